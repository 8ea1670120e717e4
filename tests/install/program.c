/* Writes an index and reads it back. It is both C99 and C++11. */
#include <artfile.h>
#include <stdio.h>
#include <string.h>

static int load(artfile *file, artfile_bytes key, artfile_bytes value)
{
    artfile_txn *txn;
    artfile_tree *tree;
    artfile_bulk *bulk;
    artfile_bulk_options options;
    memset(&options, 0, sizeof options);
    options.size = sizeof options;
    options.duplicates = ARTFILE_DUPLICATES_LAST;
    return artfile_begin(file, ARTFILE_WRITE, &txn) || artfile_tree_open(txn, NULL, 0, &tree) ||
           artfile_bulk_begin(tree, &options, &bulk) || artfile_bulk_add(bulk, key, value) ||
           artfile_bulk_finish(bulk) || artfile_commit(txn);
}

int main(void)
{
    artfile_bytes key = {"oak", 3}, stored = {"lobed", 5}, value;
    artfile *file;
    artfile_txn *txn;
    artfile_tree *tree;
    if (artfile_open("program.art", ARTFILE_CREATE, &file) || load(file, key, stored) ||
        artfile_begin(file, 0, &txn) || artfile_tree_open(txn, NULL, 0, &tree) ||
        artfile_get(tree, key, &value)) {
        fprintf(stderr, "%s\n", artfile_error_detail());
        return 1;
    }
    printf("%.*s\n", (int)value.size, (const char *)value.data);
    artfile_abort(txn);
    artfile_close(file);
    return 0;
}
