/*
 * Choosing among leaves that overlap. A leaf speaks for every key from its first to its last: what
 * it lacks there was deleted. So at each key, the leaf with the highest stamp that spans it
 * decides.
 *
 *   stamp 7             d . f
 *   stamp 5     b c     d e f     h      gives b c from 5, d f from 7, h from 5; e stays deleted
 */
#ifndef ARTFILE_REPAIR_LEAF_VERSIONS_H
#define ARTFILE_REPAIR_LEAF_VERSIONS_H

#include "repair/sound_leaf.h"

/* A leaf's entries from `start` up to `end`. */
typedef struct {
    const sound_leaf *source;
    uint16_t start, end;
} piece;

typedef struct {
    piece *items;
    size_t count, capacity;
} piece_list;

/* Sorts the leaves by their first keys, and lists in key order the pieces that no later leaf spans.
 */
int versions_resolve(leaf_list *leaves, piece_list *pieces);

/* The leaves of one commit never overlap. So a leaf that lost any part to a later one was replaced,
 * and what is left of it is either deleted, or the only trace of a leaf that is gone. */
static inline bool piece_is_remnant(const piece *part)
{
    return (size_t)(part->end - part->start) != leaf_recorded_count(part->source->bytes);
}

#endif
