/* Unaligned little-endian fields, and comparisons of keys. */
#ifndef ARTFILE_BASE_BYTES_H
#define ARTFILE_BASE_BYTES_H

#include <string.h>

#include "base/base.h"

ALWAYS_INLINE uint64_t load_bytes(const uint8_t *from, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, from, size);
    return value;
}

ALWAYS_INLINE uint16_t load16(const uint8_t *from)
{
    uint16_t value;
    memcpy(&value, from, sizeof value);
    return value;
}

ALWAYS_INLINE uint32_t load32(const uint8_t *from)
{
    uint32_t value;
    memcpy(&value, from, sizeof value);
    return value;
}

ALWAYS_INLINE uint64_t load48(const uint8_t *from)
{
    return load32(from) | (uint64_t)load16(from + 4) << 32;
}

ALWAYS_INLINE uint64_t load64(const uint8_t *from)
{
    return load_bytes(from, 8);
}

/* The first eight bytes, or all if there are fewer, padded with zeros. Reads none past `size`. */
ALWAYS_INLINE uint64_t load_padded(const uint8_t *from, size_t size)
{
    if (size >= 8)
        return load64(from);
    if (size >= 4)
        return load32(from) | (uint64_t)load32(from + size - 4) << (8 * (size - 4));
    if (size == 0)
        return 0;
    return from[0] | (uint64_t)from[size / 2] << (8 * (size / 2)) |
           (uint64_t)from[size - 1] << (8 * (size - 1));
}

ALWAYS_INLINE void store16(uint8_t *to, uint64_t value)
{
    memcpy(to, &value, 2);
}

ALWAYS_INLINE void store32(uint8_t *to, uint64_t value)
{
    memcpy(to, &value, 4);
}

ALWAYS_INLINE void store48(uint8_t *to, uint64_t value)
{
    memcpy(to, &value, 6);
}

ALWAYS_INLINE void store64(uint8_t *to, uint64_t value)
{
    memcpy(to, &value, 8);
}

/* memcpy without the call for short runs. `from` may be NULL if there is nothing to copy. */
ALWAYS_INLINE void copy_bytes(uint8_t *to, const uint8_t *from, size_t size)
{
    if (size > 32) {
        memcpy(to, from, size);
    } else if (size > 16) {
        memcpy(to, from, 16);
        memcpy(to + size - 16, from + size - 16, 16);
    } else if (size >= 8) {
        store64(to, load64(from));
        store64(to + size - 8, load64(from + size - 8));
    } else if (size >= 4) {
        store32(to, load32(from));
        store32(to + size - 4, load32(from + size - 4));
    } else if (size > 0) {
        to[0] = from[0];
        to[size / 2] = from[size / 2];
        to[size - 1] = from[size - 1];
    }
}

ALWAYS_INLINE uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

ALWAYS_INLINE uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

/* Asks for a node's cache lines all at once, rather than one after another as they are read. */
ALWAYS_INLINE void prefetch_bytes(const uint8_t *bytes, size_t size)
{
    for (size_t at = 0; at < smaller(size, (size_t)4 * KIB); at += CACHE_LINE)
        __builtin_prefetch(bytes + at);
    __asm__ volatile(""); /* gcc drops calls to a function that only prefetches */
}

/* `unit` is a power of two. */
ALWAYS_INLINE uint64_t round_up(uint64_t value, uint64_t unit)
{
    return (value + unit - 1) & ~(unit - 1);
}

/* How many leading bytes agree, of `size`. */
ALWAYS_INLINE size_t shared_size(const uint8_t *a, const uint8_t *b, size_t size)
{
    size_t at = 0;
    for (; at + 8 <= size; at += 8) {
        uint64_t difference = load64(a + at) ^ load64(b + at);
        if (difference)
            return at + (size_t)__builtin_ctzll(difference) / 8;
    }
    if (at == size)
        return size;
    uint64_t difference = load_padded(a + at, size - at) ^ load_padded(b + at, size - at);
    return difference ? at + (size_t)__builtin_ctzll(difference) / 8 : size;
}

ALWAYS_INLINE size_t key_shared_size(artfile_bytes a, artfile_bytes b)
{
    return shared_size(a.data, b.data, smaller(a.size, b.size));
}

/* What a key holds at a position: END_SYMBOL past its end, else the byte plus one. */
enum { END_SYMBOL = 0, SYMBOL_COUNT = 257 };

ALWAYS_INLINE unsigned key_symbol(artfile_bytes key, size_t position)
{
    return position < key.size ? ((const uint8_t *)key.data)[position] + 1u : END_SYMBOL;
}

ALWAYS_INLINE int key_compare(artfile_bytes a, artfile_bytes b)
{
    size_t position = key_shared_size(a, b);
    return (int)key_symbol(a, position) - (int)key_symbol(b, position);
}

ALWAYS_INLINE artfile_bytes key_tail(artfile_bytes key, size_t position)
{
    return (artfile_bytes){(const uint8_t *)key.data + position, key.size - position};
}

static inline bool bytes_are_equal(artfile_bytes a, artfile_bytes b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

#endif
