#include "node/alike.h"

/* shared_size, for runs that are likely to be long. The C library compares with the widest vectors,
 * but does not say where a difference lies. */
static size_t long_shared_size(const uint8_t *a, const uint8_t *b, size_t size)
{
    enum { STRETCH = 256, STEP = 32 };
    typedef uint64_t lanes __attribute__((vector_size(16), aligned(1), may_alias));
    size_t at = 0;
    while (memcmp(a + at, b + at, smaller(size - at, STRETCH)) == 0) {
        at += STRETCH;
        if (at >= size)
            return size;
    }
    for (; at + STEP <= size; at += STEP) {
        const lanes *x = (const lanes *)(a + at), *y = (const lanes *)(b + at);
        lanes differences = (x[0] ^ y[0]) | (x[1] ^ y[1]);
        if (differences[0] | differences[1])
            break;
    }
    return at + shared_size(a + at, b + at, size - at);
}

/* ---- Routers ---- */

size_t router_likely_size(reference ref)
{
    if (ref_kind(ref) == KIND_NODE256)
        return NODE256_REFERENCES + 8 * SYMBOL_COUNT;
    return ref_kind(ref) <= KIND_NODE16 ? 3 * CACHE_LINE : 10 * CACHE_LINE;
}

/* Where a Node256 has a child's first reference. */
static size_t cell_of(const router *node, size_t index)
{
    return index > 0 ? node->bounds[index] + 1u : 0;
}

/* For two Node256s whose children start in the same cell. Equal cells have equal children, up to
 * the one in which the first difference lies. */
static size_t count_alike_cells(const router *a, size_t in_a, const router *b, size_t most)
{
    size_t cell = cell_of(a, in_a);
    cell += long_shared_size(a->references + 8 * cell, b->references + 8 * cell,
                             8 * (SYMBOL_COUNT - cell)) /
            8;
    if (cell == SYMBOL_COUNT)
        return most;
    return smaller(larger(router_find_symbol(a, (unsigned)cell), in_a) - in_a, most);
}

size_t routers_count_alike(const router *a, size_t in_a, const router *b, size_t in_b)
{
    size_t most = smaller(a->count - in_a, b->count - in_b), alike = 0;
    if (a->kind != KIND_NODE256 && b->kind != KIND_NODE256)
        return shared_size(a->references + 8 * in_a, b->references + 8 * in_b, 8 * most) / 8;
    if (a->kind == b->kind && cell_of(a, in_a) == cell_of(b, in_b))
        alike = count_alike_cells(a, in_a, b, most);
    while (alike < most &&
           router_stored_child(a, in_a + alike).ref == router_stored_child(b, in_b + alike).ref)
        alike++;
    return alike;
}

/* ---- Leaves ---- */

/* What is left of a leaf. */
typedef struct {
    const leaf *node;
    size_t index;
} rest;

/* Reads into the leaves' slack. */
ALWAYS_INLINE bool have_same_bytes(const uint8_t *a, const uint8_t *b, size_t size)
{
    for (; size > 8; a += 8, b += 8, size -= 8)
        if (load64(a) != load64(b))
            return false;
    return size == 0 || (load64(a) ^ load64(b)) << (64 - 8 * size) == 0;
}

/* The first leaf's prefix goes on for `extra` bytes, which the second has in each suffix. */
static size_t count_one_by_one(rest a, rest b, size_t most, bool in_one_file)
{
    artfile_bytes extra = key_tail(a.node->prefix, b.node->prefix.size);
    for (size_t alike = 0; alike < most; alike++) {
        entry x = leaf_entry(a.node, a.index + alike), y = leaf_entry(b.node, b.index + alike);
        if (x.key_size + extra.size != y.key_size || x.value_size != y.value_size ||
            x.is_large != y.is_large || (x.is_large && !in_one_file) ||
            !have_same_bytes(extra.data, y.key, extra.size) ||
            !have_same_bytes(x.key, y.key + extra.size, x.key_size) ||
            !have_same_bytes(x.value, y.value, x.value_size))
            return alike;
    }
    return most;
}

/* The head of an entry in a leaf of pairs lies within the one before, and the last has none. */
static size_t shared_entry_bytes(rest a, rest b, size_t most)
{
    size_t x = leaf_entry_offset(a.node, a.index), y = leaf_entry_offset(b.node, b.index);
    size_t size = smaller(leaf_entry_offset(a.node, a.index + most) - x,
                          leaf_entry_offset(b.node, b.index + most) - y);
    size_t head = leaf_head_size(a.node);
    return long_shared_size(a.node->entries + x, b.node->entries + y, size - head) + head;
}

/* For leaves without offsets. */
static size_t count_even(rest a, rest b, size_t most)
{
    uint32_t size = (uint32_t)leaf_entry_offset(a.node, 1);
    return size ? (uint32_t)shared_entry_bytes(a, b, most) / size : most;
}

/* Entries are alike if they end at the same distance, and within the bytes that agree. */
static size_t count_variable(rest a, rest b, size_t most)
{
    const uint8_t *x = a.node->offsets + 2 * a.index, *y = b.node->offsets + 2 * b.index;
    size_t limit = load16(x) + shared_entry_bytes(a, b, most), alike = 0;
    int shift = load16(y) - load16(x);
    while (alike < most && load16(x + 2 * alike + 2) <= limit &&
           load16(x + 2 * alike + 2) + shift == load16(y + 2 * alike + 2))
        alike++;
    return alike;
}

/* Whether the same entries would have the same bytes in both. */
static bool are_encoded_alike(rest a, rest b)
{
    const leaf *x = a.node, *y = b.node;
    if (x->kind != y->kind || x->prefix.size != y->prefix.size ||
        x->suffix_size != y->suffix_size || x->gap != y->gap || !x->offsets != !y->offsets)
        return false;
    return x->kind != KIND_DENSE ||
           x->bytes[LEAF_FIRST_BYTE] + a.index == y->bytes[LEAF_FIRST_BYTE] + b.index;
}

size_t leaves_count_alike(const leaf *a, size_t in_a, const leaf *b, size_t in_b, bool in_one_file)
{
    size_t most = smaller(a->count - in_a, b->count - in_b);
    if (key_shared_size(a->prefix, b->prefix) < smaller(a->prefix.size, b->prefix.size))
        return 0;
    rest x = {a, in_a}, y = {b, in_b};
    if (are_encoded_alike(x, y) && (in_one_file || !leaf_has_large_values(a)))
        return a->offsets ? count_variable(x, y, most) : count_even(x, y, most);
    return a->prefix.size >= b->prefix.size ? count_one_by_one(x, y, most, in_one_file)
                                            : count_one_by_one(y, x, most, in_one_file);
}
