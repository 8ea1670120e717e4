/*
 * A HOT router holds a piece of the binary Patricia trie: up to 32 children, and the bit at which
 * each parts from the one before.
 *
 *               what a lookup reads                                          what it does not
 *   | header | masks | positions | partial keys[n] | references[n] | checksums | counts | bits |
 *
 * The masks pick out of a key every bit that the router tests. A child's partial key has a 1 for
 * each of those where the way to it turns right, so the child to take is the last whose 1s are all
 * among the key's. With a single mask the bytes are 8 adjacent ones; otherwise they are listed.
 */
#ifndef ARTFILE_NODE_HOT_H
#define ARTFILE_NODE_HOT_H

#include "base/reference.h"

/* No router has more before its references. */
enum { HOT_MOST_SEARCH_BYTES = HOT_MASKS + 3 * HOT_MAX_CHILDREN + 4 * HOT_MAX_CHILDREN };

/* 1, 2 or 4. */
ALWAYS_INLINE size_t hot_partial_key_bytes(unsigned kind)
{
    return (size_t)1 << (kind >> HOT_WIDTH_SHIFT & 3);
}

/* How many masks have 8 listed bytes each: 1, 2 or 4, or 0 for a single mask. */
ALWAYS_INLINE size_t hot_mask_groups(unsigned kind)
{
    return ((size_t)1 << (kind & 3)) / 2;
}

ALWAYS_INLINE size_t hot_positions_offset(unsigned kind)
{
    return HOT_MASKS + 8 * larger(hot_mask_groups(kind), 1);
}

ALWAYS_INLINE size_t hot_partial_keys_offset(unsigned kind)
{
    return hot_positions_offset(kind) + 16 * hot_mask_groups(kind);
}

ALWAYS_INLINE size_t hot_references_offset(unsigned kind, size_t count)
{
    return hot_partial_keys_offset(kind) + round_up(count * hot_partial_key_bytes(kind), 8);
}

/* In these, `bits` holds a 32-bit position for each child, of which the first is not used. */

/* The smallest kind that holds them. */
unsigned hot_kind_for(const uint8_t *bits, size_t count);

/* Fills the bytes from ROUTER_BODY up to the references, and gives the kind. */
unsigned hot_encode_search(const uint8_t *bits, size_t count, uint8_t *node);

/* Whether the bits can come from sorted keys, and the search part is what they call for. */
bool hot_is_consistent(const uint8_t *bits, size_t count, const uint8_t *node);

#endif
