/*
 * Lists one level of a hierarchy of text keys, as `ls` does, with the number of keys in each
 * folder. The time depends on the lines printed, and not on the keys that they count.
 *
 *     find /usr -type f | artload --no-header --no-quote --delimiter tab - files.art
 *     ./list files.art /usr/share/
 */
#include <artfile.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static int list(artfile_tree *tree, artfile_bytes folder)
{
    artfile_cursor *cursor;
    int result = artfile_cursor_open(tree, &cursor);
    if (result == 0)
        result = artfile_cursor_set_prefix(cursor, folder);
    while (result == 0) {
        artfile_bytes name;
        uint64_t count;
        result =
            artfile_cursor_next_group(cursor, folder.size, (artfile_bytes){"/", 1}, &name, &count);
        if (result == 0)
            printf("%8" PRIu64 " %.*s\n", count, (int)name.size, (const char *)name.data);
    }
    artfile_cursor_close(cursor);
    return result == ARTFILE_NOT_FOUND ? 0 : result;
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fprintf(stderr, "usage: list INDEX FOLDER/\n");
        return 2;
    }
    artfile *file = NULL;
    artfile_txn *txn = NULL;
    artfile_tree *tree;
    int result = artfile_open(argv[1], 0, &file);
    if (result == 0)
        result = artfile_begin(file, 0, &txn);
    if (result == 0)
        result = artfile_tree_open(txn, NULL, 0, &tree);
    if (result == 0)
        result = list(tree, (artfile_bytes){argv[2], strlen(argv[2])});
    if (result != 0)
        fprintf(stderr, "list: %s\n", artfile_error_detail());
    artfile_abort(txn);
    artfile_close(file);
    return result == 0 ? 0 : 2;
}
