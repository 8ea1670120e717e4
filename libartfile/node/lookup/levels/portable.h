/* Steps in plain C, for the levels that lack the instructions to do better. */
#ifndef ARTFILE_NODE_LOOKUP_LEVELS_PORTABLE_H
#define ARTFILE_NODE_LOOKUP_LEVELS_PORTABLE_H

#include "node/lookup/level.h"
#include "node/tag.h"

ALWAYS_INLINE uint64_t key_lanes(const uint8_t *key, size_t size, const uint8_t *positions)
{
    if (UNLIKELY(size == 0))
        return 0;
    uint64_t lanes = 0;
#pragma GCC unroll 8
    for (size_t lane = 0; lane < 8; lane++)
        lanes |= (uint64_t)key[smaller(load16(positions + 2 * lane), size - 1)] << (8 * lane);
    return lanes;
}

/* The lowest `count` bits, for a count from 1. */
ALWAYS_INLINE uint64_t low_bits(size_t count)
{
    return UINT64_MAX >> (-count % 64);
}

/* ---- Without masked loads ---- */

#if !defined(VECTOR_BYTES)
ALWAYS_INLINE SIMD_TARGET uint8_t simd_tag(const uint8_t *key, size_t size)
{
    return key_tag(key, size);
}

ALWAYS_INLINE SIMD_TARGET bool simd_equal(const uint8_t *stored, const uint8_t *key, size_t size)
{
    if (size < 8)
        return (load64(stored) & ((UINT64_C(1) << (8 * size)) - 1)) == load_padded(key, size);
    uint64_t difference = load64(stored + size - 8) ^ load64(key + size - 8);
    for (size_t at = 0; at + 8 < size; at += 8)
        difference |= load64(stored + at) ^ load64(key + at);
    return difference == 0;
}

ALWAYS_INLINE SIMD_TARGET uint64_t simd_key_lanes(const uint8_t *key, size_t size,
                                                  const uint8_t *positions)
{
    return key_lanes(key, size, positions);
}
#endif

/* ---- Without BZHI and PEXT ---- */

#if LOOKUP_LEVEL <= LEVEL_SSE2
ALWAYS_INLINE SIMD_TARGET uint64_t simd_low_bytes(uint64_t word, size_t size)
{
    return word & ((UINT64_C(1) << 4 * size << 4 * size) - 1);
}

/* A router tests 31 bits at most. */
ALWAYS_INLINE SIMD_TARGET uint32_t simd_append_bits(uint32_t bits, uint64_t word, uint64_t mask)
{
    uint32_t picked = 0;
    for (uint32_t next = 1; mask; mask &= mask - 1, next <<= 1, bits <<= 1)
        picked |= word & mask & -mask ? next : 0;
    return bits | picked;
}
#endif

#endif
