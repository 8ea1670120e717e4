/* A reference says where a node is, what kind it is, and its position or size: enough to start
 * loading the right bytes before the node arrives. */
#ifndef ARTFILE_BASE_REFERENCE_H
#define ARTFILE_BASE_REFERENCE_H

#include "base/bytes.h"
#include "format/format.h"

typedef uint64_t reference;

ALWAYS_INLINE unsigned ref_kind(reference ref)
{
    return ref & ((1u << REFERENCE_KIND_BITS) - 1);
}

ALWAYS_INLINE bool ref_is_router(reference ref)
{
    return ref_kind(ref) >= KIND_NODE4;
}

ALWAYS_INLINE uint64_t ref_offset(reference ref)
{
    return (ref >> 2) & (FORMAT_MAX_LENGTH - NODE_ALIGNMENT);
}

ALWAYS_INLINE bool ref_is_hot(reference ref)
{
    return ref & KIND_HOT;
}

/* Of an ART router: which byte of the key it tests. Of either sort, it rises down a path. */
ALWAYS_INLINE size_t ref_position(reference ref)
{
    return ref >> REFERENCE_DETAIL_SHIFT;
}

/* Of a HOT router: how many routers the longest way from it to a leaf has. */
ALWAYS_INLINE size_t ref_height(reference ref)
{
    return HOT_MAX_HEIGHT - ref_position(ref);
}

/* Of any other node. */
ALWAYS_INLINE size_t ref_size(reference ref)
{
    return (ref >> REFERENCE_DETAIL_SHIFT) * NODE_ALIGNMENT;
}

/* These have no offset yet; ref_placed adds it. */
ALWAYS_INLINE reference ref_of_router(unsigned kind, size_t position)
{
    return kind | (uint64_t)position << REFERENCE_DETAIL_SHIFT;
}

/* For a draft, whose exact kind is settled when it is stored. */
ALWAYS_INLINE reference ref_of_art(size_t position)
{
    return ref_of_router(KIND_NODE4, position);
}

ALWAYS_INLINE reference ref_of_hot(size_t height)
{
    return ref_of_router(KIND_HOT, HOT_MAX_HEIGHT - height);
}

ALWAYS_INLINE reference ref_of_sized(unsigned kind, size_t size)
{
    return kind | (uint64_t)(size / NODE_ALIGNMENT) << REFERENCE_DETAIL_SHIFT;
}

ALWAYS_INLINE reference ref_placed(reference ref, uint64_t offset)
{
    return ref | offset << 2;
}

#endif
