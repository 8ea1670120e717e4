/* What the levels with BMI2 share. Define SIMD_TARGET first. */
#include <immintrin.h>

#include "base/reference.h"

/* The size is at most 8. */
ALWAYS_INLINE SIMD_TARGET uint64_t simd_low_bytes(uint64_t word, size_t size)
{
    return _bzhi_u64(word, 8 * (unsigned)size);
}

/* The first child matches every key. If damage leaves no match, the index is 63. */
ALWAYS_INLINE SIMD_TARGET size_t last_match(uint32_t matches, size_t count)
{
    return 31u ^ _lzcnt_u32(_bzhi_u32(matches, (unsigned)count));
}
