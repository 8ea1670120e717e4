/*
 * A leaf of pairs. In a tree with sorted values, a stored key is a stem, which ends at its first
 * two zeros, and then the user's value. The entry has no value of its own.
 *
 * A reader is given the value where it lies, so it must lie in one piece. But a leaf's prefix may
 * run past the stem, into the values. So each suffix has that part of the prefix, its head, in
 * front of it:
 *
 *   | header | prefix: stem "ab" | tags | "ab" "le" | "ab" "out" | "ab" "ove" |
 *                                          head suffix
 *
 * To everything that deals in stored keys, it is a fixed or a variable leaf with empty values.
 */
#ifndef ARTFILE_NODE_PAIRS_H
#define ARTFILE_NODE_PAIRS_H

#include "node/leaf_write.h"

/* The size of the stem that the bytes start with, or 0 if they do not hold all of it. */
size_t pair_stem_size(artfile_bytes stored);

/* The last `size` bytes of an entry's whole key. False if the leaf lacks them in one piece. */
ALWAYS_INLINE bool leaf_pair_value(const leaf *node, const entry *item, size_t size,
                                   artfile_bytes *value)
{
    if (LIKELY(size <= item->key_size + leaf_head_size(node)))
        *value = (artfile_bytes){item->key + item->key_size - size, size};
    else if (item->key_size == 0 && size <= node->prefix.size)
        *value = key_tail(node->prefix, node->prefix.size - size);
    else
        return false;
    return leaf_has_pairs(node);
}

/* The entries from `first` up to but not including `end`. */
typedef struct {
    size_t first, end;
} entry_span;

/* Those whose keys start with the stem. */
entry_span leaf_pairs_of(const leaf *node, artfile_bytes stem);

/* Whether a reference leads to a stored leaf of pairs whose prefix starts with the stem. It reads
 * no more of the leaf than that, and verifies no checksum. */
bool leaf_is_within_stem(const view *bytes, reference ref, artfile_bytes stem);

/* The size of all the values within its keys. */
size_t leaf_pair_value_bytes(const leaf *node);

/* Whether every suffix has the head that the prefix calls for. */
bool leaf_heads_are_right(const leaf *node);

/* Whether it has so many values of one key that it should not merge with a leaf from which it parts
 * at that position. */
bool leaf_stands_alone(const leaf *node, size_t position);

/* As leaf_plan_next. No value is read. A key gets leaves of its own where that saves room. */
leaf_plan pairs_plan_next(const entry *entries, const bit_position *partings, size_t count);

ALWAYS_INLINE leaf_plan leaf_plan_for(bool has_pairs, const entry *entries,
                                      const bit_position *partings, size_t count)
{
    return (has_pairs ? pairs_plan_next : leaf_plan_next)(entries, partings, count);
}

/* ---- For node/ alone ---- */

/* The last entry that is not after the suffix, or the first. Suffixes of one key start alike, so
 * this compares more bytes at once than other leaves need. */
size_t pairs_search_floor(const leaf *node, artfile_bytes suffix);

/* A fixed leaf for one entry, with a prefix of that size. */
leaf_plan pairs_plan_one(const entry *item, size_t prefix_size);

void pairs_encode(const leaf_plan *plan, const entry *entries, uint8_t *bytes);

/* The same bytes as a plain leaf: its prefix lacks the head, and its suffixes have it. */
ALWAYS_INLINE leaf leaf_with_heads_as_suffixes(const leaf *node)
{
    size_t head_size = leaf_head_size(node);
    leaf plain = *node;
    plain.prefix.size -= head_size;
    plain.entries -= head_size;
    plain.suffix_size += node->offsets ? 0 : head_size;
    plain.gap = 0;
    plain.kind = node->offsets ? KIND_VARIABLE : KIND_FIXED;
    return plain;
}

#endif
