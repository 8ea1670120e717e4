#include "query.h"

#include <inttypes.h>
#include <stdlib.h>

#include "cli/message.h"
#include "cli/size.h"
#include "key_file.h"

enum { BATCH_KEYS = 128, MISSING_KEYS_NAMED = 10 };

/* A key as it was asked for. */
typedef struct {
    artfile_bytes text;
    key_origin origin;
} wanted_key;

/* Whole keys of a unique tree wait here, since lookups overlap their cache misses in a batch. */
typedef struct {
    size_t count;
    size_t used;
    wanted_key wanted[BATCH_KEYS];
    artfile_bytes keys[BATCH_KEYS];
    artfile_bytes values[BATCH_KEYS];
    uint8_t bytes[2 * ARTFILE_MAX_KEY_SIZE];
} key_batch;

typedef struct {
    const dump_request *request;
    tree_table *table;
    entry_writer *writer;
    output *out;
    artfile_cursor *cursor;
    key_parser parser;
    bool started; /* the header is out */
    uint64_t rows;
    uint64_t missing;

    key_window window;
    range_room lookup_room;
    key_batch batch;
    key_file file;
} query_state;

/* ---- Rows ---- */

static bool wants_more(const query_state *query)
{
    return query->rows < query->request->limit && !query->out->failure;
}

static void start(query_state *query)
{
    if (!query->started && query->writer && query->writer->header)
        query->writer->header(query->writer);
    query->started = true;
}

static int emit(query_state *query, artfile_bytes key, artfile_bytes value)
{
    start(query);
    query->rows++;
    return query->writer ? query->writer->entry(query->writer, key, value) : 0;
}

static int count_range(query_state *query, key_range range)
{
    uint64_t count;
    int result =
        artfile_count(query->table->tree, &range.from, range.to.data ? &range.to : NULL, &count);
    if (result != 0)
        return complain_of_library(result);
    uint64_t allowed = query->request->limit - query->rows;
    query->rows += count < allowed ? count : allowed;
    return 0;
}

static int walk_range(query_state *query, key_range range)
{
    artfile_cursor *cursor = query->cursor;
    bool reverse = query->request->reverse;
    artfile_bytes first = reverse ? range.to : range.from;
    int result = first.data ? artfile_cursor_seek(cursor, first) : artfile_cursor_seek_end(cursor);
    while (result == 0 && wants_more(query)) {
        artfile_bytes key;
        artfile_bytes value;
        result = reverse ? artfile_cursor_prev(cursor, &key, &value)
                         : artfile_cursor_next(cursor, &key, &value);
        if (result != 0 || !range_holds(range, key))
            break;
        int status = emit(query, key, value);
        if (status != 0)
            return status;
    }
    return result < 0 ? complain_of_library(result) : 0;
}

static int take_range(query_state *query, key_range range)
{
    if (!range_ends_after(range, range.from))
        return 0;
    return query->writer ? walk_range(query, range) : count_range(query, range);
}

/* ---- Lookups ---- */

static void note_missing(query_state *query, wanted_key wanted)
{
    /* An empty line may be the empty key, but is more often just an empty line. */
    if ((wanted.origin.line && wanted.text.size == 0) || ++query->missing > MISSING_KEYS_NAMED)
        return;
    quoted_text key = text_quote(wanted.text.data, wanted.text.size);
    if (wanted.origin.line)
        message("%s:%" PRIu64 ": key %s not found", wanted.origin.name, wanted.origin.line,
                key.text);
    else
        message("%s: key %s not found", query->table->path, key.text);
}

static int run_batch(query_state *query)
{
    key_batch *batch = &query->batch;
    size_t count = batch->count;
    batch->count = 0;
    batch->used = 0;
    int result = artfile_get_many(query->table->tree, count, batch->keys, batch->values);
    int status = result == 0 ? 0 : complain_of_library(result);
    for (size_t i = 0; i < count && status == 0 && wants_more(query); i++) {
        artfile_bytes key = batch->keys[i];
        if (batch->values[i].data && range_holds(query->window.range, key))
            status = emit(query, key, batch->values[i]);
        else
            note_missing(query, batch->wanted[i]);
    }
    return status;
}

