/* Keys and their values, packed in the order of use so that walking them misses no cache. */
#ifndef BENCH_KEYS_H
#define BENCH_KEYS_H

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "support.h"

enum { WIDE_VALUE = 100 };

typedef struct {
    bool integers;
    bool wide; /* each value is stored as WIDE_VALUE bytes, not as 8 */
    size_t count, capacity, byte_capacity;
    size_t *offsets; /* count + 1 of them */
    uint64_t *values;
    uint8_t *bytes;   /* integers are big-endian here */
    uint64_t *native; /* and in the machine's order here, so that neither side converts */
} key_list;

static inline const uint8_t *key_data(const key_list *keys, size_t index)
{
    return keys->bytes + keys->offsets[index];
}

static inline size_t key_size(const key_list *keys, size_t index)
{
    return keys->offsets[index + 1] - keys->offsets[index];
}

static inline size_t keys_bytes(const key_list *keys)
{
    return keys->count ? keys->offsets[keys->count] : 0;
}

/* An empty list for the same kind of entry. */
static inline key_list keys_like(const key_list *keys)
{
    return (key_list){.integers = keys->integers, .wide = keys->wide};
}

/* Writes a value as it is stored, and gives its size. A wide one has the 8 bytes at either end. */
static inline size_t spell_value(bool wide, uint64_t value, uint8_t bytes[WIDE_VALUE])
{
    memcpy(bytes, &value, sizeof value);
    if (!wide)
        return sizeof value;
    memset(bytes + sizeof value, (uint8_t)value, WIDE_VALUE - 2 * sizeof value);
    memcpy(bytes + WIDE_VALUE - sizeof value, &value, sizeof value);
    return WIDE_VALUE;
}

void keys_add(key_list *keys, const void *data, size_t size, uint64_t value);
void keys_add_integer(key_list *keys, uint64_t key, uint64_t value);
void keys_add_slice(key_list *keys, const key_list *from, size_t first, size_t count);
void keys_free(key_list *keys);

/* Each gives a new list. */
key_list keys_slice(const key_list *keys, size_t first, size_t count);
key_list keys_shuffled(const key_list *keys, random_source *random);
key_list keys_sorted(const key_list *keys);
key_list keys_drawn(const key_list *keys, size_t count, random_source *random);

/* Draws keys and gives each a new value, in `keys` too, which so stays the model of the index. */
key_list keys_overwritten(key_list *keys, size_t count, random_source *random);

/* For a list that is not empty. */
void keys_write(const key_list *keys, FILE *file);

/* Points into what keys_write wrote, so the list cannot grow or be freed. Moves `at` past it. */
key_list keys_view(uint8_t **at);

/* Tells one set of entries from another, by their number and some thousands of them. */
uint64_t keys_fingerprint(const key_list *keys);

/* The keys met so far, by their 64-bit hashes. */
typedef struct {
    uint64_t *hashes;
    size_t capacity;
} key_filter;

key_filter filter_for(size_t count);
void filter_free(key_filter *filter);

void filter_prefetch(const key_filter *filter, const void *data, size_t size);

/* Notes the key. True only if it is certainly new. */
bool filter_admits(key_filter *filter, const void *data, size_t size);

#endif
