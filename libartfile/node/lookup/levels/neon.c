/* The lookup for every 64-bit ARM processor. */
#define LOOKUP_LEVEL LEVEL_NEON

#include "node/lookup/lookup.h"

#if defined(__aarch64__)
#include <arm_neon.h>

#include "node/lookup/levels/portable.h"
#include "node/lookup/search.h"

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

/* A bit for each of 32 bytes that is zero. */
ALWAYS_INLINE uint32_t zero_bytes(uint8x16_t low, uint8x16_t high)
{
    const uint8x16_t bits = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
    uint8x16_t sums = vpaddq_u8(vandq_u8(vceqzq_u8(low), bits), vandq_u8(vceqzq_u8(high), bits));
    sums = vpaddq_u8(sums, sums);
    return vgetq_lane_u32(vreinterpretq_u32_u8(vpaddq_u8(sums, sums)), 0);
}

ALWAYS_INLINE uint32_t simd_lanes_present(const uint8_t *positions, size_t size)
{
    uint8x8_t room[4];
    for (size_t i = 0; i < 4; i++)
        room[i] = vqmovn_u16(vqsubq_u16(vdupq_n_u16((uint16_t)size),
                                        vreinterpretq_u16_u8(vld1q_u8(positions + 16 * i))));
    return ~zero_bytes(vcombine_u8(room[0], room[1]), vcombine_u8(room[2], room[3]));
}

/* A byte for each of 16 partial keys: zero if it has no 1 outside the bits. The loads deal each
 * key's bytes out to separate vectors. */
ALWAYS_INLINE uint8x16_t strays(const uint8_t *keys, size_t width, uint32_t bits)
{
    uint8x16x4_t bytes = {{vld1q_u8(keys)}};
    if (width == 2) {
        uint8x16x2_t pairs = vld2q_u8(keys);
        bytes = (uint8x16x4_t){{pairs.val[0], pairs.val[1]}};
    } else if (width > 2) {
        bytes = vld4q_u8(keys);
    }
    uint8x16_t stray = vdupq_n_u8(0);
    for (size_t i = 0; i < 4; i++)
        stray = vorrq_u8(stray, vbicq_u8(bytes.val[i], vdupq_n_u8((uint8_t)(bits >> (8 * i)))));
    return stray;
}

ALWAYS_INLINE size_t simd_last_within(const uint8_t *partial_keys, size_t width, size_t count,
                                      uint32_t bits)
{
    uint32_t matches = zero_bytes(strays(partial_keys, width, bits),
                                  strays(partial_keys + 16 * width, width, bits));
    return 31u ^ (unsigned)__builtin_clz((matches & (uint32_t)low_bits(count)) | 1);
}

const lookup_functions lookup_neon[2] = LEVEL_FUNCTIONS;
#endif
