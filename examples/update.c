/*
 * Puts and deletes text entries in one transaction: all of the changes are made, or none.
 *
 *     ./update colours.art sky=blue grass=green    # creates the file if need be
 *     ./update colours.art sky=grey grass          # replaces one, deletes the other
 */
#include <artfile.h>
#include <stdio.h>
#include <string.h>

static int apply(artfile_tree *tree, const char *change)
{
    artfile_bytes key = {change, strcspn(change, "=")};
    if (change[key.size] == '\0')
        return artfile_delete(tree, key);
    const char *value = change + key.size + 1;
    return artfile_put(tree, key, (artfile_bytes){value, strlen(value)}, 0);
}

static int update(artfile *file, char **changes)
{
    artfile_txn *txn;
    int result = artfile_begin(file, ARTFILE_WRITE, &txn); /* waits for any other writer */
    if (result != 0)
        return result;
    artfile_tree *tree;
    result = artfile_tree_open(txn, NULL, 0, &tree);
    while (result == 0 && *changes)
        result = apply(tree, *changes++);
    if (result != 0) {
        artfile_abort(txn);
        return result;
    }
    return artfile_commit(txn); /* durable when it returns 0 */
}

int main(int argc, char **argv)
{
    if (argc < 3) {
        fprintf(stderr, "usage: update INDEX KEY[=VALUE]...\n");
        return 2;
    }
    artfile *file = NULL;
    int result = artfile_open(argv[1], ARTFILE_CREATE, &file);
    if (result == 0)
        result = update(file, argv + 2);
    if (result == ARTFILE_NOT_FOUND)
        fprintf(stderr, "update: a key to delete is not there, so nothing was changed\n");
    else if (result != 0)
        fprintf(stderr, "update: %s\n", artfile_error_detail());
    artfile_close(file);
    return result < 0 ? 2 : result;
}
