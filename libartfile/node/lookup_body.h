/*
 * The lookup itself. A file that includes this first defines SIMD_TARGET, LOOKUP_NAME and:
 *
 *   simd_bounds_passed(bounds, count, byte)   how many of up to 16 bounds are at most the byte
 *   simd_match_tags(tags, count, tag)         a bit for each of up to 64 tags that is equal
 *   simd_tag(key, size), simd_equal(stored, key, size)
 *   and those that lookup_hot.h lists.
 *
 * Loads of a fixed size or at a fixed distance from a checked offset rely on the guard.
 */
#include "node/lookup.h"
#include "node/tag.h"

#if defined(ARTFILE_SANITIZED) /* instrumenting every inlined copy takes minutes */
#define STEP static inline SIMD_TARGET
#else
#define STEP ALWAYS_INLINE SIMD_TARGET
#endif

#include "node/lookup_hot.h"

enum { NEEDS_CARE = 2, PREFETCHED_LINES = 17, HOT_LINES = 6, HEAD_LINES = 3, GROUP = 64, WORD = 8 };

STEP reference child_reference(const uint8_t *node, unsigned kind, const uint8_t *key, size_t size,
                               size_t position)
{
    bool ended = position >= size;
    if (kind == KIND_NODE256)
        return load64(node + NODE256_REFERENCES + (UNLIKELY(ended) ? 0 : 8 * (key[position] + 1)));
    if (kind == KIND_NODE48) {
        size_t index = UNLIKELY(ended) ? 0 : node[ROUTER_BODY + key[position]];
        return load64(node + NODE48_REFERENCES + 8 * index);
    }
    /* Node4 and Node16 differ by 8 bytes of bounds, so they share a path and no branch. */
    __builtin_prefetch(node + CACHE_LINE);
    size_t passed = UNLIKELY(ended) ? 1
                                    : simd_bounds_passed(node + ROUTER_BODY,
                                                         node[ROUTER_CHILD_COUNT], key[position]);
    return load64(node + NODE4_REFERENCES + 8 * (size_t)(kind & 1) + 8 * passed - 8);
}

STEP bool is_router(reference ref, bool is_hot)
{
    return is_hot ? ref_is_hot(ref) : ref_is_router(ref);
}

/* The reference lies several lines after the masks, and which one is known only at the end. */
STEP void prefetch_hot_router(const lookup_tree *tree, reference ref)
{
    for (size_t line = 0; line < HOT_LINES; line++)
        __builtin_prefetch(tree->base + ref_offset(ref) + line * CACHE_LINE);
}

/* One level down. Gives the empty reference where the router cannot be trusted. */
STEP reference descend(const lookup_tree *tree, reference ref, size_t *least_position,
                       const uint8_t *key, size_t size, bool is_hot)
{
    size_t position = ref_position(ref);
    if (UNLIKELY(ref_offset(ref) > tree->limit || position < *least_position))
        return 0;
    *least_position = position + 1;
    const uint8_t *node = tree->base + ref_offset(ref);
    return is_hot ? hot_child_reference(node, ref_kind(ref), key, size)
                  : child_reference(node, ref_kind(ref), key, size, position);
}

/* Exact in a full leaf, which most are. */
STEP void prefetch_dense_value(const uint8_t *node, reference ref, const uint8_t *key, size_t size)
{
    size_t last_byte = size ? key[size - 1] : 0;
    size_t header = LEAF_PREFIX + size;
    __builtin_prefetch(node + header + (ref_size(ref) - header) * last_byte / 256);
}

/* The entry's place depends on the leaf's first line. Asking for the likely lines now turns that
 * second cache miss into one that overlaps the first. */
STEP void prefetch_leaf(const lookup_tree *tree, reference ref, const uint8_t *key, size_t size)
{
    const uint8_t *node = tree->base + ref_offset(ref);
    __builtin_prefetch(node);
    if (ref_kind(ref) == KIND_DENSE) {
        prefetch_dense_value(node, ref, key, size);
        return;
    }
#pragma GCC unroll 32
    for (size_t line = 1; line < PREFETCHED_LINES; line++)
        __builtin_prefetch(node + line * CACHE_LINE);
}

/* Whether `stored` holds the `size` bytes of the key from `from`. An 8-byte key is compared in a
 * register: it was usually just stored, and a wider load of it would wait for that store. */
STEP bool same_bytes(const uint8_t *stored, const uint8_t *key, size_t from, size_t size,
                     bool is_word)
{
    if (!is_word)
        return simd_equal(stored, key + from, size);
    uint64_t difference = load64(stored) ^ (load64(key) >> (8 * from % 64));
    return size == 0 || difference << (64 - 8 * size) == 0;
}

STEP int answer(const uint8_t *node, size_t start, size_t size, artfile_bytes *value)
{
    *value = (artfile_bytes){node + start, size};
    return 0;
}

