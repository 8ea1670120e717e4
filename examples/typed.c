/*
 * Typed keys and rows. Writes a tree whose key is (city, year), the latest year first, and reads
 * one city's rows back through the stored schema. The figures are made up.
 *
 *     ./typed rain.art Oslo
 *     artdump rain.art --tree rain --get Oslo,2023
 */
#include <artfile.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check(int result)
{
    if (result != 0) {
        fprintf(stderr, "typed: %s\n", artfile_error_detail());
        exit(2);
    }
}

static artfile_bytes bytes(const char *text)
{
    return (artfile_bytes){text, strlen(text)};
}

static void add_field(artfile_schema *schema, unsigned place, const char *name, unsigned type,
                      unsigned flags)
{
    artfile_field field = {.size = sizeof field, .name = bytes(name), .type = type, .flags = flags};
    check(artfile_schema_add(schema, place, &field));
}

static void put(artfile_tree *tree, const artfile_schema *schema, const char *city, unsigned year,
                artfile_cell rain)
{
    char key_room[256], row_room[16];
    artfile_buffer key = {.data = key_room, .capacity = sizeof key_room};
    artfile_buffer row = {.data = row_room, .capacity = sizeof row_room};
    artfile_cell parts[] = {{.as.bytes = bytes(city)}, {.as.u64 = year}};
    check(artfile_key_encode(schema, parts, 2, &key));
    check(artfile_row_encode(schema, &rain, &row));
    check(artfile_put(tree, (artfile_bytes){key.data, key.size},
                      (artfile_bytes){row.data, row.size}, 0));
}

static void write_rows(artfile *file)
{
    artfile_schema *schema;
    check(artfile_schema_create(0, &schema));
    add_field(schema, ARTFILE_IN_KEY, "city", ARTFILE_TYPE_TEXT, 0);
    add_field(schema, ARTFILE_IN_KEY, "year", ARTFILE_TYPE_U32, ARTFILE_FIELD_DESC);
    add_field(schema, ARTFILE_IN_ROW, "rain", ARTFILE_TYPE_F64, ARTFILE_FIELD_NULL);

    artfile_txn *txn;
    artfile_tree *tree;
    check(artfile_begin(file, ARTFILE_WRITE, &txn));
    check(artfile_tree_open(txn, "rain", ARTFILE_CREATE, &tree));
    check(artfile_tree_set_schema(tree, schema));
    put(tree, schema, "Oslo", 2022, (artfile_cell){.as.f64 = 712.5});
    put(tree, schema, "Bergen", 2023, (artfile_cell){.as.f64 = 2380});
    put(tree, schema, "Oslo", 2024, (artfile_cell){.is_null = 1});
    put(tree, schema, "Oslo", 2023, (artfile_cell){.as.f64 = 1041.25});
    check(artfile_commit(txn));
    artfile_schema_free(schema);
}

static void print_city(artfile_tree *tree, const artfile_schema *schema, const char *city)
{
    /* The keys that have these leading parts are exactly those that start with their encoding. */
    static char room[ARTFILE_MAX_KEY_SIZE], scratch[ARTFILE_MAX_KEY_SIZE];
    artfile_buffer start = {.data = room, .capacity = sizeof room};
    check(artfile_key_from_text(schema, (artfile_bytes[]){bytes(city)}, 1, &start));

    artfile_cursor *cursor;
    check(artfile_cursor_open(tree, &cursor));
    check(artfile_cursor_seek(cursor, (artfile_bytes){start.data, start.size}));
    artfile_bytes key, row;
    int result;
    while ((result = artfile_cursor_next(cursor, &key, &row)) == 0 && key.size >= start.size &&
           memcmp(key.data, start.data, start.size) == 0) {
        artfile_cell parts[2], rain;
        check(artfile_key_split(schema, key, scratch, parts));
        check(artfile_row_split(schema, row, &rain));
        if (rain.is_null)
            printf("%" PRIu64 ": not measured\n", parts[1].as.u64);
        else
            printf("%" PRIu64 ": %g mm\n", parts[1].as.u64, rain.as.f64);
    }
    check(result < 0);
    artfile_cursor_close(cursor);
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fprintf(stderr, "usage: typed INDEX CITY\n");
        return 2;
    }
    artfile *file;
    check(artfile_open(argv[1], ARTFILE_CREATE, &file));
    write_rows(file);

    artfile_txn *snapshot;
    artfile_tree *tree;
    artfile_schema *schema;
    check(artfile_begin(file, 0, &snapshot));
    check(artfile_tree_open(snapshot, "rain", 0, &tree));
    check(artfile_tree_get_schema(tree, &schema));
    /* Splitting fills a cell for each stored field, so know their number before using arrays. */
    if (artfile_schema_count(schema, ARTFILE_IN_KEY) == 2 &&
        artfile_schema_count(schema, ARTFILE_IN_ROW) == 1)
        print_city(tree, schema, argv[2]);
    artfile_schema_free(schema);
    artfile_abort(snapshot);
    artfile_close(file);
    return 0;
}
