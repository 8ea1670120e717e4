/* Gathering bits where PEXT is fast. Define SIMD_TARGET first. */
#include <immintrin.h>

#include "base/bytes.h"

ALWAYS_INLINE SIMD_TARGET uint32_t simd_append_bits(uint32_t bits, uint64_t word, uint64_t mask)
{
    return (uint32_t)((uint64_t)bits << (_mm_popcnt_u64(mask) & 63) | _pext_u64(word, mask));
}
