/* What PEXT and BZHI do, for the levels that lack them. */
#ifndef ARTFILE_NODE_LOOKUP_WITHOUT_PEXT_H
#define ARTFILE_NODE_LOOKUP_WITHOUT_PEXT_H

#include "base/bytes.h"

/* The size is at most 8. */
ALWAYS_INLINE uint64_t simd_low_bytes(uint64_t word, size_t size)
{
    return word & ((UINT64_C(1) << 4 * size << 4 * size) - 1);
}

/* A router tests 31 bits at most. */
ALWAYS_INLINE uint32_t simd_append_bits(uint32_t bits, uint64_t word, uint64_t mask)
{
    uint32_t picked = 0;
    for (uint32_t next = 1; mask; mask &= mask - 1, next <<= 1, bits <<= 1)
        picked |= word & mask & -mask ? next : 0;
    return bits | picked;
}

#endif
