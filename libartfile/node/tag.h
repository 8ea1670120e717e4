/* The hash byte by which a leaf finds a key. It covers the whole key, so a lookup computes it while
 * the leaf is on its way, and it is a plain sum of products, so vector code gets the same byte. */
#ifndef ARTFILE_NODE_TAG_H
#define ARTFILE_NODE_TAG_H

#include "base/reference.h"

static const uint64_t tag_factors[8] = TAG_FACTORS;

ALWAYS_INLINE uint8_t tag_of_sum(uint64_t sum)
{
    return (uint8_t)(sum >> 56);
}

ALWAYS_INLINE uint8_t key_tag(const uint8_t *key, size_t size)
{
    if (size <= 8)
        return tag_of_sum(load_padded(key, size) * tag_factors[0]);
    size_t last = (size - 1) / 8;
    uint64_t sum = (load64(key + size - 8) >> (8 * (-size % 8))) * tag_factors[last % 8];
    for (size_t word = 0; word < last; word++)
        sum += load64(key + 8 * word) * tag_factors[word % 8];
    return tag_of_sum(sum);
}

#endif
