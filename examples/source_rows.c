/*
 * Reads rows from a large CSV that stays where it is, through an index of their byte offsets. The
 * key is one text column. The index is right only as long as the CSV is unchanged.
 *
 *     artload --key material --duplicates keep --value-offset sample.csv offsets.art
 *     ./source_rows offsets.art sample.csv brass
 */
#include <artfile.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void die(const char *reason)
{
    fprintf(stderr, "source_rows: %s\n", reason);
    exit(2);
}

static void check(int result)
{
    if (result < 0)
        die(artfile_error_detail());
}

static void require_offsets(artfile_tree *tree)
{
    artfile_schema *schema;
    check(artfile_tree_get_schema(tree, &schema));
    const artfile_field *field = artfile_schema_field(schema, ARTFILE_IN_ROW, 0);
    bool has_offsets = field && (field->flags & ARTFILE_FIELD_OFFSET);
    artfile_schema_free(schema);
    if (!has_offsets)
        die("the index was not made with --value-offset");
}

/* An offset is 8 bytes, little-endian. A row ends at the first line break outside quotes. */
static void print_row(FILE *csv, artfile_bytes value)
{
    uint64_t offset = 0;
    for (size_t i = value.size; i-- > 0;)
        offset = offset << 8 | ((const unsigned char *)value.data)[i];
    int letter = fseek(csv, (long)offset, SEEK_SET) == 0 ? getc(csv) : EOF;
    if (letter == EOF)
        die("the CSV has changed since it was indexed");
    bool quoted = false;
    bool quote_counts = true; /* one in the middle of an unquoted cell is just a character */
    for (; letter != EOF && (quoted || (letter != '\n' && letter != '\r')); letter = getc(csv)) {
        if (letter == '"' && quote_counts)
            quoted = !quoted;
        else
            quote_counts = quoted || letter == ',';
        putchar(letter);
    }
    putchar('\n');
}

int main(int argc, char **argv)
{
    if (argc != 4)
        die("usage: source_rows INDEX CSV KEY");
    FILE *csv = fopen(argv[2], "rb");
    if (!csv)
        die("cannot open the CSV");
    artfile *file;
    artfile_txn *snapshot;
    artfile_tree *tree;
    artfile_cursor *cursor;
    check(artfile_open(argv[1], 0, &file));
    check(artfile_begin(file, 0, &snapshot));
    check(artfile_tree_open(snapshot, NULL, 0, &tree));
    require_offsets(tree);

    /* A cursor, since a key may have many rows. */
    artfile_bytes wanted = {argv[3], strlen(argv[3])};
    check(artfile_cursor_open(tree, &cursor));
    check(artfile_cursor_seek(cursor, wanted));
    artfile_bytes key, value;
    bool found = false;
    int result;
    while ((result = artfile_cursor_next(cursor, &key, &value)) == 0 && key.size == wanted.size &&
           memcmp(key.data, wanted.data, key.size) == 0) {
        print_row(csv, value);
        found = true;
    }
    check(result);

    artfile_cursor_close(cursor);
    artfile_abort(snapshot);
    artfile_close(file);
    fclose(csv);
    return found ? 0 : 1;
}
