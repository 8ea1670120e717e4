/* The Generalized Prefix Tree against the model: its answers, and its shape. */
#include "bench/paper/prefix_tree.h"
#include "generate.h"

SUITE(prefix_tree);

enum { LONGEST_KEY = 40, AMPLE_MEMORY = 1 << 30 };

/* The model is non-unique, and holds keys without their trailing zeros. */
typedef struct {
    prefix_tree_options options;
    shape form;
    prefix_tree *tree;
    model expected;
    size_t refused;
} trial;

static artfile_bytes trimmed(artfile_bytes key)
{
    while (key.size > 0 && ((const uint8_t *)key.data)[key.size - 1] == 0)
        key.size--;
    return key;
}

/* At a size that the tree takes. Valid until the next call. */
static artfile_bytes fitted(const trial *self, artfile_bytes key)
{
    static uint8_t bytes[LONGEST_KEY];
    size_t size = key.size < self->options.key_size ? key.size : self->options.key_size;
    memset(bytes, 0, sizeof bytes);
    if (size > 0)
        memcpy(bytes, key.data, size);
    return (artfile_bytes){bytes, self->options.has_any_size ? size : self->options.key_size};
}

static artfile_bytes any_key(const trial *self)
{
    const model *rows = &self->expected;
    bool is_stored = rows->count > 0 && one_in(4);
    return fitted(self,
                  is_stored ? rows->rows[random_below(rows->count)].key : random_key(self->form));
}

static uint64_t payload_of(const row *stored)
{
    uint64_t payload;
    memcpy(&payload, stored->value.data, sizeof payload);
    return payload;
}

static size_t end_of_key(const model *expected, artfile_bytes key)
{
    return model_rank(expected, key, UINT64_MAX);
}

/* ---- Answers ---- */

static void compare_scan(const trial *self, artfile_bytes from, size_t most_keys)
{
    const model *expected = &self->expected;
    prefix_cursor *cursor = prefix_cursor_new(self->tree);
    prefix_cursor_seek(cursor, from);
    artfile_bytes key;
    uint64_t payload;
    size_t first = model_rank(expected, trimmed(from), 0);
    for (; first < expected->count && most_keys > 0; most_keys--) {
        size_t end = end_of_key(expected, expected->rows[first].key);
        for (size_t i = end; i-- > first;) {
            expect(prefix_cursor_next(cursor, &key, &payload));
            expect_bytes(trimmed(key), expected->rows[i].key);
            expect_equal(payload, payload_of(&expected->rows[i]));
        }
        first = end;
    }
    expect(prefix_cursor_next(cursor, &key, &payload) == (first < expected->count));
    prefix_cursor_free(cursor);
}

static void compare_get(const trial *self, artfile_bytes key)
{
    uint64_t payload;
    bool found = prefix_tree_get(self->tree, key, &payload);
    expect(found == (model_find(&self->expected, trimmed(key)) != NULL));
    if (found)
        expect_equal(
            payload,
            payload_of(&self->expected.rows[end_of_key(&self->expected, trimmed(key)) - 1]));
}

/* ---- Shape ---- */

static bool bit_of(artfile_bytes key, size_t bit)
{
    return bit / 8 < key.size && ((const uint8_t *)key.data)[bit / 8] & 0x80 >> bit % 8;
}

/* The level of the deepest node on the paths of both. */
static size_t shared_level(const trial *self, artfile_bytes a, artfile_bytes b)
{
    size_t bit = 0;
    while (bit + 1 < 8 * self->options.key_size && bit_of(a, bit) == bit_of(b, bit))
        bit++;
    return bit / self->options.span;
}

/* Whatever the order of changes, a node exists just where two keys, or the zeros, need it. */
static void compare_shape(const trial *self)
{
    const model *rows = &self->expected;
    artfile_bytes zeros = TEXT(""), before = zeros;
    size_t reached = shared_level(self, zeros, zeros);
    prefix_tree_stats found, expected = {.nodes = reached + 1};
    for (size_t i = 0, end; i < rows->count; i = end) {
        artfile_bytes key = rows->rows[i].key;
        end = end_of_key(rows, key);
        size_t left = shared_level(self, before, key);
        size_t right = end < rows->count ? shared_level(self, key, rows->rows[end].key) : 0;
        expected.keys++;
        expected.nodes += left > reached ? left - reached : 0;
        expected.depth_sum += 1 + (left > right ? left : right) - shared_level(self, zeros, key);
        reached = left;
        before = key;
    }
    expect(prefix_tree_stat(self->tree, &found));
    expect_equal(found.keys, expected.keys);
    expect_equal(found.nodes, expected.nodes);
    expect_equal(found.node_bytes, expected.nodes * 4 << self->options.span);
    expect_equal(found.depth_sum, expected.depth_sum);
    expect((prefix_tree_bytes(self->tree) == found.node_bytes) == (rows->count == 0));
}

/* ---- Changes ---- */

static void insert_one(trial *self)
{
    artfile_bytes key = any_key(self);
    uint64_t payload = random_number();
    if (prefix_tree_insert(self->tree, key, payload))
        model_put(&self->expected, trimmed(key), (artfile_bytes){&payload, sizeof payload});
    else
        self->refused++;
    compare_get(self, key);
}

