/* Reading the bytes that a HOT router tests, and none past the key's end. */
#ifndef ARTFILE_NODE_LOOKUP_LANES_H
#define ARTFILE_NODE_LOOKUP_LANES_H

#include "base/bytes.h"

ALWAYS_INLINE uint64_t simd_key_window(const uint8_t *key, size_t size, size_t position)
{
    if (size < 8)
        return load_padded(key, size) >> (8 * position % 64);
    size_t start = smaller(position, size - 8);
    return load64(key + start) >> (8 * (position - start) % 64);
}

ALWAYS_INLINE uint64_t key_lanes(const uint8_t *key, size_t size, const uint8_t *positions)
{
    if (UNLIKELY(size == 0))
        return 0;
    uint64_t lanes = 0;
#pragma GCC unroll 8
    for (size_t lane = 0; lane < 8; lane++)
        lanes |= (uint64_t)key[smaller(load16(positions + 2 * lane), size - 1)] << (8 * lane);
    return lanes;
}

#endif
