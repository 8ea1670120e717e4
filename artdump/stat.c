/* --stat: a report to read, or one JSON object for each tree. */
#include <inttypes.h>

#include "cli/message.h"
#include "cli/size.h"
#include "format.h"
#include "inspect.h"
#include "reload.h"

static const struct {
    const char *title;
    const char *json_name;
    const char *members; /* what such a node holds */
} kinds[] = {
    [ARTFILE_NODE4] = {"Node4", "node4", "children"},
    [ARTFILE_NODE16] = {"Node16", "node16", "children"},
    [ARTFILE_NODE48] = {"Node48", "node48", "children"},
    [ARTFILE_NODE256] = {"Node256", "node256", "children"},
    [ARTFILE_LEAF_VARIABLE] = {"variable leaf", "leaf_variable", "entries"},
    [ARTFILE_LEAF_FIXED] = {"fixed leaf", "leaf_fixed", "entries"},
    [ARTFILE_LEAF_DENSE] = {"dense leaf", "leaf_dense", "entries"},
    [ARTFILE_LARGE_VALUE] = {"large value", "large_value", NULL},
};
enum { KIND_COUNT = sizeof kinds / sizeof *kinds };

static double ratio(uint64_t part, uint64_t whole)
{
    return whole ? (double)part / (double)whole : 0;
}

static size_t depth_count(const artfile_tree_stats *stats)
{
    return stats->max_depth < ARTFILE_STAT_DEPTHS ? stats->max_depth + 1 : ARTFILE_STAT_DEPTHS;
}

/* ---- To read ---- */

static void report_file(const inspection *state, const artfile_file_stats *file)
{
    output *out = state->out;
    output_text(out, "File ");
    output_escaped(out, state->request->index, strlen(state->request->index));
    output_printf(out, "\n  format   version %" PRIu64 ", at commit %" PRIu64 "\n",
                  file->format_version, artfile_txn_number(state->txn));
    output_printf(out, "  size     %s: %s live, %s free; %s on disk\n",
                  size_text(file->file_bytes).text, size_text(file->live_bytes).text,
                  size_text(file->free_bytes).text, size_text(file->disk_bytes).text);
    if (file->damaged_offset)
        output_printf(out, "  damage   a writer met some at offset %" PRIu64 "; run --check\n",
                      file->damaged_offset);
}

static void report_fields(output *out, const tree_table *table, unsigned place)
{
    output_text(out, place == ARTFILE_IN_KEY ? "  key      " : "  value    ");
    const artfile_field *field;
    for (size_t i = 0; (field = artfile_schema_field(table->schema, place, i)); i++) {
        output_text(out, i ? ", " : "");
        output_escaped(out, field->name.data, field->name.size);
        output_printf(out, ":%s%s", spell_type(field).text,
                      (field->flags & ARTFILE_FIELD_OFFSET) ? " (into the input)" : "");
    }
    output_text(out, artfile_schema_count(table->schema, place) ? "\n" : "none\n");
}

static void report_kinds(output *out, const artfile_tree_stats *stats)
{
    output_printf(out, "\n  %-14s %13s %11s %6s   %s\n", "kind", "count", "size", "share",
                  "each holds");
    for (size_t i = 0; i < KIND_COUNT; i++) {
        const artfile_kind_stats *kind = &stats->kinds[i];
        if (kind->count == 0)
            continue;
        output_printf(out, "  %-14s %13s %11s %5.1f%%", kinds[i].title,
                      count_text(kind->count).text, size_text(kind->bytes).text,
                      100 * ratio(kind->bytes, stats->live_bytes));
        if (kinds[i].members)
            output_printf(out, "   %.1f %s", ratio(kind->members, kind->count), kinds[i].members);
        output_byte(out, '\n');
    }
}

static void report_depths(output *out, const artfile_tree_stats *stats)
{
    static const char bar[] = "########################################";
    uint64_t most = 0;
    for (size_t depth = 0; depth < depth_count(stats); depth++)
        most = stats->keys_at_depth[depth] > most ? stats->keys_at_depth[depth] : most;
    output_printf(out, "\n  %-14s %13s\n", "depth", "keys");
    for (size_t depth = 0; depth < depth_count(stats); depth++) {
        uint64_t keys = stats->keys_at_depth[depth];
        if (keys > 0)
            output_printf(out, "  %2zu%-12s %13s   %.*s\n", depth,
                          depth + 1 == ARTFILE_STAT_DEPTHS ? " or more" : "", count_text(keys).text,
                          1 + (int)(ratio(keys, most) * (sizeof bar - 2)), bar);
    }
}

