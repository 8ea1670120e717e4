/* The lookup in AVX2, for processors whose PEXT takes some cycles for each bit of the mask. */
#define LOOKUP_LEVEL LEVEL_AVX2_WITHOUT_PEXT

#include "node/lookup/lookup.h"

#if defined(__x86_64__)
#include "node/lookup/levels/avx2.h"
#include "node/lookup/levels/portable.h"
#include "node/lookup/search.h"

ALWAYS_INLINE SIMD_TARGET __m128i nibbles_of(uint64_t word)
{
    __m128i bytes = _mm_cvtsi64_si128((long long)word);
    return _mm_and_si128(_mm_unpacklo_epi8(bytes, _mm_srli_epi16(bytes, 4)), _mm_set1_epi8(15));
}

ALWAYS_INLINE SIMD_TARGET __m128i move_down(__m128i bits, __m128i movers, int distance)
{
    __m128i moving = _mm_and_si128(bits, movers);
    return _mm_or_si128(_mm_xor_si128(bits, moving), _mm_srli_epi16(moving, distance));
}

/* Each bit moves down past the mask's zeros below it: by one if they are odd in number, and then by
 * two. The tables give, for each mask, the positions from which bits move. */
ALWAYS_INLINE SIMD_TARGET __m128i pack_nibbles(__m128i bits, __m128i masks)
{
    const __m128i by_one = _mm_setr_epi8(0, 0, 2, 0, 0, 4, 6, 0, 8, 0, 2, 8, 0, 12, 14, 0);
    const __m128i by_two = _mm_setr_epi8(0, 0, 0, 0, 4, 0, 0, 0, 4, 8, 8, 0, 12, 0, 0, 0);
    bits = move_down(bits, _mm_shuffle_epi8(by_one, masks), 1);
    return move_down(bits, _mm_shuffle_epi8(by_two, masks), 2);
}

/* Packs each nibble, and then joins neighbours into ever wider lanes. A lane's scale is 2 to the
 * number of its bits, so multiplying by it shifts the next lane above it. */
ALWAYS_INLINE SIMD_TARGET uint32_t simd_append_bits(uint32_t bits, uint64_t word, uint64_t mask)
{
    const __m128i scale_of = _mm_setr_epi8(1, 2, 2, 4, 2, 4, 4, 8, 2, 4, 4, 8, 4, 8, 8, 16);
    __m128i masks = nibbles_of(mask), scales = _mm_shuffle_epi8(scale_of, masks);
    __m128i lanes = pack_nibbles(nibbles_of(word & mask), masks);
    lanes = _mm_maddubs_epi16(lanes, _mm_or_si128(_mm_slli_epi16(scales, 8), _mm_set1_epi16(1)));
    scales = _mm_maddubs_epi16(scales, _mm_srli_epi16(scales, 8));
    lanes = _mm_madd_epi16(lanes, _mm_or_si128(_mm_slli_epi32(scales, 16), _mm_set1_epi32(1)));
    scales = _mm_madd_epi16(scales, _mm_srli_epi32(scales, 16));
    lanes = _mm_add_epi32(lanes, _mm_mul_epu32(_mm_srli_epi64(lanes, 32), scales));
    uint64_t low = (uint32_t)_mm_cvtsi128_si32(lanes), high = (uint32_t)_mm_extract_epi32(lanes, 2);
    return (uint32_t)((uint64_t)bits << (_mm_popcnt_u64(mask) & 63) |
                      high << _mm_popcnt_u32((uint32_t)mask) | low);
}

const lookup_functions lookup_avx2_without_pext[2] = LEVEL_FUNCTIONS;
#endif
