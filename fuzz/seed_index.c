/* Seeds for fuzz_read and fuzz_update: small indexes with every kind of node, in both layouts. */
#include <unistd.h>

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

/* Each such run leaves the others `gap` bytes later, so the routers test many positions. */
static void fill_comb(artfile_tree *tree, size_t teeth, size_t gap)
{
    for (size_t i = 0; i < 65 * teeth; i++) {
        uint8_t key[400];
        size_t size = i / 65 * gap;
        memset(key, 'c', size);
        key[size] = (uint8_t)(i / 65 % 2 ? 'a' : 'e');
        key[size + 1] = (uint8_t)(i % 65);
        put(tree, key, size + 2, 0);
    }
}

static void fill_narrow_comb(artfile_tree *tree, size_t teeth)
{
    fill_comb(tree, teeth, 1);
}

static void fill_wide_comb(artfile_tree *tree, size_t teeth)
{
    fill_comb(tree, teeth, 9);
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

static void fill_repeats(artfile_tree *tree, size_t count)
{
    for (size_t i = 0; i < count; i++)
        put(tree, "again", 5, 1);
}

static void fill_varied_repeats(artfile_tree *tree, size_t count)
{
    for (size_t i = 0; i < count; i++)
        put(tree, "again", 5, i % 50);
}

static void fill_mixed(artfile_tree *tree, size_t largest)
{
    put(tree, "", 0, 0);
    put(tree, "apple", 5, 3);
    put(tree, "apple", 5, 4);
    put(tree, "apricot", 7, largest);
    artfile_schema *schema;
    artfile_field field = {.size = sizeof field, .name = {"fruit", 5}};
    require(artfile_schema_create(0, &schema) == 0);
    require(artfile_schema_add(schema, ARTFILE_IN_KEY, &field) == 0);
    require(artfile_tree_set_schema(tree, schema) == 0);
    artfile_schema_free(schema);
}

/* A second commit leaves the first one's nodes behind, or shares them with its tag. */
typedef enum { ONCE, TWICE, TAGGED } history;

typedef struct {
    const char *name;
    void (*fill)(artfile_tree *tree, size_t amount);
    size_t amount;
    unsigned open_flags, tree_flags;
    history commits;
} seed;

static artfile *write_index(const seed *plan, unsigned layout, const char *path)
{
    artfile *file;
    require(artfile_open(path, ARTFILE_CREATE | plan->open_flags, &file) == 0);
    for (size_t commit = 0; commit <= (plan->commits != ONCE); commit++) {
        artfile_txn *txn;
        artfile_tree *tree;
        require(artfile_begin(file, ARTFILE_WRITE, &txn) == 0);
        require(artfile_tree_open(txn, plan->tree_flags & ARTFILE_CREATE ? plan->name : NULL,
                                  plan->tree_flags | layout, &tree) == 0);
        if (commit == 0)
            plan->fill(tree, plan->amount);
        else
            put(tree, "f\5", 2, 3);
        if (plan->commits == TAGGED && commit == 0)
            require(artfile_tag(txn, "t") == 0);
        if (plan->commits == TAGGED && commit == 1)
            require(artfile_delete_value(tree, (artfile_bytes){"again", 5},
                                         (artfile_bytes){"va", 2}) >= 0);
        require(artfile_commit(txn) == 0);
    }
    return file;
}

static void write_input(FILE *output, artfile_bytes index, const char *script)
{
    const uint8_t *bytes = index.data;
    char padded[SCRIPT_BYTES] = {0};
    snprintf(padded, sizeof padded, "%s", script);
    fwrite(bytes, 1, INPUT_OPEN_FLAGS, output);
    fwrite("\0\0\0", 1, HEADER_BYTES - INPUT_OPEN_FLAGS, output);
    for (size_t slot = 0; slot < SLOT_COUNT; slot++)
        fwrite(bytes + (1 + slot) * BLOCK_BYTES, 1, SLOT_BYTES, output);
    fwrite(padded, 1, sizeof padded, output);
    fwrite(bytes + SEGMENTS_START, 1, index.size - SEGMENTS_START, output);
    seed_close(output);
}

static void write_seeds(const seed *plan, unsigned layout)
{
    /* In fuzz_update's terms. Each starts with the next tree, in case that has the entries. */
    static const char *const scripts[] = {
        "\x06\x40\x80\x09x\x03\x01\x40\x20\x57\x43\x90\x20", /* put, delete, commit, cursor */
        "\x06\x02\x30\x20\xB0\x20\x94\x10\x20\xE0\x21\x01",  /* delete a range, load */
        "\x06\x25\x17\x47",                                  /* repack, compact, copy */
    };
    static uint8_t bytes[64 * 1024];
    const char *path = "index.tmp";
    artfile *file = write_index(plan, layout, path);
    FILE *index = fopen(path, "rb");
    require(index != NULL);
    size_t size = fread(bytes, 1, sizeof bytes, index);
    require(feof(index) && fclose(index) == 0);
    artfile_close(file); /* only now, since it makes a provisional commit durable */
    require(unlink(path) == 0);
    while (size > SEGMENTS_START && bytes[size - 1] == 0)
        size--;

    const char *routers = layout == ARTFILE_LAYOUT_HOT ? "hot" : "art";
    artfile_bytes whole = {bytes, size};
    write_input(seed_open("read", "%s-%s", plan->name, routers), whole, "\5apple\3f\n\1\4a");
    for (size_t i = 0; i < COUNT_OF(scripts); i++)
        write_input(seed_open("update", "%s-%s-%zu", plan->name, routers, i), whole, scripts[i]);
}

void write_index_seeds(void)
{
    static const seed seeds[] = {
        {"empty", fill_fan, 0, 0, 0, ONCE},
        {"dense", fill_fan, 1, 0, 0, ONCE},
        {"node4", fill_fan, 3, 0, 0, ONCE},
        {"node16", fill_fan, 9, 0, 0, ONCE},
        {"node48", fill_fan, 17, 0, 0, ONCE},
        {"node256", fill_fan, 49, 0, 0, ONCE},
        {"narrow-comb", fill_narrow_comb, 12, 0, 0, ONCE},
        {"wide-comb", fill_wide_comb, 6, 0, 0, ONCE},
        {"long-comb", fill_narrow_comb, 36, 0, 0, ONCE},
        {"fixed", fill_integers, 100, 0, 0, ONCE},
        {"prefixes", fill_prefixes, 100, 0, 0, ONCE},
        {"mixed", fill_mixed, 20, 0, ARTFILE_CREATE, ONCE},
        {"large", fill_mixed, 1100, 0, 0, ONCE},
        {"rows", fill_mixed, 20, 0, ARTFILE_NON_UNIQUE, ONCE},
        {"nested-rows", fill_prefixes, 70, 0, ARTFILE_CREATE | ARTFILE_NON_UNIQUE, ONCE},
        {"large-rows", fill_mixed, 1100, 0, ARTFILE_NON_UNIQUE, ONCE},
        {"fixed-rows", fill_integers, 100, 0, ARTFILE_NON_UNIQUE, ONCE},
        {"dense-rows", fill_repeats, 300, 0, ARTFILE_NON_UNIQUE, ONCE},
        {"two-commits", fill_fan, 3, 0, 0, TWICE},
        {"provisional", fill_integers, 70, ARTFILE_NO_SYNC, 0, TWICE},
        {"tagged-node16", fill_fan, 9, 0, 0, TAGGED},
        {"tagged-node256", fill_fan, 49, 0, 0, TAGGED},
        {"tagged-large", fill_mixed, 1100, 0, 0, TAGGED},
        {"tagged-rows", fill_varied_repeats, 90, 0, ARTFILE_NON_UNIQUE, TAGGED},
        {"tagged-pairs", fill_varied_repeats, 50, 0, ARTFILE_SORTED_VALUES, TAGGED},
    };
    hooks.segment_shift = MIN_SEGMENT_SHIFT;
    for (size_t i = 0; i < COUNT_OF(seeds); i++) {
        write_seeds(&seeds[i], ARTFILE_LAYOUT_ART);
        write_seeds(&seeds[i], ARTFILE_LAYOUT_HOT);
    }
}
