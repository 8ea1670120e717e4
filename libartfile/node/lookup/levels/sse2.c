/* The lookup for every x86-64 processor. */
#define LOOKUP_LEVEL LEVEL_SSE2

#include "node/lookup/lookup.h"

#if defined(__x86_64__)
#include <emmintrin.h>

#include "node/lookup/levels/portable.h"
#include "node/lookup/search.h"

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

ALWAYS_INLINE __m128i load_vector(const uint8_t *bytes)
{
    return _mm_loadu_si128((const void *)bytes);
}

ALWAYS_INLINE uint32_t simd_lanes_present(const uint8_t *positions, size_t size)
{
    __m128i sizes = _mm_set1_epi16((short)size);
    __m128i absent[4];
    for (size_t i = 0; i < 4; i++)
        absent[i] = _mm_cmpeq_epi16(_mm_subs_epu16(sizes, load_vector(positions + 16 * i)),
                                    _mm_setzero_si128());
    return ~((uint32_t)_mm_movemask_epi8(_mm_packs_epi16(absent[0], absent[1])) |
             (uint32_t)_mm_movemask_epi8(_mm_packs_epi16(absent[2], absent[3])) << 16);
}

/* A byte for each of 16 partial keys: zero if it has no 1 outside the bits. Packing saturates, so
 * it keeps that. */
ALWAYS_INLINE __m128i strays(const uint8_t *keys, size_t width, uint32_t bits)
{
    if (width == 1)
        return _mm_andnot_si128(_mm_set1_epi8((char)bits), load_vector(keys));
    __m128i all = width == 2 ? _mm_set1_epi16((short)bits) : _mm_set1_epi32((int)bits);
    __m128i parts[4];
    for (size_t i = 0; i < 4; i++)
        parts[i] = _mm_andnot_si128(all, load_vector(keys + 16 * i));
    if (width == 2)
        return _mm_packs_epi16(parts[0], parts[1]);
    return _mm_packs_epi16(_mm_packs_epi32(parts[0], parts[1]),
                           _mm_packs_epi32(parts[2], parts[3]));
}

ALWAYS_INLINE size_t simd_last_within(const uint8_t *partial_keys, size_t width, size_t count,
                                      uint32_t bits)
{
    uint32_t matches = 0;
    for (size_t at = 0; at < HOT_MAX_CHILDREN; at += 16) {
        __m128i stray = strays(partial_keys + at * width, width, bits);
        matches |= (uint32_t)_mm_movemask_epi8(_mm_cmpeq_epi8(stray, _mm_setzero_si128())) << at;
    }
    return 31u ^ (unsigned)__builtin_clz((matches & (uint32_t)low_bits(count)) | 1);
}

const lookup_functions lookup_sse2[2] = LEVEL_FUNCTIONS;
#endif