static int add_to_batch(query_state *query, wanted_key wanted)
{
    key_batch *batch = &query->batch;
    artfile_buffer key = {.data = batch->bytes + batch->used, .capacity = ARTFILE_MAX_KEY_SIZE};
    int status = key_encoded(&query->parser, &key);
    if (status != 0)
        return status;
    batch->wanted[batch->count] = wanted;
    batch->keys[batch->count++] = (artfile_bytes){key.data, key.size};
    batch->used += key.size;
    bool full = batch->count == BATCH_KEYS || batch->used > ARTFILE_MAX_KEY_SIZE;
    return full ? run_batch(query) : 0;
}

static int look_up(query_state *query, wanted_key wanted)
{
    int status = key_parse(&query->parser, wanted.text, wanted.origin);
    if (status != 0)
        return status;
    if (query->parser.count == query->table->key_count && !query->table->non_unique)
        return add_to_batch(query, wanted);

    key_range range;
    status = run_batch(query);
    if (status == 0)
        status = key_matches(&query->parser, &query->lookup_room, &range);
    if (status != 0 || !wants_more(query))
        return status;
    uint64_t before = query->rows;
    status = take_range(query, range_intersect(range, query->window.range));
    if (status == 0 && query->rows == before)
        note_missing(query, wanted);
    return status;
}

/* The keys before a bad one are still answered. */
static int finish_lookups(query_state *query, int status)
{
    int batch_status = run_batch(query);
    return status != 0 ? status : batch_status;
}

static int look_up_arguments(query_state *query)
{
    int status = 0;
    for (size_t i = 0; i < query->request->get_count && status == 0; i++)
        status = look_up(query, (wanted_key){bytes_of_text(query->request->gets[i]), {"--get", 0}});
    return finish_lookups(query, status);
}

static int look_up_file(query_state *query)
{
    const tree_table *table = query->table;
    const artfile_field *first = table_field(table, 0);
    bool empty_is_a_key = table->key_count == 1 &&
                          (type_is_string(first->type) || (first->flags & ARTFILE_FIELD_NULL));
    key_file *file = &query->file;
    int status = key_file_open(file, query->request->keys, table);
    while (status == 0 && !file->ended && wants_more(query)) {
        status = key_file_fill(file);
        wanted_key wanted;
        while (status == 0 && wants_more(query) &&
               key_file_next(file, &wanted.text, &wanted.origin)) {
            if (wanted.text.size > 0 || empty_is_a_key)
                status = look_up(query, wanted);
        }
        /* Answer before waiting: the program at the other end may be waiting too. */
        status = finish_lookups(query, status);
        output_flush(query->out);
    }
    key_file_close(file);
    return status;
}

static int answer(query_state *query)
{
    const dump_request *request = query->request;
    int status =
        key_read_window(&query->parser, (window_texts){request->prefix, request->from, request->to},
                        &query->window);
    if (status != 0)
        return status;
    if (request->get_count)
        status = look_up_arguments(query);
    else
        status = request->keys ? look_up_file(query) : take_range(query, query->window.range);
    if (status != 0)
        return status;

    /* An empty scan is an empty table, but a failed --get prints nothing. */
    if (!request->get_count)
        start(query);
    if (!query->writer)
        output_printf(query->out, "%" PRIu64 "\n", query->rows);
    else if (query->started && query->writer->footer)
        query->writer->footer(query->writer);
    if (query->missing > MISSING_KEYS_NAMED)
        message("%s keys not found in all", count_text(query->missing).text);
    return query->missing ? EXIT_NOT_FOUND : 0;
}

int query_run(const dump_request *request, tree_table *table, entry_writer *writer, output *out)
{
    query_state *query = calloc(1, sizeof *query);
    if (!query)
        return complain(EXIT_IO, "out of memory");
    query->request = request;
    query->table = table;
    query->writer = writer;
    query->out = out;
    int status = key_parser_open(&query->parser, table->schema, table->path);
    if (status == 0) {
        int result = artfile_cursor_open(table->tree, &query->cursor);
        status = result == 0 ? answer(query) : complain_of_library(result);
    }
    if (query->cursor)
        artfile_cursor_close(query->cursor);
    key_parser_close(&query->parser);
    free(query);
    return status;
}
