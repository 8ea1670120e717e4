/*
 * Finding a key in a leaf. Routers skip bytes, so only the leaf can confirm a match.
 *
 * The key's tag is compared with all the leaf's tags at once, and then the whole key with the entry
 * that matched. A dense leaf needs neither, since the key's last byte gives the entry's index.
 */
#ifndef ARTFILE_NODE_LOOKUP_IN_LEAF_H
#define ARTFILE_NODE_LOOKUP_IN_LEAF_H

#include "node/lookup/lookup.h"
#include "node/lookup/probe.h"

/* Results besides 0 and ARTFILE_NOT_FOUND. */
enum {
    ASK_PLAIN = LOOKUP_UNDECIDED,
    OTHER_KEY, /* the tag matched by chance */
    IS_LARGE,  /* the key is there, and the value that was given is the pointer to its own */
};

enum { PREFETCHED_LINES = 17 };

/* What a lookup has learnt of a leaf whose prefix is no longer than the key. */
typedef struct {
    const uint8_t *start, *end, *after_tags;
    size_t count, prefix_size, value_size;
} leaf_header;

STEP int answer(const uint8_t *start, size_t size, artfile_bytes *value)
{
    *value = (artfile_bytes){start, size};
    return 0;
}

STEP bool is_entry(const leaf_header *node, const probe *key, const uint8_t *suffix)
{
    return probe_is(key, node->start + LEAF_PREFIX, node->prefix_size, suffix);
}

STEP int find_dense(const leaf_header *node, const probe *key, artfile_bytes *value)
{
    if (key->size != node->prefix_size + 1 || !probe_follows(key, node->start + LEAF_PREFIX))
        return ARTFILE_NOT_FOUND;
    size_t index = (size_t)key->bytes[key->size - 1] - node->start[LEAF_FIRST_BYTE];
    if (index > node->start[LEAF_LAST_INDEX])
        return ARTFILE_NOT_FOUND;
    const uint8_t *start = node->start + LEAF_PREFIX + key->size - 1 + index * node->value_size;
    return UNLIKELY(start + node->value_size > node->end) ? ASK_PLAIN
                                                          : answer(start, node->value_size, value);
}

/* Each of these tries one entry, and may give OTHER_KEY. */

STEP int try_fixed(const leaf_header *node, const probe *key, size_t index, artfile_bytes *value)
{
    size_t suffix_size = key->size - node->prefix_size;
    if (UNLIKELY(suffix_size != load16(node->start + LEAF_SUFFIX_SIZE)))
        return ARTFILE_NOT_FOUND;
    const uint8_t *suffix = node->after_tags + index * (suffix_size + node->value_size);
    if (UNLIKELY(suffix + suffix_size + node->value_size > node->end))
        return ASK_PLAIN;
    return LIKELY(is_entry(node, key, suffix))
               ? answer(suffix + suffix_size, node->value_size, value)
               : OTHER_KEY;
}

STEP const uint8_t *variable_entry(const leaf_header *node, size_t index)
{
    return node->after_tags + 2 * node->count + 2 + load16(node->after_tags + 2 * index);
}

STEP int try_variable(const leaf_header *node, const probe *key, size_t index, artfile_bytes *value)
{
    const uint8_t *suffix = variable_entry(node, index);
    const uint8_t *start = suffix + key->size - node->prefix_size;
    if (UNLIKELY(start + node->value_size != variable_entry(node, index + 1)))
        return OTHER_KEY;
    if (UNLIKELY(start + node->value_size > node->end))
        return ASK_PLAIN;
    return LIKELY(is_entry(node, key, suffix)) ? answer(start, node->value_size, value) : OTHER_KEY;
}

STEP int try_mixed(const leaf_header *node, const probe *key, size_t index, artfile_bytes *value)
{
    const uint8_t *suffix = variable_entry(node, index) + 2;
    const uint8_t *end = variable_entry(node, index + 1);
    if (UNLIKELY(end > node->end || suffix > end))
        return ASK_PLAIN;
    size_t suffix_size = load16(suffix - 2);
    if (UNLIKELY(node->prefix_size + suffix_size % ENTRY_IS_LARGE != key->size))
        return OTHER_KEY;
    const uint8_t *start = suffix + suffix_size % ENTRY_IS_LARGE;
    if (UNLIKELY(start > end))
        return ASK_PLAIN;
    if (UNLIKELY(!is_entry(node, key, suffix)))
        return OTHER_KEY;
    answer(start, (size_t)(end - start), value);
    return LIKELY(suffix_size < ENTRY_IS_LARGE) ? 0 : IS_LARGE;
}

