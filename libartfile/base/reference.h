/*
 * A reference is the file's pointer to a node. Its 64 bits say enough to start loading the right
 * bytes before the node arrives:
 *
 *   | a router's position, or another node's size / 8 (16) | offset / 8 (43) | kind (5) |
 *
 * Here the kind is only a number. node/kind.h says what each one means.
 */
#ifndef ARTFILE_BASE_REFERENCE_H
#define ARTFILE_BASE_REFERENCE_H

#include "base/bytes.h"
#include "format/format.h"

typedef uint64_t reference;

ALWAYS_INLINE unsigned ref_kind(reference ref)
{
    return ref & ((1u << REFERENCE_KIND_BITS) - 1);
}

ALWAYS_INLINE uint64_t ref_offset(reference ref)
{
    return (ref >> 2) & (FORMAT_MAX_LENGTH - NODE_ALIGNMENT);
}

/* Of an ART router: which byte of the key it tests. Of either sort, it rises down a path. */
ALWAYS_INLINE size_t ref_position(reference ref)
{
    return ref >> REFERENCE_DETAIL_SHIFT;
}

/* Of any other node. */
ALWAYS_INLINE size_t ref_size(reference ref)
{
    return (ref >> REFERENCE_DETAIL_SHIFT) * NODE_ALIGNMENT;
}

/* These have no offset yet; ref_at_offset adds it. */
ALWAYS_INLINE reference ref_of_router(unsigned kind, size_t position)
{
    return kind | (uint64_t)position << REFERENCE_DETAIL_SHIFT;
}

ALWAYS_INLINE reference ref_of_sized(unsigned kind, size_t size)
{
    return kind | (uint64_t)(size / NODE_ALIGNMENT) << REFERENCE_DETAIL_SHIFT;
}

ALWAYS_INLINE reference ref_at_offset(reference ref, uint64_t offset)
{
    return ref | offset << 2;
}

#endif
