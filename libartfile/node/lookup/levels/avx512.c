/* The lookup in AVX-512. Masked loads take any key of up to 64 bytes without a branch on its size.
 */
#define LOOKUP_LEVEL LEVEL_AVX512

#include "node/lookup/lookup.h"

#if defined(__x86_64__)
#include "node/lookup/levels/bmi2.h"
#include "node/lookup/levels/portable.h"
#include "node/lookup/search.h"

ALWAYS_INLINE SIMD_TARGET size_t simd_bounds_passed(const uint8_t *bounds, size_t count,
                                                    uint8_t byte)
{
    unsigned passed =
        _mm_cmple_epu8_mask(_mm_loadu_si128((const void *)bounds), _mm_set1_epi8((char)byte));
    return (size_t)_mm_popcnt_u32(_bzhi_u32(passed, (unsigned)count));
}

ALWAYS_INLINE SIMD_TARGET uint64_t simd_match_tags(const uint8_t *tags, size_t count, uint8_t tag)
{
    return _bzhi_u64(_mm512_cmpeq_epi8_mask(_mm512_loadu_si512(tags), _mm512_set1_epi8((char)tag)),
                     (unsigned)count);
}

ALWAYS_INLINE SIMD_TARGET __m512i load_first(const uint8_t *bytes, size_t size)
{
    return _mm512_maskz_loadu_epi8(_bzhi_u64(UINT64_MAX, (unsigned)size), bytes);
}

ALWAYS_INLINE SIMD_TARGET uint8_t tag_of_words(__m512i words, const uint64_t *factors)
{
    __m512i terms = _mm512_mullo_epi64(words, _mm512_loadu_si512(factors));
    __m256i four =
        _mm256_add_epi64(_mm512_castsi512_si256(terms), _mm512_extracti64x4_epi64(terms, 1));
    __m128i two = _mm_add_epi64(_mm256_castsi256_si128(four), _mm256_extracti128_si256(four, 1));
    return tag_of_sum(
        (uint64_t)_mm_cvtsi128_si64(_mm_add_epi64(two, _mm_unpackhi_epi64(two, two))));
}

ALWAYS_INLINE SIMD_TARGET uint8_t simd_tag(const uint8_t *key, size_t size)
{
    __m512i words = _mm512_setzero_si512();
    for (; size > VECTOR_BYTES; size -= VECTOR_BYTES, key += VECTOR_BYTES)
        words = _mm512_add_epi64(words, _mm512_loadu_si512(key));
    return tag_of_words(_mm512_add_epi64(words, load_first(key, size)), tag_factors);
}

ALWAYS_INLINE SIMD_TARGET bool simd_equal(const uint8_t *stored, const uint8_t *key, size_t size)
{
    for (; size > VECTOR_BYTES; size -= VECTOR_BYTES, stored += VECTOR_BYTES, key += VECTOR_BYTES)
        if (_mm512_cmpneq_epi8_mask(_mm512_loadu_si512(stored), _mm512_loadu_si512(key)))
            return false;
    return !_mm512_cmpneq_epi8_mask(load_first(stored, size), load_first(key, size));
}

/* ---- A key in vectors ---- */

ALWAYS_INLINE SIMD_TARGET key_vectors vectors_load(const uint8_t *key, size_t size, bool is_wide)
{
    if (!is_wide)
        return (key_vectors){load_first(key, size), _mm512_setzero_si512()};
    return (key_vectors){_mm512_loadu_si512(key),
                         load_first(key + VECTOR_BYTES, size - VECTOR_BYTES)};
}

ALWAYS_INLINE SIMD_TARGET uint8_t vectors_tag(key_vectors key, bool is_wide,
                                              const uint64_t *factors)
{
    return tag_of_words(is_wide ? _mm512_add_epi64(key.low, key.high) : key.low, factors);
}

