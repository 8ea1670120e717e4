/* --tags. They go out as the entries of a table of their own. */
#include "cli/tags.h"

#include "cli/message.h"
#include "history/history.h"
#include "writers/format.h"

static int make_schema(artfile_schema **schema)
{
    static const struct {
        const char *name;
        unsigned type;
    } columns[] = {
        {"name", ARTFILE_TYPE_TEXT},
        {"commit", ARTFILE_TYPE_U64},
        {"time", ARTFILE_TYPE_TIMESTAMP},
        {"held_bytes", ARTFILE_TYPE_U64},
    };
    int result = artfile_schema_create(0, schema);
    for (size_t i = 0; i < sizeof columns / sizeof *columns && result == 0; i++) {
        artfile_field field = {
            .size = sizeof field,
            .name = bytes_of_text(columns[i].name),
            .type = columns[i].type,
            .flags = columns[i].type == ARTFILE_TYPE_TIMESTAMP ? ARTFILE_FIELD_NULL : 0};
        result = artfile_schema_add(*schema, i == 0 ? ARTFILE_IN_KEY : ARTFILE_IN_ROW, &field);
    }
    return result;
}

static int write_tag(entry_writer *writer, const tag_facts *tag)
{
    artfile_cell cells[] = {{.as.u64 = tag->stats.txn_number},
                            time_cell(tag->stats.time),
                            {.as.u64 = tag->stats.held_bytes}};
    char room[64];
    artfile_buffer row = {.data = room, .capacity = sizeof room};
    int result = artfile_row_encode(writer->table->schema, cells, &row);
    if (result != 0)
        return complain_of_library(result);
    return writer->entry(writer, bytes_of_text(tag->name), (artfile_bytes){row.data, row.size});
}

static int feed(void *txn, entry_writer *writer)
{
    if (writer->header)
        writer->header(writer);
    tag_facts tag = {0};
    int result = 0;
    int status = 0;
    while (status == 0 && !writer->out->failure && (result = tag_next(txn, &tag)) == 0)
        status = write_tag(writer, &tag);
    return result < 0 ? complain_of_library(result) : status;
}

int tags_write(const dump_request *request, artfile_txn *txn, output *out)
{
    artfile_schema *schema = NULL;
    int result = make_schema(&schema);
    if (result != 0) {
        artfile_schema_free(schema);
        return complain_of_library(result);
    }
    tree_table table;
    int status = table_open_schema(request->index, NULL, schema, &table);
    if (status == 0)
        status = format_entries(request, &table, (entry_source){.feed = feed, .context = txn}, out);
    table_close(&table);
    return status;
}
