#include "node/lookup_portable.h"

#if defined(__aarch64__)
#include <arm_neon.h>

#define SIMD_TARGET
#define LOOKUP_NAME lookup_neon

ALWAYS_INLINE size_t simd_bounds_passed(const uint8_t *bounds, size_t count, uint8_t byte)
{
    const uint8x16_t lanes = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    uint8x16_t passed = vcleq_u8(vld1q_u8(bounds), vdupq_n_u8(byte));
    uint8x16_t used = vcltq_u8(lanes, vdupq_n_u8((uint8_t)count));
    return vaddvq_u8(vshrq_n_u8(vandq_u8(passed, used), 7));
}

/* Each lane keeps its own bit, and three rounds of pairwise sums gather eight lanes in a byte. */
ALWAYS_INLINE uint64_t simd_match_tags(const uint8_t *tags, size_t count, uint8_t tag)
{
    const uint8x16_t bits = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
    uint8x16_t parts[4];
    for (size_t i = 0; i < 4; i++)
        parts[i] = vandq_u8(vceqq_u8(vld1q_u8(tags + 16 * i), vdupq_n_u8(tag)), bits);
    uint8x16_t sums = vpaddq_u8(vpaddq_u8(parts[0], parts[1]), vpaddq_u8(parts[2], parts[3]));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0) & low_bits(count);
}

#include "node/lookup_body.h"
#endif
