/* Finds the rows or the rank of each given key, and names the keys that are missing. */
#include "query/lookup.h"

#include <inttypes.h>
#include <stdlib.h>

#include "cli/message.h"
#include "cli/size.h"
#include "query/key_file.h"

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
    selection *chosen;
    range_room room;
    key_batch batch;
    key_file file;
} lookups;

static void note_missing(selection *chosen, wanted_key wanted)
{
    static const char *const relations[] = {[LOOKUP_FLOOR] = "is at or before",
                                            [LOOKUP_CEILING] = "is at or after",
                                            [LOOKUP_LONGEST_PREFIX] = "is a prefix of"};
    /* An empty line may be the empty key, but is more often just an empty line. */
    if ((wanted.origin.line && wanted.text.size == 0) || ++chosen->missing > MISSING_KEYS_NAMED)
        return;
    quoted_text key = text_quote(wanted.text.data, wanted.text.size);
    lookup_kind kind = chosen->request->lookup;
    if (wanted.origin.line)
        message("%s:%" PRIu64 ": key %s not found", wanted.origin.name, wanted.origin.line,
                key.text);
    else if (kind == LOOKUP_EXACT)
        message("%s: key %s not found", chosen->table->path, key.text);
    else
        message("%s: no key %s %s", chosen->table->path, relations[kind], key.text);
}

/* ---- Whole keys of a unique tree ---- */

static int run_batch(lookups *self)
{
    selection *chosen = self->chosen;
    key_batch *batch = &self->batch;
    size_t count = batch->count;
    batch->count = 0;
    batch->used = 0;
    int result = artfile_get_many(chosen->table->tree, count, batch->keys, batch->values);
    int status = result == 0 ? 0 : complain_of_library(result);
    for (size_t i = 0; i < count && status == 0 && selection_wants_more(chosen); i++) {
        if (batch->values[i].data && range_holds(chosen->window.range, batch->keys[i]))
            status = selection_take(chosen, batch->keys[i], batch->values[i]);
        else
            note_missing(chosen, batch->wanted[i]);
    }
    return status;
}

static int add_to_batch(lookups *self, wanted_key wanted)
{
    key_batch *batch = &self->batch;
    artfile_buffer key = {.data = batch->bytes + batch->used, .capacity = ARTFILE_MAX_KEY_SIZE};
    int status = key_encoded(&self->chosen->parser, &key);
    if (status != 0)
        return status;
    batch->wanted[batch->count] = wanted;
    batch->keys[batch->count++] = (artfile_bytes){key.data, key.size};
    batch->used += key.size;
    bool full = batch->count == BATCH_KEYS || batch->used > ARTFILE_MAX_KEY_SIZE;
    return full ? run_batch(self) : 0;
}

/* ---- Other lookups, each for the parser's cells ---- */

static int take_matches(lookups *self, bool *found)
{
    selection *chosen = self->chosen;
    key_range range;
    int status = key_matches(&chosen->parser, &self->room, &range);
    if (status != 0)
        return status;
    return selection_take_range(chosen, range_intersect(range, chosen->window.range), found);
}

/* Leading parts stand for all the keys that have them, so the floor is found from their end. */
static int find_nearest(const selection *chosen, key_range matches, artfile_bytes *key)
{
    const key_range *window = &chosen->window.range;
    artfile_cursor *cursor = chosen->cursor;
    int result = artfile_cursor_set_range(cursor, &window->from, range_end(window));
    if (result != 0)
        return result;
    if (chosen->request->lookup == LOOKUP_CEILING)
        return artfile_cursor_ceiling(cursor, matches.from, key, NULL);
    result =
        matches.to.data ? artfile_cursor_seek(cursor, matches.to) : artfile_cursor_seek_end(cursor);
    return result != 0 ? result : artfile_cursor_prev(cursor, key, NULL);
}

static int take_nearest(lookups *self, bool *found)
{
    key_range range;
    artfile_bytes key;
    int status = key_matches(&self->chosen->parser, &self->room, &range);
    if (status != 0)
        return status;
    int result = find_nearest(self->chosen, range, &key);
    if (result != 0)
        return result < 0 ? complain_of_library(result) : 0;
    return selection_take_range(self->chosen, range_of_key(key, &self->room), found);
}

/* Shortens `text`, the end of a key that holds it unchanged, to that of the longest stored key. */
static int cut_to_stored_key(lookups *self, artfile_bytes *text, bool *possible)
{
    artfile_buffer key = {.data = self->room.from, .capacity = sizeof self->room.from};
    int status = key_encoded(&self->chosen->parser, &key);
    if (status != 0)
        return status;
    artfile_bytes match;
    int result = artfile_longest_prefix(self->chosen->table->tree,
                                        (artfile_bytes){key.data, key.size}, &match, NULL);
    *possible = result == 0 && key.size - match.size <= text->size;
    if (*possible)
        text->size -= key.size - match.size;
    return result < 0 ? complain_of_library(result) : 0;
}

/* A collation takes only whole characters. */
static void shorten(const artfile_field *field, artfile_bytes *text)
{
    const uint8_t *bytes = text->data;
    do
        text->size--;
    while (field->collation && text->size > 0 && (bytes[text->size] & 0xC0) == 0x80);
}