STEP int try_entry(const leaf_header *node, unsigned kind, const probe *key, size_t index,
                   artfile_bytes *value)
{
    if (kind == KIND_FIXED)
        return try_fixed(node, key, index, value);
    return node->value_size == MIXED_VALUES ? try_mixed(node, key, index, value)
                                            : try_variable(node, key, index, value);
}

/* The first entry whose tag matches is nearly always the one. Trying no other, unless `tries_all`,
 * leaves the code without a loop, and with registers enough. */
STEP int find_in_leaf(const lookup_tree *tree, reference ref, const probe *key, bool tries_all,
                      artfile_bytes *value)
{
    if (UNLIKELY(!lookup_holds_leaf(tree, ref)))
        return ASK_PLAIN;
    const uint8_t *start = tree->base + ref_offset(ref);
    leaf_header node = {.start = start,
                        .end = start + ref_size(ref),
                        .count = start[LEAF_LAST_INDEX] + (size_t)1,
                        .prefix_size = load16(start + LEAF_PREFIX_SIZE),
                        .value_size = load16(start + LEAF_VALUE_SIZE)};
    const uint8_t *tags = start + LEAF_PREFIX + node.prefix_size;
    if (UNLIKELY(tags > node.end))
        return ASK_PLAIN;
    if (UNLIKELY(node.prefix_size > key->size))
        return ARTFILE_NOT_FOUND;
    if (ref_kind(ref) == KIND_DENSE)
        return find_dense(&node, key, value);
    node.after_tags = tags + node.count;
    uint64_t matches = simd_match_tags(tags, node.count, probe_tag(key));
    for (; LIKELY(matches); matches &= matches - 1) {
        int result = try_entry(&node, ref_kind(ref), key, (size_t)__builtin_ctzll(matches), value);
        if (result != OTHER_KEY || !tries_all)
            return result;
    }
    return ARTFILE_NOT_FOUND;
}

/* Exact in a full leaf, which most are. */
STEP void prefetch_dense_value(const uint8_t *node, reference ref, const probe *key)
{
    size_t last_byte = key->size ? key->bytes[key->size - 1] : 0;
    size_t header = LEAF_PREFIX + key->size;
    __builtin_prefetch(node + header + (ref_size(ref) - header) * last_byte / 256);
}

/* Where the entry lies depends on the leaf's first lines. Asking for the likely ones now turns that
 * second cache miss into one that overlaps the first. */
STEP void prefetch_leaf(const lookup_tree *tree, reference ref, const probe *key)
{
    const uint8_t *node = tree->base + ref_offset(ref);
    if (ref_kind(ref) == KIND_DENSE) {
        prefetch_dense_value(node, ref, key);
        return;
    }
#pragma GCC unroll 32
    for (size_t line = 0; line < PREFETCHED_LINES; line++)
        __builtin_prefetch(node + line * CACHE_LINE);
}

/* With the leaf's head at hand, only the entry whose tag matches need be fetched. */
STEP void prefetch_entry(const lookup_tree *tree, reference ref, const probe *key)
{
    if (UNLIKELY(!lookup_holds_leaf(tree, ref)))
        return;
    const uint8_t *node = tree->base + ref_offset(ref);
    if (ref_kind(ref) == KIND_DENSE) {
        prefetch_dense_value(node, ref, key);
        return;
    }
    size_t prefix_size = load16(node + LEAF_PREFIX_SIZE);
    if (UNLIKELY(LEAF_PREFIX + prefix_size > ref_size(ref)))
        return;
    const uint8_t *tags = node + LEAF_PREFIX + prefix_size;
    size_t count = node[LEAF_LAST_INDEX] + (size_t)1;
    uint64_t matches = simd_match_tags(tags, count, probe_tag(key));
    size_t index = (size_t)__builtin_ctzll(matches | UINT64_C(1) << 63);
    size_t entry_size = (key->size - prefix_size + load16(node + LEAF_VALUE_SIZE)) % BLOCK_BYTES;
    size_t start = ref_kind(ref) == KIND_FIXED ? index * entry_size
                                               : 2 * count + 2 + load16(tags + count + 2 * index);
    const uint8_t *wanted = matches ? tags + count + start : node;
    __builtin_prefetch(wanted);
    __builtin_prefetch(wanted + smaller(entry_size, CACHE_LINE) - 1);
}

#endif