static void report_tree(output *out, const tree_table *table, const artfile_tree_stats *stats)
{
    output_text(out, table->name[0] ? "\nTree " : "\nDefault tree");
    output_escaped(out, table->name, strlen(table->name));
    output_printf(out, "\n  keys     %s%s\n", count_text(stats->keys).text,
                  table->non_unique ? " rows, non-unique" : "");
    output_printf(out, "  size     %s, %.1f bytes per key\n", size_text(stats->live_bytes).text,
                  ratio(stats->live_bytes, stats->keys));
    output_printf(out, "  layout   %s, depth %.2f on average and %" PRIu64 " at most\n",
                  stats->layout, stats->mean_depth, stats->max_depth);
    if (table->has_schema) {
        report_fields(out, table, ARTFILE_IN_KEY);
        report_fields(out, table, ARTFILE_IN_ROW);
    } else {
        output_text(out, "  schema   none\n");
    }
    if (stats->keys > 0) {
        report_kinds(out, stats);
        report_depths(out, stats);
    }
    output_text(out, "\n  To load this tree's dump:\n  artload ");
    reload_write_options(table, false, out);
    output_byte(out, '\n');
}

/* ---- As JSON ---- */

static void json_number(output *out, const char *name, uint64_t number)
{
    output_printf(out, ",\"%s\":%" PRIu64, name, number);
}

static void json_fields(output *out, const tree_table *table, unsigned place)
{
    output_text(out, place == ARTFILE_IN_KEY ? ",\"key_columns\":[" : ",\"value_columns\":[");
    const artfile_field *field;
    for (size_t i = 0; (field = artfile_schema_field(table->schema, place, i)); i++) {
        output_text(out, i ? ",{\"name\":" : "{\"name\":");
        json_string(out, field->name.data, field->name.size);
        output_printf(out, ",\"type\":\"%s\"}", spell_type(field).text);
    }
    output_byte(out, ']');
}

static void json_shape(output *out, const artfile_tree_stats *stats)
{
    output_text(out, ",\"nodes\":{");
    for (size_t i = 0; i < KIND_COUNT; i++) {
        output_printf(out, "%s\"%s\":{\"count\":%" PRIu64, i ? "," : "", kinds[i].json_name,
                      stats->kinds[i].count);
        json_number(out, "bytes", stats->kinds[i].bytes);
        json_number(out, "members", stats->kinds[i].members);
        output_byte(out, '}');
    }
    output_text(out, "},\"keys_at_depth\":[");
    for (size_t depth = 0; depth < depth_count(stats); depth++)
        output_printf(out, "%s%" PRIu64, depth ? "," : "", stats->keys_at_depth[depth]);
    output_byte(out, ']');
}

static void json_tree(const inspection *state, const tree_table *table,
                      const artfile_tree_stats *stats, const artfile_file_stats *file)
{
    output *out = state->out;
    output_text(out, "{\"tree\":");
    json_string(out, table->name, strlen(table->name));
    output_printf(out, ",\"layout\":\"%s\"", stats->layout);
    json_number(out, "keys", stats->keys);
    output_printf(out, ",\"unique\":%s,\"mean_depth\":%.4f", table->non_unique ? "false" : "true",
                  stats->mean_depth);
    json_number(out, "max_depth", stats->max_depth);
    json_number(out, "live_bytes", stats->live_bytes);
    json_number(out, "file_bytes", file->file_bytes);
    json_number(out, "file_live_bytes", file->live_bytes);
    json_number(out, "file_free_bytes", file->free_bytes);
    json_number(out, "file_disk_bytes", file->disk_bytes);
    json_number(out, "format_version", file->format_version);
    json_number(out, "commit", artfile_txn_number(state->txn));
    json_shape(out, stats);
    json_fields(out, table, ARTFILE_IN_KEY);
    json_fields(out, table, ARTFILE_IN_ROW);
    output_text(out, ",\"artload_options\":[");
    reload_write_options(table, true, out);
    output_text(out, "]}\n");
}

typedef struct {
    inspection base;
    artfile_file_stats file;
} stat_inspection;

static int stat_tree(inspection *state, tree_table *table)
{
    const artfile_file_stats *file = &((stat_inspection *)state)->file;
    artfile_tree_stats stats = {.size = sizeof stats};
    int result = artfile_tree_stat(table->tree, &stats);
    if (result != 0)
        return complain_of_library(result);
    if (state->request->format == FORMAT_JSONL) {
        json_tree(state, table, &stats, file);
        return 0;
    }
    if (state->trees == 0)
        report_file(state, file);
    report_tree(state->out, table, &stats);
    return 0;
}

int inspect_stat(inspection *state)
{
    stat_inspection stat = {*state, {.size = sizeof stat.file}};
    int result = artfile_file_stat(state->txn, &stat.file);
    return result == 0 ? inspect_trees(&stat.base, stat_tree) : complain_of_library(result);
}