/* Where a shorter text does not make a prefix of the key's bytes, each length is tried in turn. */
static int take_longest_prefix(lookups *self, bool *found)
{
    const tree_table *table = self->chosen->table;
    key_parser *parser = &self->chosen->parser;
    size_t part = parser->count - 1;
    const artfile_field *field = table_field(table, part);
    if (!type_is_string(field->type))
        return complain(EXIT_USAGE,
                        "--longest-prefix needs a key that ends in text or bytes, but %s has the "
                        "type %s; try --floor",
                        text_quote(field->name.data, field->name.size).text,
                        artfile_type_name(field->type));
    if (parser->cells[part].is_null)
        return take_matches(self, found);
    for (artfile_bytes *text = &parser->cells[part].as.bytes;; shorten(field, text)) {
        bool possible = true;
        int status =
            table_part_is_verbatim(table, part) ? cut_to_stored_key(self, text, &possible) : 0;
        if (status == 0 && possible)
            status = take_matches(self, found);
        if (status != 0 || !possible || *found || text->size == 0)
            return status;
    }
}

static int look_up(lookups *self, wanted_key wanted)
{
    static int (*const takers[])(lookups *, bool *) = {
        [LOOKUP_EXACT] = take_matches,
        [LOOKUP_FLOOR] = take_nearest,
        [LOOKUP_CEILING] = take_nearest,
        [LOOKUP_LONGEST_PREFIX] = take_longest_prefix,
    };
    selection *chosen = self->chosen;
    lookup_kind kind = chosen->request->lookup;
    int status = key_parse(&chosen->parser, wanted.text, wanted.origin);
    if (status != 0)
        return status;
    if (kind == LOOKUP_EXACT && chosen->parser.count == chosen->table->key_count &&
        !chosen->table->non_unique)
        return add_to_batch(self, wanted);

    status = run_batch(self);
    if (status != 0 || !selection_wants_more(chosen))
        return status;
    bool found = false;
    status = takers[kind](self, &found);
    if (status == 0 && !found && !chosen->out->failure)
        note_missing(chosen, wanted);
    return status;
}

/* ---- Where the keys come from ---- */

/* The keys before a bad one are still answered. */
static int finish_lookups(lookups *self, int status)
{
    int batch_status = run_batch(self);
    return status != 0 ? status : batch_status;
}

static wanted_key argument(const dump_request *request, size_t index)
{
    return (wanted_key){bytes_of_text(request->sought[index]), {lookup_option(request), 0}};
}

static int look_up_arguments(lookups *self)
{
    const dump_request *request = self->chosen->request;
    int status = 0;
    for (size_t i = 0; i < request->sought_count && status == 0; i++)
        status = look_up(self, argument(request, i));
    return finish_lookups(self, status);
}

static int look_up_file(lookups *self)
{
    selection *chosen = self->chosen;
    const tree_table *table = chosen->table;
    const artfile_field *first = table_field(table, 0);
    bool empty_is_a_key = table->key_count == 1 &&
                          (type_is_string(first->type) || (first->flags & ARTFILE_FIELD_NULL));
    key_file *file = &self->file;
    int status = key_file_open(file, chosen->request->keys, table);
    while (status == 0 && !file->ended && selection_wants_more(chosen)) {
        status = key_file_fill(file);
        wanted_key wanted;
        while (status == 0 && selection_wants_more(chosen) &&
               key_file_next(file, &wanted.text, &wanted.origin)) {
            if (wanted.text.size > 0 || empty_is_a_key)
                status = look_up(self, wanted);
        }
        /* Answer before waiting: the program at the other end may be waiting too. */
        status = finish_lookups(self, status);
        output_flush(chosen->out);
    }
    key_file_close(file);
    return status;
}

int lookup_rows(selection *chosen)
{
    lookups *self = calloc(1, sizeof *self);
    if (!self)
        return complain(EXIT_IO, "out of memory");
    self->chosen = chosen;
    int status = chosen->request->keys ? look_up_file(self) : look_up_arguments(self);
    free(self);
    if (status == 0 && chosen->missing > MISSING_KEYS_NAMED)
        message("%s keys not found in all", count_text(chosen->missing).text);
    return status;
}

/* ---- Ranks ---- */

/* The rows that a dump with the same options would write before the key. */
static int write_rank(selection *chosen, wanted_key wanted, range_room *room)
{
    key_range matches;
    int status = key_parse(&chosen->parser, wanted.text, wanted.origin);
    if (status == 0)
        status = key_matches(&chosen->parser, room, &matches);
    if (status != 0)
        return status;
    key_range earlier = {{"", 0}, matches.from};
    if (chosen->request->reverse)
        earlier = matches.to.data ? (key_range){.from = matches.to} : (key_range){{"", 0}, {"", 0}};
    earlier = range_intersect(earlier, chosen->window.range);
    uint64_t rank;
    int result = artfile_count(chosen->table->tree, &earlier.from, range_end(&earlier), &rank);
    if (result != 0)
        return complain_of_library(result);
    output_printf(chosen->out, "%" PRIu64 "\n", rank);
    return 0;
}

int lookup_ranks(selection *chosen)
{
    range_room *room = malloc(sizeof *room);
    int status = room ? 0 : complain(EXIT_IO, "out of memory");
    for (size_t i = 0; i < chosen->request->sought_count && status == 0; i++)
        status = write_rank(chosen, argument(chosen->request, i), room);
    free(room);
    return status;
}
