/* Seeds for fuzz_read and fuzz_update: small indexes with every kind of node. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "artfile.h"
#include "base/hooks.h"
#include "input.h"
#include "seeds.h"

static void put(artfile_tree *tree, const void *key, size_t key_size, size_t value_size)
{
    static const uint8_t value[2000] = "value";
    require(artfile_put(tree, (artfile_bytes){key, key_size}, (artfile_bytes){value, value_size},
                       0) == 0);
}

/* A run of 65 keys is one small dense leaf, which no neighbour can join. */
static void fill_fan(artfile_tree *tree, size_t children)
{
    for (size_t i = 0; i < 65 * children; i++)
        put(tree, (uint8_t[]){'f', (uint8_t)(i / 65 * 5), (uint8_t)(i % 65)}, 3, children == 1);
}

static void fill_integers(artfile_tree *tree, size_t count)
{
    for (uint64_t i = 0; i < count; i++) {
        uint64_t key = i * 0x9E3779B97F4A7C15;
        put(tree, &key, sizeof key, 2);
    }
}

static void fill_prefixes(artfile_tree *tree, size_t count)
{
    static const uint8_t key[200] = "a\0b\0\0c";
    for (size_t size = 0; size < count; size++)
        put(tree, key, size, 1);
}

static void fill_mixed(artfile_tree *tree, size_t largest)
{
    put(tree, "", 0, 0);
    put(tree, "apple", 5, 3);
    put(tree, "apple", 5, 4);
    put(tree, "apricot", 7, largest);
}

typedef struct {
    const char *name;
    void (*fill)(artfile_tree *tree, size_t amount);
    size_t amount;
    unsigned open_flags, tree_flags;
} seed;

static artfile *write_index(const seed *plan, const char *path)
{
    artfile *file;
    artfile_txn *txn;
    artfile_tree *tree;
    require(artfile_open(path, ARTFILE_CREATE | plan->open_flags, &file) == 0);
    require(artfile_begin(file, ARTFILE_WRITE, &txn) == 0);
    require(artfile_tree_open(txn, plan->tree_flags & ARTFILE_CREATE ? plan->name : NULL,
                             plan->tree_flags, &tree) == 0);
    plan->fill(tree, plan->amount);
    require(artfile_commit(txn) == 0);
    return file;
}

static void write_seed(const seed *plan)
{
    static uint8_t bytes[64 * 1024];
    const char *path = "index.tmp";
    (void)unlink(path);
    artfile *file = write_index(plan, path);
    FILE *index = fopen(path, "rb");
    require(index != NULL);
    size_t size = fread(bytes, 1, sizeof bytes, index);
    require(feof(index) && fclose(index) == 0);
    artfile_close(file); /* only now, since it makes a provisional commit durable */
    require(unlink(path) == 0);
    while (size > SEGMENTS_START && bytes[size - 1] == 0)
        size--;

    FILE *output = seed_open("read", "%s", plan->name);
    fwrite(bytes, 1, HEADER_BYTES, output);
    for (size_t slot = 0; slot < SLOT_COUNT; slot++)
        fwrite(bytes + (1 + slot) * BLOCK_BYTES, 1, SLOT_BYTES, output);
    fwrite(bytes + SEGMENTS_START, 1, size - SEGMENTS_START, output);
    seed_close(output);
}

void write_index_seeds(void)
{
    static const seed seeds[] = {
        {"empty", fill_fan, 0, 0, 0},
        {"dense", fill_fan, 1, 0, 0},
        {"node4", fill_fan, 3, 0, 0},
        {"node16", fill_fan, 9, 0, 0},
        {"node48", fill_fan, 17, 0, 0},
        {"node256", fill_fan, 49, 0, 0},
        {"fixed", fill_integers, 100, 0, 0},
        {"prefixes", fill_prefixes, 100, 0, 0},
        {"mixed", fill_mixed, 20, 0, ARTFILE_CREATE},
        {"large", fill_mixed, 1100, 0, 0},
        {"rows", fill_mixed, 20, 0, ARTFILE_NON_UNIQUE},
        {"nested-rows", fill_prefixes, 40, 0, ARTFILE_CREATE | ARTFILE_NON_UNIQUE},
        {"provisional", fill_integers, 70, ARTFILE_NO_SYNC, 0},
    };
    hooks.segment_shift = MIN_SEGMENT_SHIFT;
    for (size_t i = 0; i < sizeof seeds / sizeof *seeds; i++)
        write_seed(&seeds[i]);
}
