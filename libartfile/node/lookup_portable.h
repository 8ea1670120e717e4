/* The steps of a lookup that touch the caller's key, for levels without masked loads. */
#ifndef ARTFILE_NODE_LOOKUP_PORTABLE_H
#define ARTFILE_NODE_LOOKUP_PORTABLE_H

#include "node/lookup_lanes.h"
#include "node/tag.h"

ALWAYS_INLINE uint8_t simd_tag(const uint8_t *key, size_t size)
{
    return key_tag(key, size);
}

ALWAYS_INLINE bool simd_equal(const uint8_t *stored, const uint8_t *key, size_t size)
{
    if (size < 8)
        return (load64(stored) & ((UINT64_C(1) << (8 * size)) - 1)) == load_padded(key, size);
    uint64_t difference = load64(stored + size - 8) ^ load64(key + size - 8);
    for (size_t at = 0; at + 8 < size; at += 8)
        difference |= load64(stored + at) ^ load64(key + at);
    return difference == 0;
}

ALWAYS_INLINE uint64_t simd_key_lanes(const uint8_t *key, size_t size, const uint8_t *positions)
{
    return key_lanes(key, size, positions);
}

/* The lowest `count` bits, for a count from 1. */
ALWAYS_INLINE uint64_t low_bits(size_t count)
{
    return UINT64_MAX >> (-count % 64);
}

#endif
