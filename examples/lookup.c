/*
 * Opens an index that has one key column, and looks keys up.
 *
 *     cc lookup.c $(pkg-config --cflags --libs artfile) -o lookup
 *     artload sample.csv parts.art
 *     ./lookup parts.art A-113 B-200
 *
 * If the key and the value are one text each, artfile_get is all that a program needs. The schema
 * is used here so that any columns and types will do.
 */
#include <artfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check(int result)
{
    if (result < 0) {
        fprintf(stderr, "lookup: %s\n", artfile_error_detail());
        exit(2);
    }
}

static void print_row(const artfile_schema *schema, artfile_bytes row)
{
    size_t count = artfile_schema_count(schema, ARTFILE_IN_ROW);
    artfile_cell *cells = calloc(count + 1, sizeof *cells);
    /* No standard text is more than four times as long as its bytes. */
    artfile_buffer text = {.capacity = 4 * row.size + ARTFILE_CELL_TEXT_SIZE};
    text.data = malloc(text.capacity);
    if (!cells || !text.data)
        abort();
    check(artfile_row_split(schema, row, cells));
    for (size_t i = 0; i < count; i++) {
        const artfile_field *field = artfile_schema_field(schema, ARTFILE_IN_ROW, i);
        check(artfile_cell_format(field->type, &cells[i], &text));
        printf("  %s: %.*s\n", (const char *)field->name.data, (int)text.size, (char *)text.data);
    }
    free(text.data);
    free(cells);
}

static int look_up(artfile_tree *tree, const artfile_schema *schema, const char *text)
{
    static char room[ARTFILE_MAX_KEY_SIZE];
    artfile_bytes key = {text, strlen(text)};
    if (schema) {
        artfile_buffer encoded = {.data = room, .capacity = sizeof room};
        check(artfile_key_from_text(schema, &key, 1, &encoded));
        key = (artfile_bytes){encoded.data, encoded.size};
    }
    artfile_bytes value; /* points into the file, until the snapshot ends */
    int result = artfile_get(tree, key, &value);
    check(result);
    if (result == ARTFILE_NOT_FOUND) {
        fprintf(stderr, "lookup: %s not found\n", text);
        return 1;
    }
    printf("%s\n", text);
    if (schema)
        print_row(schema, value);
    else
        printf("  %.*s\n", (int)value.size, (const char *)value.data);
    return 0;
}

int main(int argc, char **argv)
{
    if (argc < 3) {
        fprintf(stderr, "usage: lookup INDEX KEY...\n");
        return 2;
    }
    artfile *file;
    artfile_txn *snapshot;
    artfile_tree *tree;
    artfile_schema *schema; /* stays NULL if the tree has none */
    check(artfile_open(argv[1], 0, &file));
    check(artfile_begin(file, 0, &snapshot));
    check(artfile_tree_open(snapshot, NULL, 0, &tree));
    check(artfile_tree_get_schema(tree, &schema));

    int missing = 0;
    for (int i = 2; i < argc; i++)
        missing |= look_up(tree, schema, argv[i]);

    artfile_schema_free(schema);
    artfile_abort(snapshot);
    artfile_close(file);
    return missing;
}
