/* The steps that the levels with BMI2 share. */
#ifndef ARTFILE_NODE_LOOKUP_LEVELS_BMI2_H
#define ARTFILE_NODE_LOOKUP_LEVELS_BMI2_H

#include <immintrin.h>

#include "node/lookup/level.h"

ALWAYS_INLINE SIMD_TARGET uint64_t simd_low_bytes(uint64_t word, size_t size)
{
    return _bzhi_u64(word, 8 * (unsigned)size);
}

/* The first child matches every key. If damage leaves no match, the index is 63. */
ALWAYS_INLINE SIMD_TARGET size_t last_match(uint32_t matches, size_t count)
{
    return 31u ^ _lzcnt_u32(_bzhi_u32(matches, (unsigned)count));
}

#if LOOKUP_LEVEL != LEVEL_AVX2_WITHOUT_PEXT
ALWAYS_INLINE SIMD_TARGET uint32_t simd_append_bits(uint32_t bits, uint64_t word, uint64_t mask)
{
    return (uint32_t)((uint64_t)bits << (_mm_popcnt_u64(mask) & 63) | _pext_u64(word, mask));
}
#endif

#endif
