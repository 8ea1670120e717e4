/*
 * How well some trees' values would pack into segments of each size.
 *
 * A *long* value, one longer than a segment, takes whole segments. That loses room in two ways: the
 * *tail* of its last segment, and a *gap* before its first, where the head could not run on.
 */
#ifndef ARTFILE_TREE_PACKING_H
#define ARTFILE_TREE_PACKING_H

#include "tree/trail.h"

typedef struct {
    uint64_t long_values, tail_bytes;
    uint64_t other_bytes, largest_other; /* of the large values that are not long */
} segment_fit;

typedef struct {
    uint64_t bytes;                          /* of leaves and large values */
    segment_fit fits[MAX_SEGMENT_SHIFT + 1]; /* by shift */
} packing;

/* Adds a stored tree to a zeroed struct, or to the trees before it. Reads no value. */
int packing_add_tree(packing *self, const view *bytes, const edge *root);

/* The most that gaps can take, in whatever order the values are written. */
uint64_t packing_gap_bound(const packing *self, unsigned shift);

/* The shift nearest to `usual` that loses little room, or else the one that loses least. */
unsigned packing_best_shift(const packing *self, unsigned usual);

#endif
