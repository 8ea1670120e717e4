/*
 * Makes trees that no CSV could: any bytes, with no schema or against the one that is there.
 *
 *     make_index INDEX TREE unique|non-unique art|hot
 *
 * Standard input holds keys and values in turn, each after its length as a native uint32_t.
 */
#include <artfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check(int result)
{
    if (result != 0) {
        fprintf(stderr, "make_index: %s\n", artfile_error_detail());
        exit(2);
    }
}

/* `data` is NULL at the end. */
static artfile_bytes read_counted(void)
{
    uint32_t size;
    if (fread(&size, sizeof size, 1, stdin) != 1)
        return (artfile_bytes){NULL, 0};
    void *data = malloc((size_t)size + 1);
    check(!data || fread(data, 1, size, stdin) != size);
    return (artfile_bytes){data, size};
}

int main(int argc, char **argv)
{
    check(argc != 5);
    unsigned kind = strcmp(argv[3], "unique") == 0 ? ARTFILE_UNIQUE : ARTFILE_NON_UNIQUE;
    kind |= strcmp(argv[4], "hot") == 0 ? ARTFILE_LAYOUT_HOT : ARTFILE_LAYOUT_ART;
    artfile *file;
    artfile_txn *txn;
    artfile_tree *tree;
    check(artfile_open(argv[1], ARTFILE_CREATE, &file));
    check(artfile_begin(file, ARTFILE_WRITE, &txn));
    check(artfile_tree_open(txn, argv[2], ARTFILE_CREATE | kind, &tree));
    for (artfile_bytes key; (key = read_counted()).data;) {
        artfile_bytes value = read_counted();
        check(artfile_put(tree, key, value, 0));
        free((void *)key.data);
        free((void *)value.data);
    }
    check(artfile_commit(txn));
    artfile_close(file);
    return 0;
}
