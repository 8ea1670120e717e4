/*
 * The fast lookup itself. Start at lookup_one, which is tree_find without the opening of nodes.
 *
 * Loads of a fixed size, or at a fixed distance from a checked offset, rely on the file's guard.
 */
#ifndef ARTFILE_NODE_LOOKUP_SEARCH_H
#define ARTFILE_NODE_LOOKUP_SEARCH_H

#include "node/leaf.h"
#include "node/lookup/in_leaf.h"
#include "node/lookup/in_router.h"

/* A descent gives up at MOST_LEVELS. Only the plain lookup can tell a cycle from a deep tree. */
enum { MOST_LEVELS = 256, HOT_LINES = 6, HEAD_LINES = 3 };

STEP bool is_router(reference ref, bool is_hot)
{
    return is_hot ? ref_is_hot(ref) : ref_is_router(ref);
}

/* One level down. Gives the empty reference where the router is out of bounds. */
STEP reference descend(const lookup_tree *tree, reference ref, const probe *key, bool is_hot)
{
    if (UNLIKELY(ref_offset(ref) > tree->limit))
        return 0;
    const uint8_t *node = tree->base + ref_offset(ref);
    return is_hot ? hot_child_reference(node, ref, key) : art_child_reference(node, ref, key);
}

/* The reference lies several lines after the masks, and which one is known only at the end. */
STEP void prefetch_hot_references(const lookup_tree *tree, reference ref)
{
    for (size_t line = 1; line < HOT_LINES; line++)
        __builtin_prefetch(tree->base + ref_offset(ref) + line * CACHE_LINE);
}

/* For the results past ARTFILE_NOT_FOUND, which the first try at a leaf seldom gives. */
NEVER_INLINE SIMD_TARGET int finish_thoroughly(const lookup_tree *tree, const uint8_t *bytes,
                                               size_t size, artfile_bytes *value, reference ref,
                                               int result)
{
    probe key = probe_of(bytes, size, ANY_SIZE);
    if (result == OTHER_KEY)
        result = find_in_leaf(tree, ref, &key, true, value);
    if (result == IS_LARGE && ref_has_large_values(ref) && value->size == LARGE_POINTER_BYTES)
        return entry_value(tree->bytes, &(entry){.value = value->data, .is_large = true}, value);
    return result >= ASK_PLAIN ? tree->plain(tree, bytes, size, value) : result;
}

STEP int finish(const lookup_tree *tree, reference ref, const probe *key, artfile_bytes *value)
{
    int result = find_in_leaf(tree, ref, key, false, value);
    return UNLIKELY(result >= ASK_PLAIN)
               ? finish_thoroughly(tree, key->bytes, key->size, value, ref, result)
               : result;
}

/* Gives the empty reference if it gives up. */
STEP reference descend_to_leaf(const lookup_tree *tree, reference ref, const probe *key,
                               bool is_hot)
{
    for (size_t levels = MOST_LEVELS; is_router(ref, is_hot);) {
        if (is_hot)
            prefetch_hot_references(tree, ref);
        ref = descend(tree, ref, key, is_hot);
        if (UNLIKELY(--levels == 0))
            return 0;
    }
    return ref;
}

STEP int lookup_one(const lookup_tree *tree, probe key, bool is_hot, artfile_bytes *value)
{
    reference ref = descend_to_leaf(tree, tree->root, &key, is_hot);
    prefetch_leaf(tree, ref, &key);
    return finish(tree, ref, &key, value);
}

/* ---- Many at once: each stage asks for what the next will read, for a whole group ---- */

/* A router's or a leaf's first lines. Which it is cannot be predicted, so this does not branch. */
STEP void prefetch_header(const lookup_tree *tree, reference ref, bool is_hot)
{
    const uint8_t *node = tree->base + ref_offset(ref);
    for (size_t line = 0; line < HEAD_LINES; line++)
        __builtin_prefetch(node + line * CACHE_LINE);
    size_t stride = ref_is_hot(ref) ? CACHE_LINE : 0;
    for (size_t line = HEAD_LINES; is_hot && line < HOT_LINES; line++)
        __builtin_prefetch(node + line * stride);
}

STEP void descend_group(const lookup_tree *tree, size_t count, const artfile_bytes *keys,
                        key_form form, bool is_hot, reference *refs)
{
    uint8_t moving[LOOKUP_GROUP];
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        moving[left] = (uint8_t)i;
        left += is_router(refs[i], is_hot);
    }
    for (size_t levels = 0; left > 0 && levels < MOST_LEVELS; levels++) {
        size_t still = 0;
        for (size_t n = 0; n < left; n++) {
            size_t i = moving[n];
            probe key = probe_of(keys[i].data, keys[i].size, form);
            refs[i] = descend(tree, refs[i], &key, is_hot);
            prefetch_header(tree, refs[i], is_hot);
            moving[still] = (uint8_t)i;
            still += is_router(refs[i], is_hot);
        }
        left = still;
    }
    while (left > 0)
        refs[moving[--left]] = 0;
}

STEP int lookup_group(const lookup_tree *tree, size_t count, const artfile_bytes *keys,
                      key_form form, bool is_hot, reference *refs, artfile_bytes *values)
{
    descend_group(tree, count, keys, form, is_hot, refs);
    for (size_t i = 0; i < count; i++) {
        probe key = probe_of(keys[i].data, keys[i].size, form);
        prefetch_entry(tree, refs[i], &key);
    }
    for (size_t i = 0; i < count; i++) {
        probe key = probe_of(keys[i].data, keys[i].size, form);
        int result = finish(tree, refs[i], &key, &values[i]);
        if (UNLIKELY(result < 0))
            return result;
        if (result == ARTFILE_NOT_FOUND)
            values[i] = (artfile_bytes){NULL, 0};
    }
    return 0;
}

