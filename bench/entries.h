/* Entries laid out for qsort, for the contestants that are built in key order. */
#ifndef BENCH_ENTRIES_H
#define BENCH_ENTRIES_H

#include "keys.h"

/* As small as a record can be, for qsort's sake. */
typedef struct {
    union {
        uint64_t integer;
        const uint8_t *text; /* after two bytes that give its size */
    } key;
    uint64_t value;
} entry;

typedef struct {
    bool integers, wide;
    size_t count;
    entry *items;
    uint8_t *texts;
} entry_list;

static inline uint16_t entry_text_size(const entry *item)
{
    uint16_t size;
    memcpy(&size, item->key.text - sizeof size, sizeof size);
    return size;
}

entry_list entries_of(const key_list *keys);
void entries_sort(entry_list *entries);
void entries_free(entry_list *entries);

#endif
