#include "patch_target.h"

#include <stdio.h>

#include "api/schema_store.h"

static void fill_tree(artfile_txn *txn, const char *name, unsigned flags, size_t count,
                      unsigned version)
{
    static const uint8_t value[1100] = "abcdefghijklmnopqrstuvwxyz";
    bool is_unique = !(flags & (ARTFILE_NON_UNIQUE | ARTFILE_SORTED_VALUES));
    artfile_tree *tree;
    require(artfile_tree_open(txn, name, ARTFILE_CREATE | flags, &tree) == 0);
    for (size_t i = 0; i < count; i++) {
        uint8_t key[] = {(uint8_t)(is_unique ? i : i % 3), 0};
        size_t size = i == 4 && version < 2 ? sizeof value : i % 11 + (i % 29 == 3) * version;
        if (i % 31 != version + 5)
            require(artfile_put(tree, (artfile_bytes){key, 1 + i % 2}, (artfile_bytes){value, size},
                                0) == 0);
    }
    /* One text field, and no row. */
    if (count == 0)
        require(schema_store_set(tree, (artfile_bytes){"\1\0\1\0\0\1\1k\0\0", version % 2 * 10}) ==
                0);
}

void fill_target(artfile *file, unsigned version)
{
    static const unsigned kinds[] = {0, ARTFILE_NON_UNIQUE, ARTFILE_SORTED_VALUES};
    artfile_txn *txn;
    require(artfile_begin(file, ARTFILE_WRITE, &txn) == 0);
    fill_tree(txn, NULL, 0, 70, version);
    fill_tree(txn, "e", 0, 0, version);
    fill_tree(txn, "k", kinds[version % 3], 3, version);
    fill_tree(txn, version < 3 ? "l" : "m", version == 2 ? ARTFILE_LAYOUT_HOT : 0, 3, 0);
    fill_tree(txn, "r", ARTFILE_NON_UNIQUE, 70, version);
    fill_tree(txn, "s", ARTFILE_SORTED_VALUES, 40, version);
    require(artfile_commit(txn) == 0);
}

int write_to_stream(void *stream, const void *bytes, size_t size)
{
    return fwrite(bytes, 1, size, stream) != size;
}