STEP bool are_words(size_t count, const artfile_bytes *keys)
{
    size_t differences = 0;
    for (size_t i = 0; i < count; i++)
        differences |= keys[i].size ^ WORD_BYTES;
    return differences == 0;
}

/* ---- A function for each layout and form, so that each gets the registers to itself ---- */

#define DEFINE_LOOKUP(name, form, is_hot)                                                          \
    NEVER_INLINE SIMD_TARGET int name(const lookup_tree *tree, const uint8_t *key, size_t size,    \
                                      artfile_bytes *value)                                        \
    {                                                                                              \
        return lookup_one(tree, probe_of(key, size, form), is_hot, value);                         \
    }

DEFINE_LOOKUP(art_word, ONE_WORD, false)
DEFINE_LOOKUP(art_any, ANY_SIZE, false)
DEFINE_LOOKUP(hot_any, ANY_SIZE, true)
#if defined(VECTOR_BYTES)
DEFINE_LOOKUP(art_vector, ONE_VECTOR, false)
DEFINE_LOOKUP(hot_vector, ONE_VECTOR, true)
DEFINE_LOOKUP(hot_vectors, TWO_VECTORS, true)
#endif

static SIMD_TARGET int art_one(const lookup_tree *tree, const uint8_t *key, size_t size,
                               artfile_bytes *value)
{
    if (size == WORD_BYTES)
        return art_word(tree, key, size, value);
#if defined(VECTOR_BYTES)
    if (LIKELY(size <= VECTOR_BYTES))
        return art_vector(tree, key, size, value);
#endif
    return art_any(tree, key, size, value);
}

static SIMD_TARGET int hot_one(const lookup_tree *tree, const uint8_t *key, size_t size,
                               artfile_bytes *value)
{
#if defined(VECTOR_BYTES)
    if (size <= VECTOR_BYTES)
        return hot_vector(tree, key, size, value);
    if (LIKELY(size <= (size_t)2 * VECTOR_BYTES))
        return hot_vectors(tree, key, size, value);
#endif
    return hot_any(tree, key, size, value);
}

static SIMD_TARGET int art_group(const lookup_tree *tree, size_t count, const artfile_bytes *keys,
                                 reference *refs, artfile_bytes *values)
{
    return are_words(count, keys) ? lookup_group(tree, count, keys, ONE_WORD, false, refs, values)
                                  : lookup_group(tree, count, keys, ANY_SIZE, false, refs, values);
}

static SIMD_TARGET int hot_group(const lookup_tree *tree, size_t count, const artfile_bytes *keys,
                                 reference *refs, artfile_bytes *values)
{
    return lookup_group(tree, count, keys, ANY_SIZE, true, refs, values);
}

STEP reference descend_by_fork(const lookup_tree *tree, reference ref, const probe *key,
                               bool is_hot, fork_notes *notes)
{
    for (size_t levels = MOST_LEVELS; is_router(ref, is_hot);) {
        if (UNLIKELY(--levels == 0 || ref_offset(ref) > tree->limit)) {
            notes->is_last = false;
            return 0;
        }
        if (is_hot)
            prefetch_hot_references(tree, ref);
        size_t position =
            is_hot ? load16(tree->base + ref_offset(ref) + HOT_FIRST_POSITION) : ref_position(ref);
        notes->fork = position < key->size ? ref : notes->fork;
        notes->is_last = !is_hot && position < key->size;
        ref = descend(tree, ref, key, is_hot);
    }
    return ref;
}

#define DEFINE_REACHES(one, group, by_fork, is_hot)                                                \
    static SIMD_TARGET reference by_fork(const lookup_tree *tree, reference from,                  \
                                         artfile_bytes key, fork_notes *notes)                     \
    {                                                                                              \
        probe any = probe_of(key.data, key.size, ANY_SIZE);                                        \
        return descend_by_fork(tree, from, &any, is_hot, notes);                                   \
    }                                                                                              \
    static SIMD_TARGET reference one(const lookup_tree *tree, reference from, artfile_bytes key)   \
    {                                                                                              \
        probe any = probe_of(key.data, key.size, ANY_SIZE);                                        \
        return descend_to_leaf(tree, from, &any, is_hot);                                          \
    }                                                                                              \
    static SIMD_TARGET void group(const lookup_tree *tree, size_t count,                           \
                                  const artfile_bytes *keys, reference *refs)                      \
    {                                                                                              \
        descend_group(tree, count, keys, ANY_SIZE, is_hot, refs);                                  \
    }

DEFINE_REACHES(art_reach, art_reach_group, art_reach_by_fork, false)
DEFINE_REACHES(hot_reach, hot_reach_group, hot_reach_by_fork, true)

/* The initialiser of a level's table. */
#define LEVEL_FUNCTIONS                                                                            \
    {                                                                                              \
        {art_one, art_group, art_reach, art_reach_group, art_reach_by_fork, NULL},                 \
            {hot_one, hot_group, hot_reach, hot_reach_group, hot_reach_by_fork, hot_find_child},   \
    }

#endif
