#include "node/lookup_portable.h"

#if defined(__x86_64__)
#include <emmintrin.h>

#define SIMD_TARGET
#define LOOKUP_NAME lookup_sse2

/* Bounds rise, so the first that is not passed gives the count without a population count. */
ALWAYS_INLINE size_t simd_bounds_passed(const uint8_t *bounds, size_t count, uint8_t byte)
{
    __m128i loaded = _mm_loadu_si128((const void *)bounds);
    __m128i passed = _mm_cmpeq_epi8(_mm_min_epu8(loaded, _mm_set1_epi8((char)byte)), loaded);
    return smaller(count, (size_t)__builtin_ctz(~(unsigned)_mm_movemask_epi8(passed)));
}

ALWAYS_INLINE uint64_t simd_match_tags(const uint8_t *tags, size_t count, uint8_t tag)
{
    uint64_t matches = 0;
    for (size_t at = 0; at < MAX_TAGGED_ENTRIES; at += 16) {
        __m128i loaded = _mm_loadu_si128((const void *)(tags + at));
        matches |= (uint64_t)_mm_movemask_epi8(_mm_cmpeq_epi8(loaded, _mm_set1_epi8((char)tag)))
                   << at;
    }
    return matches & low_bits(count);
}

#include "node/lookup_body.h"
#endif