ALWAYS_INLINE SIMD_TARGET __m512i overlay(__m512i bytes, const uint8_t *first, size_t size)
{
    return _mm512_mask_loadu_epi8(bytes, _bzhi_u64(UINT64_MAX, (unsigned)size), first);
}

ALWAYS_INLINE SIMD_TARGET bool vectors_are(key_vectors key, bool is_wide, size_t size,
                                           const uint8_t *prefix, size_t prefix_size,
                                           const uint8_t *whole)
{
    key_vectors stored = vectors_load(whole, size, is_wide);
    __mmask64 differing =
        _mm512_cmpneq_epi8_mask(overlay(stored.low, prefix, prefix_size), key.low);
    if (!is_wide)
        return !differing;
    __m512i high = overlay(stored.high, prefix + VECTOR_BYTES,
                           larger(prefix_size, VECTOR_BYTES) - VECTOR_BYTES);
    return _kortestz_mask64_u8(differing, _mm512_cmpneq_epi8_mask(high, key.high));
}

ALWAYS_INLINE SIMD_TARGET uint64_t pick_bytes(key_vectors key, bool is_wide, __m128i positions)
{
    __m512i indexes = _mm512_castsi128_si512(positions);
    __m512i picked = is_wide ? _mm512_permutex2var_epi8(key.low, indexes, key.high)
                             : _mm512_permutexvar_epi8(indexes, key.low);
    return (uint64_t)_mm_cvtsi128_si64(_mm512_castsi512_si128(picked));
}

ALWAYS_INLINE SIMD_TARGET uint64_t vectors_window(key_vectors key, bool is_wide,
                                                  const uint8_t *position)
{
    __m128i steps = _mm_cvtsi64_si128(0x0706050403020100);
    return pick_bytes(key, is_wide, _mm_add_epi8(_mm_set1_epi8((char)*position), steps));
}

ALWAYS_INLINE SIMD_TARGET uint64_t vectors_lanes(key_vectors key, bool is_wide,
                                                 const uint8_t *positions)
{
    return pick_bytes(key, is_wide, _mm_cvtepi16_epi8(_mm_loadu_si128((const void *)positions)));
}

/* ---- HOT routers ---- */

ALWAYS_INLINE SIMD_TARGET uint64_t simd_key_lanes(const uint8_t *key, size_t size,
                                                  const uint8_t *positions)
{
    if (UNLIKELY(size > (size_t)2 * VECTOR_BYTES))
        return key_lanes(key, size, positions);
    size_t first = smaller(size, VECTOR_BYTES);
    key_vectors loaded = {load_first(key, first), load_first(key + first, size - first)};
    return vectors_lanes(loaded, true, positions);
}

ALWAYS_INLINE SIMD_TARGET uint32_t simd_lanes_present(const uint8_t *positions, size_t size)
{
    return _mm512_cmplt_epu16_mask(_mm512_loadu_si512(positions), _mm512_set1_epi16((short)size));
}

ALWAYS_INLINE SIMD_TARGET size_t simd_last_within(const uint8_t *partial_keys, size_t width,
                                                  size_t count, uint32_t bits)
{
    __m512i keys = _mm512_loadu_si512(partial_keys);
    if (width == 1)
        return last_match(
            _mm256_testn_epi8_mask(_mm512_castsi512_si256(keys), _mm256_set1_epi8((char)~bits)),
            count);
    if (width == 2)
        return last_match(_mm512_testn_epi16_mask(keys, _mm512_set1_epi16((short)~bits)), count);
    __m512i outside = _mm512_set1_epi32((int)~bits);
    return last_match(_mm512_kunpackw(_mm512_testn_epi32_mask(
                                          _mm512_loadu_si512(partial_keys + VECTOR_BYTES), outside),
                                      _mm512_testn_epi32_mask(keys, outside)),
                      count);
}

const lookup_functions lookup_avx512[2] = LEVEL_FUNCTIONS;
#endif
