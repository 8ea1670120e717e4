/* What PEXT does, for the levels that lack it. A router tests 31 bits at most. */
#ifndef ARTFILE_NODE_LOOKUP_WITHOUT_PEXT_H
#define ARTFILE_NODE_LOOKUP_WITHOUT_PEXT_H

#include "base/bytes.h"

ALWAYS_INLINE uint32_t simd_append_bits(uint32_t bits, uint64_t word, uint64_t mask)
{
    uint32_t picked = 0;
    for (uint32_t next = 1; mask; mask &= mask - 1, next <<= 1, bits <<= 1)
        picked |= word & mask & -mask ? next : 0;
    return bits | picked;
}

#endif