static void delete_one(trial *self)
{
    size_t index = random_below(self->expected.count);
    const row *gone = &self->expected.rows[index];
    artfile_bytes key = fitted(self, gone->key);
    expect(!prefix_tree_delete(self->tree, key, payload_of(gone) + 1));
    expect(prefix_tree_delete(self->tree, key, payload_of(gone)));
    expect(!prefix_tree_delete(self->tree, key, payload_of(gone)));
    model_delete_at(&self->expected, index);
    compare_get(self, key);
}

static void compare_all(const trial *self)
{
    compare_scan(self, TEXT(""), SIZE_MAX);
    compare_shape(self);
    for (size_t i = 0; i < 50; i++) {
        artfile_bytes key = any_key(self);
        compare_get(self, key);
        key.size = one_in(4) ? random_below(key.size + 1) : key.size;
        compare_scan(self, key, 3);
    }
}

/* Grows, churns and empties a tree. Gives the number of inserts that it refused. */
static size_t run_trial(unsigned span, size_t memory)
{
    static const size_t key_sizes[] = {1, 3, 4, 7, 8, 8, 9, 16, LONGEST_KEY};
    trial self = {{span, key_sizes[random_below(COUNT_OF(key_sizes))], one_in(2), memory},
                  shape_of_seed(),
                  .expected = {.non_unique = true}};
    size_t path_of_zeros = 8 * self.options.key_size / span * 4 << span;
    self.options.memory += path_of_zeros;
    self.tree = prefix_tree_new(self.options);
    expect(self.tree);
    for (size_t deletes_in_four = 0; deletes_in_four < 4; deletes_in_four++) {
        for (size_t step = 0; step < 250; step++) {
            bool deletes = self.expected.count > 0 && random_below(4) < deletes_in_four;
            (deletes ? delete_one : insert_one)(&self);
        }
        compare_all(&self);
    }
    while (self.expected.count > 0)
        delete_one(&self);
    compare_all(&self);
    prefix_tree_free(self.tree);
    model_clear(&self.expected);
    return self.refused;
}

Test(prefix_tree, agrees_with_the_model)
{
    while (next_seed(40))
        for (unsigned span = 1; span <= 8; span *= 2)
            expect_equal(run_trial(span, AMPLE_MEMORY), 0);
}

Test(prefix_tree, a_refused_insert_changes_nothing)
{
    while (next_seed(16))
        for (unsigned span = 1; span <= 8; span *= 2)
            expect(run_trial(span, 500 + random_below(3000)) > 0);
}

/* The paper's running example: 107 enters two levels down, and the others part at the second. */
Test(prefix_tree, bypasses_zeros_and_expands_no_further_than_it_must)
{
    prefix_tree *tree = prefix_tree_new((prefix_tree_options){4, 2, false, 4096});
    prefix_tree_stats stats;
    expect(prefix_tree_insert(tree, TEXT("\x00\x6B"), 107));
    expect(prefix_tree_insert(tree, TEXT("\xFF\x81"), 65409));
    expect(prefix_tree_stat(tree, &stats));
    expect(stats.nodes == 4 && stats.max_depth == 1);
    expect(prefix_tree_insert(tree, TEXT("\xF0\x0B"), 61451));
    expect(prefix_tree_stat(tree, &stats));
    expect(stats.nodes == 5 && stats.max_depth == 2 && stats.depth_sum == 5);
    prefix_tree_free(tree);
}

Test(prefix_tree, reuses_freed_memory)
{
    prefix_tree *tree = prefix_tree_new((prefix_tree_options){4, 8, false, 4096});
    for (uint64_t i = 0; i < 1000; i++) {
        uint64_t key = random_number() & ~UINT64_C(1);
        for (uint64_t j = 0; j < 4; j++)
            expect(prefix_tree_insert(tree, number(key + j % 2), j));
        for (uint64_t j = 0; j < 4; j++)
            expect(prefix_tree_delete(tree, number(key + j % 2), j));
    }
    prefix_tree_free(tree);
}

Test(prefix_tree, refuses_wrong_options_and_keys)
{
    const prefix_tree_options wrong[] = {
        {0, 4, false, 4096},       {3, 4, false, 4096},
        {16, 4, false, MB},        {4, 0, false, 4096},
        {4, 65536, true, 1 << 30}, {4, 4, false, 8 * 64 - 1},
        {4, 4, false, 0},          {4, 4, false, PREFIX_TREE_MAX_MEMORY + 1},
    };
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        expect(!prefix_tree_new(wrong[i]));
    for (int has_any_size = 0; has_any_size < 2; has_any_size++) {
        prefix_tree *tree = prefix_tree_new((prefix_tree_options){4, 4, has_any_size, 4096});
        uint64_t payload;
        expect(prefix_tree_insert(tree, TEXT("four"), 1));
        expect(!prefix_tree_insert(tree, TEXT("fours"), 2));
        expect(!prefix_tree_get(tree, TEXT("fours"), &payload));
        expect(prefix_tree_insert(tree, TEXT("fou"), 3) == has_any_size);
        prefix_tree_free(tree);
    }
}
