/*
 * The prefix tree's memory, and keys as strings of digits.
 *
 *   | nodes, aligned to their size -> |      unused      | <- partitions and older payloads |
 *
 * A partition holds a key and its payloads. It hangs at the first level where no other key shares
 * its path (trie expansion). The nodes on the path of zeros always exist, and the jumper array
 * lists them, so a key starts at the last one that its leading zeros reach.
 */
#ifndef BENCH_PAPER_PREFIX_NODES_H
#define BENCH_PAPER_PREFIX_NODES_H

#include <endian.h>
#include <string.h>

#include "prefix_tree.h"

#define HOT_PATH static inline __attribute__((always_inline))

/* A reduced pointer: an offset in quarters, or 0 for nothing. Blocks are aligned to GRAIN, which
 * leaves the lowest bit to say that it leads to a node. */
typedef uint32_t reduced;

enum { IS_EXPANDED = 1, POINTER_SCALE = 4, GRAIN = 8, WORD_BITS = 64 };

/* The latest payload lies beside the key, which saves a lookup one cache miss. */
typedef struct {
    uint64_t payload;
    reduced older;
    uint8_t tail[]; /* in a partition: the key, after a 16-bit size if sizes vary */
} record;

struct prefix_tree {
    prefix_tree_options options;
    size_t height;
    uint8_t *memory;
    size_t nodes_end, records_start;
    size_t node_count, record_bytes;
    reduced *jumpers;    /* by level, from the root's 0 */
    reduced **trail;     /* for a delete: the cells that it passed, by level */
    reduced free_nodes;  /* linked by their first cells */
    reduced *free_lists; /* of records, by size in grains; linked by `older` */
};

HOT_PATH reduced *node_at(const prefix_tree *tree, reduced pointer)
{
    return (reduced *)(tree->memory + ((size_t)pointer - IS_EXPANDED) * POINTER_SCALE);
}

HOT_PATH record *record_at(const prefix_tree *tree, reduced pointer)
{
    return (record *)(tree->memory + (size_t)pointer * POINTER_SCALE);
}

HOT_PATH artfile_bytes key_of(const prefix_tree *tree, const record *partition)
{
    if (!tree->options.has_any_size)
        return (artfile_bytes){partition->tail, tree->options.key_size};
    uint16_t size;
    memcpy(&size, partition->tail, sizeof size);
    return (artfile_bytes){partition->tail + sizeof size, size};
}

HOT_PATH uint64_t big_endian_half(const uint8_t *bytes)
{
    uint32_t half;
    memcpy(&half, bytes, sizeof half);
    return be32toh(half);
}

/* The eight bytes from `offset`, with the first at the top and zeros past the key's end. */
HOT_PATH uint64_t key_word(artfile_bytes key, size_t offset)
{
    if (offset >= key.size)
        return 0;
    const uint8_t *bytes = (const uint8_t *)key.data + offset;
    size_t size = key.size - offset;
    uint64_t word = 0;
    if (size == 4)
        return big_endian_half(bytes) << 32;
    if (size >= 8) {
        memcpy(&word, bytes, sizeof word);
        return be64toh(word);
    }
    if (size > 4)
        return big_endian_half(bytes) << 32 | big_endian_half(bytes + size - 4) << (64 - 8 * size);
    for (size_t i = 0; i < size; i++)
        word |= (uint64_t)bytes[i] << (56 - 8 * i);
    return word;
}

HOT_PATH size_t key_digit(artfile_bytes key, size_t level, unsigned span)
{
    size_t bit = level * span;
    unsigned byte = bit / 8 < key.size ? ((const uint8_t *)key.data)[bit / 8] : 0;
    return byte >> (8 - span - bit % 8) & ((1u << span) - 1);
}

#define SAME_KEY SIZE_MAX

/* The first bit at which they differ, or SAME_KEY. */
HOT_PATH size_t first_difference(artfile_bytes a, artfile_bytes b)
{
    for (size_t offset = 0; offset < a.size || offset < b.size; offset += 8) {
        uint64_t difference = key_word(a, offset) ^ key_word(b, offset);
        if (difference)
            return 8 * offset + (size_t)__builtin_clzll(difference);
    }
    return SAME_KEY;
}

/* The level at which a key enters the tree. */
HOT_PATH size_t bypassed_levels(const prefix_tree *tree, artfile_bytes key, unsigned span)
{
    size_t zeros = first_difference(key, (artfile_bytes){NULL, 0}) / span;
    return zeros < tree->height ? zeros : tree->height - 1;
}

#endif