STEP int find_dense(const uint8_t *node, size_t node_size, const uint8_t *key, size_t size,
                    size_t prefix_size, artfile_bytes *value)
{
    if (size != prefix_size + 1)
        return ARTFILE_NOT_FOUND;
    size_t index = (size_t)key[prefix_size] - node[LEAF_FIRST_BYTE];
    if (index > node[LEAF_LAST_INDEX])
        return ARTFILE_NOT_FOUND;
    size_t value_size = load16(node + LEAF_VALUE_SIZE);
    size_t start = LEAF_PREFIX + prefix_size + index * value_size;
    return UNLIKELY(start + value_size > node_size) ? NEEDS_CARE
                                                    : answer(node, start, value_size, value);
}

STEP int find_fixed(const uint8_t *node, size_t node_size, const uint8_t *key, size_t size,
                    size_t prefix_size, uint64_t matches, bool is_word, artfile_bytes *value)
{
    size_t suffix_size = size - prefix_size;
    if (suffix_size != load16(node + LEAF_SUFFIX_SIZE))
        return ARTFILE_NOT_FOUND;
    size_t value_size = load16(node + LEAF_VALUE_SIZE);
    size_t stride = suffix_size + value_size;
    size_t entries = LEAF_PREFIX + prefix_size + node[LEAF_LAST_INDEX] + 1;
    for (; matches; matches &= matches - 1) {
        size_t start = entries + (size_t)__builtin_ctzll(matches) * stride;
        if (UNLIKELY(start + stride > node_size))
            return NEEDS_CARE;
        if (LIKELY(same_bytes(node + start, key, prefix_size, suffix_size, is_word)))
            return answer(node, start + suffix_size, value_size, value);
    }
    return ARTFILE_NOT_FOUND;
}

STEP int find_variable(const uint8_t *node, size_t node_size, const uint8_t *key, size_t size,
                       size_t prefix_size, uint64_t matches, artfile_bytes *value)
{
    size_t suffix_size = size - prefix_size;
    size_t value_size = load16(node + LEAF_VALUE_SIZE);
    size_t count = node[LEAF_LAST_INDEX] + (size_t)1;
    size_t offsets = LEAF_PREFIX + prefix_size + count;
    size_t entries = offsets + 2 * count + 2;
    for (; matches; matches &= matches - 1) {
        const uint8_t *offset = node + offsets + 2 * (size_t)__builtin_ctzll(matches);
        size_t start = entries + load16(offset);
        size_t end = entries + load16(offset + 2);
        if (UNLIKELY(end > node_size || start > end))
            return NEEDS_CARE;
        if (value_size == MIXED_VALUES) {
            size_t stored_size = load16(node + start);
            if ((stored_size & (ENTRY_IS_LARGE - 1)) != suffix_size)
                continue;
            start += 2;
            if (UNLIKELY(stored_size != suffix_size || start + suffix_size > end))
                return NEEDS_CARE;
        } else if (end - start != suffix_size + value_size) {
            continue;
        }
        if (LIKELY(simd_equal(node + start, key + prefix_size, suffix_size)))
            return answer(node, start + suffix_size, end - start - suffix_size, value);
    }
    return ARTFILE_NOT_FOUND;
}

/* Routers skip bytes, so only the leaf can confirm a match. */
STEP int find_in_leaf(const lookup_tree *tree, reference ref, const uint8_t *key, size_t size,
                      bool is_word, artfile_bytes *value)
{
    size_t node_size = ref_size(ref);
    if (UNLIKELY(ref_offset(ref) + node_size > tree->limit))
        return NEEDS_CARE;
    const uint8_t *node = tree->base + ref_offset(ref);
    size_t prefix_size = load16(node + LEAF_PREFIX_SIZE);
    if (UNLIKELY(LEAF_PREFIX + prefix_size > node_size))
        return NEEDS_CARE;
    if (prefix_size > size || !same_bytes(node + LEAF_PREFIX, key, 0, prefix_size, is_word))
        return ARTFILE_NOT_FOUND;
    if (ref_kind(ref) == KIND_DENSE)
        return find_dense(node, node_size, key, size, prefix_size, value);
    uint64_t matches =
        simd_match_tags(node + LEAF_PREFIX + prefix_size, node[LEAF_LAST_INDEX] + (size_t)1,
                        is_word ? key_tag(key, WORD) : simd_tag(key, size));
    if (ref_kind(ref) == KIND_FIXED)
        return find_fixed(node, node_size, key, size, prefix_size, matches, is_word, value);
    return find_variable(node, node_size, key, size, prefix_size, matches, value);
}

STEP int finish(const lookup_tree *tree, reference ref, const uint8_t *key, size_t size,
                artfile_bytes *value)
{
    int result = size == WORD ? find_in_leaf(tree, ref, key, WORD, true, value)
                              : find_in_leaf(tree, ref, key, size, false, value);
    return UNLIKELY(result == NEEDS_CARE) ? tree->careful(tree, key, size, value) : result;
}

STEP int lookup_one(const lookup_tree *tree, const uint8_t *key, size_t size, bool is_hot,
                    artfile_bytes *value)
{
    reference ref = tree->root;
    size_t least_position = 0;
    while (is_router(ref, is_hot)) {
        if (is_hot)
            prefetch_hot_router(tree, ref);
        ref = descend(tree, ref, &least_position, key, size, is_hot);
    }
    prefetch_leaf(tree, ref, key, size);
    return finish(tree, ref, key, size, value);
}

