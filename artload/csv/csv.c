#include "csv/csv.h"

#include <stdlib.h>

#include "cli/convert/cell.h"
#include "cli/message.h"
#include "csv/columns.h"
#include "csv/detect.h"
#include "csv/nulls.h"
#include "csv/pipeline.h"

static void prepare_binding(recipe *plan, size_t index, size_t column)
{
    bool in_key = index < plan->key_count;
    const artfile_field *part =
        artfile_schema_field(plan->schema, in_key ? ARTFILE_IN_KEY : ARTFILE_IN_ROW,
                             in_key ? index : index - plan->key_count);
    binding *out = &plan->bindings[index];
    out->column = column;
    out->type = part->type;
    out->nullable = part->flags & ARTFILE_FIELD_NULL;
    out->has_conventions =
        column != NO_COLUMN && (type_is_number(part->type) || type_is_calendar(part->type));
    if (out->has_conventions)
        out->custom = type_is_number(part->type) ? plan->options->spelling.decimal
                                                 : plan->options->spelling.date_order;
    plan->decodes |= type_is_string(part->type) && part->type != ARTFILE_TYPE_TEXT;
}

static int check_offsets(const load *job, const source *input)
{
    if (input->lost_offsets)
        return complain(EXIT_USAGE,
                        "%s %s, so --value-offset would point nowhere; index a plain UTF-8 file",
                        input->name, input->lost_offsets);
    if (job->options->inputs.count > 1)
        return complain(EXIT_USAGE, "the tree holds offsets into one file, so it takes one input");
    if (job->kept)
        message("%s: its offsets join those stored in %s, which is right only if they are into "
                "this same file",
                input->name, job->options->index);
    return 0;
}

static int load_rows(load *job, const table *from, const artfile_schema *schema)
{
    recipe plan = {job->options, from, schema,
                   .key_count = artfile_schema_count(schema, ARTFILE_IN_KEY)};
    plan.count = plan.key_count + artfile_schema_count(schema, ARTFILE_IN_ROW);
    plan.bindings = allocate(plan.count, sizeof *plan.bindings);
    size_t *columns = allocate(plan.count, sizeof *columns);
    int status = bind_columns(&from->columns, schema, job->options, columns);
    if (!status && columns[plan.count - 1] == NO_COLUMN)
        status = check_offsets(job, from->input);
    if (!status) {
        for (size_t i = 0; i < plan.count; i++)
            prepare_binding(&plan, i, columns[i]);
        notice_unused_nulls(&plan);
        line_map_next_input(&job->lines, from->input->name, 1);
        status = run_pipeline(job, &plan);
    }
    for (size_t i = 0; i < plan.count; i++)
        free(plan.bindings[i].doubt_text);
    free(plan.bindings);
    free(columns);
    return status;
}

static int load_table(load *job, const table *from, artfile_schema **schema)
{
    const char *name = from->input->name;
    if (from->columns.count == 0 && job->options->no_header) {
        message("%s: the input is empty", name);
        return 0;
    }
    if (from->columns.count == 0)
        return complain(EXIT_USAGE,
                        "%s: the input is empty, without even a header; check what made it", name);
    announce_doubted_header(from, *schema ? *schema : job->stored);
    int status = 0;
    if (!*schema) {
        status = make_schema(&from->columns, job, schema);
        tree_kind kind = job->options->sorted_values ? KIND_SORTED_VALUES : KIND_UNIQUE;
        if (!status)
            status = load_begin(job, &(load_plan){.name = name, .schema = *schema, .kind = kind});
    }
    return status ? status : load_rows(job, from, *schema);
}

int csv_load(load *job, source *input, artfile_schema **schema)
{
    table from;
    int status = detect_table(&from, input, job->options);
    if (!status)
        status = load_table(job, &from, schema);
    table_free(&from);
    return status;
}
