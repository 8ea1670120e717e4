/* x86 intrinsics in plain C. Include this and then a source file, which compiles unchanged into
 * code for any processor. SIMDe has most of them, and the rest are written here. */
#ifndef TESTS_AVX512_INTRINSICS_H
#define TESTS_AVX512_INTRINSICS_H

#define SIMDE_NO_NATIVE
#define SIMDE_NO_INLINE
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#include <stdint.h>
#include <string.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the compiler's names */

/* Keeps out GCC's and clang's own, and stops them from using AVX-512 for the plain code. */
#define _IMMINTRIN_H_INCLUDED
#define __IMMINTRIN_H
#define target(features) unused

#define __mmask64 uint64_t

/* ---- Bits ---- */

static inline uint64_t emulated_bzhi(uint64_t word, unsigned index)
{
    index &= 0xFF; /* the instruction reads one byte of it */
    return index < 64 ? word & ((UINT64_C(1) << index) - 1) : word;
}

static inline unsigned emulated_lzcnt(uint32_t word)
{
    return word ? (unsigned)__builtin_clz(word) : 32;
}

static inline uint64_t emulated_pext(uint64_t word, uint64_t mask)
{
    uint64_t gathered = 0;
    for (unsigned next = 0; mask; mask &= mask - 1, next++)
        gathered |= (word >> __builtin_ctzll(mask) & 1) << next;
    return gathered;
}

#define _bzhi_u32(word, index) ((uint32_t)emulated_bzhi((uint32_t)(word), index))
#define _bzhi_u64 emulated_bzhi
#define _lzcnt_u32 emulated_lzcnt
#define _pext_u64 emulated_pext
#define _mm_popcnt_u32 __builtin_popcount
#define _mm_popcnt_u64 __builtin_popcountll

/* ---- Those that SIMDe 0.7.4 lacks. A later version's come first. ---- */

/* Defines a function that gives a bit for each pair of lanes, `a` and `b`, that passes the test. */
#define LANE_TEST(name, vector, lane, mask, test)                                                  \
    static inline mask name(vector first, vector second)                                           \
    {                                                                                              \
        lane firsts[sizeof(vector) / sizeof(lane)], seconds[sizeof(vector) / sizeof(lane)];        \
        memcpy(firsts, &first, sizeof first);                                                      \
        memcpy(seconds, &second, sizeof second);                                                   \
        uint64_t bits = 0;                                                                         \
        for (unsigned i = 0; i < sizeof(vector) / sizeof(lane); i++) {                             \
            lane a = firsts[i], b = seconds[i];                                                    \
            bits |= (uint64_t)(test) << i;                                                         \
        }                                                                                          \
        return (mask)bits;                                                                         \
    }

#ifndef _mm_cmple_epu8_mask
LANE_TEST(_mm_cmple_epu8_mask, __m128i, uint8_t, uint16_t, a <= b)
#endif
#ifndef _mm256_testn_epi8_mask
LANE_TEST(_mm256_testn_epi8_mask, __m256i, uint8_t, uint32_t, !(a & b))
#endif
#ifndef _mm512_cmplt_epu16_mask
LANE_TEST(_mm512_cmplt_epu16_mask, __m512i, uint16_t, uint32_t, a < b)
#endif
#ifndef _mm512_cmpneq_epi8_mask
LANE_TEST(_mm512_cmpneq_epi8_mask, __m512i, uint8_t, uint64_t, a != b)
#endif
#ifndef _mm512_testn_epi16_mask
LANE_TEST(_mm512_testn_epi16_mask, __m512i, uint16_t, uint32_t, !(a & b))
#endif
#ifndef _mm512_testn_epi32_mask
LANE_TEST(_mm512_testn_epi32_mask, __m512i, uint32_t, uint16_t, !(a & b))
#endif

#ifndef _mm512_kunpackw
#define _mm512_kunpackw(high, low) ((uint32_t)(uint16_t)(high) << 16 | (uint16_t)(low))
#endif
#ifndef _kortestz_mask64_u8
#define _kortestz_mask64_u8(a, b) (((a) | (b)) == 0)
#endif

#ifndef _mm_cvtepi16_epi8
static inline __m128i _mm_cvtepi16_epi8(__m128i vector)
{
    uint16_t wide[8];
    uint8_t narrow[16] = {0};
    memcpy(wide, &vector, sizeof wide);
    for (unsigned i = 0; i < 8; i++)
        narrow[i] = (uint8_t)wide[i];
    return _mm_loadu_si128((const void *)narrow);
}
#endif

/* Never SIMDe's: like the instruction, these must not touch a byte outside the mask. */
static inline __m512i emulated_masked_load(__m512i vector, uint64_t mask, const uint8_t *from)
{
    uint8_t bytes[sizeof vector];
    memcpy(bytes, &vector, sizeof bytes);
    for (; mask; mask &= mask - 1)
        bytes[__builtin_ctzll(mask)] = from[__builtin_ctzll(mask)];
    return _mm512_loadu_si512(bytes);
}

#undef _mm512_mask_loadu_epi8
#undef _mm512_maskz_loadu_epi8
#define _mm512_mask_loadu_epi8 emulated_masked_load
#define _mm512_maskz_loadu_epi8(mask, from) emulated_masked_load(_mm512_setzero_si512(), mask, from)

/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#endif
