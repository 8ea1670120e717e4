/* The lookup in plain C, for any processor. */
#define LOOKUP_LEVEL LEVEL_SCALAR

#include "node/lookup/levels/portable.h"
#include "node/lookup/search.h"

ALWAYS_INLINE size_t simd_bounds_passed(const uint8_t *bounds, size_t count, uint8_t byte)
{
    size_t passed = 0;
    for (size_t i = 0; i < smaller(count, 16); i++)
        passed += bounds[i] <= byte;
    return passed;
}

ALWAYS_INLINE uint64_t simd_match_tags(const uint8_t *tags, size_t count, uint8_t tag)
{
    uint64_t matches = 0;
    for (size_t i = 0; i < smaller(count, MAX_TAGGED_ENTRIES); i++)
        matches |= (uint64_t)(tags[i] == tag) << i;
    return matches;
}

ALWAYS_INLINE size_t simd_last_within(const uint8_t *partial_keys, size_t width, size_t count,
                                      uint32_t bits)
{
    uint32_t outside = ~bits & (uint32_t)low_bits(8 * width);
    size_t last = 0;
    for (size_t i = 1; i < smaller(count, HOT_MAX_CHILDREN); i++)
        last = load32(partial_keys + i * width) & outside ? last : i;
    return last;
}

ALWAYS_INLINE uint32_t simd_lanes_present(const uint8_t *positions, size_t size)
{
    uint32_t present = 0;
    for (size_t lane = 0; lane < 32; lane++)
        present |= (uint32_t)(load16(positions + 2 * lane) < size) << lane;
    return present;
}

const lookup_functions lookup_scalar[2] = LEVEL_FUNCTIONS;
