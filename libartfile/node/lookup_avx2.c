#include "node/lookup_portable.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define SIMD_TARGET __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define LOOKUP_NAME lookup_avx2

ALWAYS_INLINE SIMD_TARGET size_t simd_bounds_passed(const uint8_t *bounds, size_t count,
                                                    uint8_t byte)
{
    __m128i loaded = _mm_loadu_si128((const void *)bounds);
    __m128i passed = _mm_cmpeq_epi8(_mm_min_epu8(loaded, _mm_set1_epi8((char)byte)), loaded);
    return (size_t)_mm_popcnt_u32(_bzhi_u32((unsigned)_mm_movemask_epi8(passed), (unsigned)count));
}

ALWAYS_INLINE SIMD_TARGET uint64_t simd_match_tags(const uint8_t *tags, size_t count, uint8_t tag)
{
    __m256i wanted = _mm256_set1_epi8((char)tag);
    __m256i low = _mm256_cmpeq_epi8(_mm256_loadu_si256((const void *)tags), wanted);
    __m256i high = _mm256_cmpeq_epi8(_mm256_loadu_si256((const void *)(tags + 32)), wanted);
    uint64_t matches =
        (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high) << 32;
    return _bzhi_u64(matches, (unsigned)count);
}

#include "node/lookup_body.h"
#endif
