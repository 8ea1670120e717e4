/* Cutting sorted entries into leaves, and encoding them. */
#ifndef ARTFILE_NODE_LEAF_WRITE_H
#define ARTFILE_NODE_LEAF_WRITE_H

#include "node/leaf.h"

/* The writer's choices. A leaf takes up to 64 entries within LEAF_TARGET_BYTES, or up to 8 within
 * LEAF_WIDE_BYTES, or one of any size. A dense leaf takes up to 256 within LEAF_WIDE_BYTES. */
enum {
    LEAF_TARGET_ENTRIES = MAX_TAGGED_ENTRIES,
    LEAF_TARGET_BYTES = 2560, /* of suffixes and values: 40 for each of 64 entries */
    /* A few long entries share a wider leaf, or headers and references would outweigh them. */
    LEAF_WIDE_BYTES = 4096,
    LEAF_WIDE_ENTRIES = 8,
    MAX_INLINE_VALUE = 1024,
    /* A full run is the keys that differ only in their last byte, with every value of that byte.
     * One leaf holds it if its values have one size, which is at most FULL_RUN_VALUE_BYTES. */
    FULL_RUN_ENTRIES = MAX_DENSE_ENTRIES,
    FULL_RUN_VALUE_BYTES = LEAF_WIDE_BYTES / FULL_RUN_ENTRIES,
};

typedef struct {
    size_t count; /* of the entries that it takes */
    size_t prefix_size;
    size_t value_size; /* or MIXED_VALUES; in a leaf of pairs, the size of a head */
    size_t size;       /* of the whole leaf */
    unsigned kind;
    bool sizes_vary; /* in a leaf of pairs */
} leaf_plan;

/* It has no offset yet. */
ALWAYS_INLINE reference leaf_plan_reference(const leaf_plan *plan)
{
    return ref_of_sized(plan->kind, plan->size);
}

/* Sets partings[i], for 0 < i < count, to where key i parts from the one before in that layout. */
void measure_partings(const entry *entries, size_t count, bool is_hot, bit_position *partings);

/*
 * Plans the longest leaf that starts at entries[0]. partings[0] and partings[count] say where the
 * outer keys part from their neighbours.
 *
 * A leaf must be a run of whole siblings in the trie, which is so exactly when its keys part no
 * earlier from each other than from either neighbour. That test is local, so any stretch of the
 * key order can be cut without knowing the routers above it. In the binary trie, such a run is one
 * whole subtree.
 */
leaf_plan leaf_plan_next(const entry *entries, const bit_position *partings, size_t count);

/* Fills plan->size bytes, but for the checksum and the stamp. */
void leaf_encode(const leaf_plan *plan, const entry *entries, uint8_t *bytes);
void leaf_stamp(uint8_t *bytes, uint32_t tree_id, uint64_t stamp);

#endif
