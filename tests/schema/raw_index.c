/* What the tools will not do to an index:
 *   raw_index keys INDEX        prints the keys in hex
 *   raw_index forget INDEX      makes its schema as artfile 0.1.0 wrote it
 *   raw_index add INDEX OTHER   puts OTHER's entries into it, whichever ICU made them */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "released.h"

static void check(int result)
{
    if (result == 0)
        return;
    (void)fprintf(stderr, "raw_index: %s\n", artfile_error_detail());
    exit(1);
}

static artfile_txn *begin(const char *path, unsigned flags, artfile_tree **tree)
{
    artfile *file;
    artfile_txn *txn;
    check(artfile_open(path, flags, &file));
    check(artfile_begin(file, flags, &txn));
    check(artfile_tree_open(txn, NULL, 0, tree));
    artfile_close(file);
    return txn;
}

/* Prints the keys if there is no target. */
static void copy_entries(const char *path, artfile_tree *target)
{
    artfile_tree *tree;
    artfile_cursor *cursor;
    artfile_bytes key, value;
    artfile_txn *txn = begin(path, 0, &tree);
    check(artfile_cursor_open(tree, &cursor));
    while (artfile_cursor_next(cursor, &key, &value) == 0) {
        if (target)
            check(artfile_put(target, key, value, 0));
        for (size_t i = 0; !target && i < key.size; i++)
            printf("%02x%s", ((const uint8_t *)key.data)[i], i + 1 < key.size ? "" : "\n");
    }
    artfile_cursor_close(cursor);
    artfile_abort(txn);
}

int main(int count, char **words)
{
    if (count < 3)
        return 2;
    if (strcmp(words[1], "keys") == 0) {
        copy_entries(words[2], NULL);
        return 0;
    }
    artfile_tree *tree;
    artfile_txn *txn = begin(words[2], ARTFILE_WRITE, &tree);
    if (strcmp(words[1], "add") == 0)
        copy_entries(words[3], tree);
    else
        check(forget_maker(tree));
    check(artfile_commit(txn));
    return 0;
}