/* ---- Many at once: each stage asks for what the next will read, for a whole group ---- */

/* A router's or a leaf's first lines. Which it is cannot be predicted, so this does not branch. */
STEP void prefetch_head(const lookup_tree *tree, reference ref, bool is_hot)
{
    const uint8_t *node = tree->base + ref_offset(ref);
    for (size_t line = 0; line < HEAD_LINES; line++)
        __builtin_prefetch(node + line * CACHE_LINE);
    size_t stride = ref_is_hot(ref) ? CACHE_LINE : 0;
    for (size_t line = HEAD_LINES; is_hot && line < HOT_LINES; line++)
        __builtin_prefetch(node + line * stride);
}

STEP void descend_group(const lookup_tree *tree, size_t count, const artfile_bytes *keys,
                        bool is_hot, reference *refs)
{
    size_t least_positions[GROUP];
    uint8_t moving[GROUP];
    for (size_t i = 0; i < count; i++) {
        refs[i] = tree->root;
        least_positions[i] = 0;
        moving[i] = (uint8_t)i;
    }
    for (size_t left = is_router(tree->root, is_hot) ? count : 0; left > 0;) {
        size_t still = 0;
        for (size_t n = 0; n < left; n++) {
            size_t i = moving[n];
            refs[i] =
                descend(tree, refs[i], &least_positions[i], keys[i].data, keys[i].size, is_hot);
            prefetch_head(tree, refs[i], is_hot);
            moving[still] = (uint8_t)i;
            still += is_router(refs[i], is_hot);
        }
        left = still;
    }
}

/* With the leaf's head at hand, only the entry whose tag matches need be fetched. */
STEP void prefetch_entry(const lookup_tree *tree, reference ref, const uint8_t *key, size_t size)
{
    if (UNLIKELY(ref_offset(ref) + ref_size(ref) > tree->limit))
        return;
    const uint8_t *node = tree->base + ref_offset(ref);
    if (ref_kind(ref) == KIND_DENSE) {
        prefetch_dense_value(node, ref, key, size);
        return;
    }
    size_t prefix_size = load16(node + LEAF_PREFIX_SIZE);
    if (UNLIKELY(LEAF_PREFIX + prefix_size > ref_size(ref)))
        return;
    const uint8_t *tags = node + LEAF_PREFIX + prefix_size;
    size_t count = node[LEAF_LAST_INDEX] + (size_t)1;
    uint64_t matches =
        simd_match_tags(tags, count, size == WORD ? key_tag(key, WORD) : simd_tag(key, size));
    size_t index = (size_t)__builtin_ctzll(matches | UINT64_C(1) << 63) % MAX_TAGGED_ENTRIES;
    size_t entry_size = (size - prefix_size + load16(node + LEAF_VALUE_SIZE)) % BLOCK_BYTES;
    size_t start = ref_kind(ref) == KIND_FIXED ? index * entry_size
                                               : 2 * count + 2 + load16(tags + count + 2 * index);
    const uint8_t *entry = matches ? tags + count + start : node;
    __builtin_prefetch(entry);
    __builtin_prefetch(entry + smaller(entry_size, CACHE_LINE) - 1);
}

STEP int lookup_many(const lookup_tree *tree, size_t count, const artfile_bytes *keys, bool is_hot,
                     artfile_bytes *values)
{
    for (size_t done = 0; done < count; done += GROUP, keys += GROUP, values += GROUP) {
        size_t group = smaller(GROUP, count - done);
        reference refs[GROUP];
        descend_group(tree, group, keys, is_hot, refs);
        for (size_t i = 0; i < group; i++)
            prefetch_entry(tree, refs[i], keys[i].data, keys[i].size);
        for (size_t i = 0; i < group; i++) {
            int result = finish(tree, refs[i], keys[i].data, keys[i].size, &values[i]);
            if (UNLIKELY(result < 0))
                return result;
            if (result == ARTFILE_NOT_FOUND)
                values[i] = (artfile_bytes){NULL, 0};
        }
    }
    return 0;
}

static SIMD_TARGET int art_one(const lookup_tree *tree, const uint8_t *key, size_t size,
                               artfile_bytes *value)
{
    return lookup_one(tree, key, size, false, value);
}

static SIMD_TARGET int art_many(const lookup_tree *tree, size_t count, const artfile_bytes *keys,
                                artfile_bytes *values)
{
    return lookup_many(tree, count, keys, false, values);
}

static SIMD_TARGET int hot_one(const lookup_tree *tree, const uint8_t *key, size_t size,
                               artfile_bytes *value)
{
    return lookup_one(tree, key, size, true, value);
}

static SIMD_TARGET int hot_many(const lookup_tree *tree, size_t count, const artfile_bytes *keys,
                                artfile_bytes *values)
{
    return lookup_many(tree, count, keys, true, values);
}

const lookup_functions LOOKUP_NAME[2] = {{art_one, art_many}, {hot_one, hot_many}};
