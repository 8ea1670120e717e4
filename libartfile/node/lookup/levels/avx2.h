/* The steps that the two AVX2 levels share. They differ only in simd_append_bits. */
#ifndef ARTFILE_NODE_LOOKUP_LEVELS_AVX2_H
#define ARTFILE_NODE_LOOKUP_LEVELS_AVX2_H

#include "node/lookup/levels/bmi2.h"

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

ALWAYS_INLINE SIMD_TARGET __m256i load_vector(const uint8_t *bytes)
{
    return _mm256_loadu_si256((const void *)bytes);
}

/* Packing saturates, so it keeps zero apart from the rest, but it interleaves the two halves. */
ALWAYS_INLINE SIMD_TARGET __m256i pack_words(__m256i low, __m256i high)
{
    return _mm256_permute4x64_epi64(_mm256_packs_epi16(low, high), 0xD8);
}

ALWAYS_INLINE SIMD_TARGET uint32_t zero_bytes(__m256i bytes)
{
    return (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_setzero_si256()));
}

ALWAYS_INLINE SIMD_TARGET uint32_t simd_lanes_present(const uint8_t *positions, size_t size)
{
    __m256i sizes = _mm256_set1_epi16((short)size);
    return ~zero_bytes(pack_words(_mm256_subs_epu16(sizes, load_vector(positions)),
                                  _mm256_subs_epu16(sizes, load_vector(positions + 32))));
}

ALWAYS_INLINE SIMD_TARGET size_t simd_last_within(const uint8_t *partial_keys, size_t width,
                                                  size_t count, uint32_t bits)
{
    if (width == 1)
        return last_match(zero_bytes(_mm256_andnot_si256(_mm256_set1_epi8((char)bits),
                                                         load_vector(partial_keys))),
                          count);
    __m256i all = width == 2 ? _mm256_set1_epi16((short)bits) : _mm256_set1_epi32((int)bits);
    __m256i parts[4];
    for (size_t i = 0; i < 4; i++)
        parts[i] = _mm256_andnot_si256(all, load_vector(partial_keys + 32 * i));
    if (width == 2)
        return last_match(zero_bytes(pack_words(parts[0], parts[1])), count);
    __m256i packed = _mm256_packs_epi16(_mm256_packs_epi32(parts[0], parts[1]),
                                        _mm256_packs_epi32(parts[2], parts[3]));
    __m256i order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
    return last_match(zero_bytes(_mm256_permutevar8x32_epi32(packed, order)), count);
}

#endif
