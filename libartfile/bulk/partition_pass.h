/* One step of partitioning: splitting a part by the first byte at which its keys differ. */
#ifndef ARTFILE_BULK_PARTITION_PASS_H
#define ARTFILE_BULK_PARTITION_PASS_H

#include "bulk/partition.h"

/* One thread's share of a pass over a part. */
typedef struct {
    uint64_t differences; /* of the windows from the first */
    size_t least_size, most_size, shared;
    size_t
        next_indexes[SYMBOL_COUNT]; /* first how many have each symbol, then where the next goes */
} slice;

typedef struct {
    const partitioning *whole;
    part range;
    size_t position;
    slice *slices;
    size_t slice_count;
} pass;

ALWAYS_INLINE size_t record_symbol(record self, size_t position, size_t window_start)
{
    size_t byte = (self.window >> (56 - 8 * (position - window_start))) & 0xFF;
    return byte + (position < record_key_size(self)); /* past its end a window holds 0 */
}

/* Finds the first position at which the keys differ. False if they are all equal. */
bool pass_find_position(pass *self);

/* Moves the records to the other side, by symbol, and gives where each symbol's end. */
const size_t *pass_scatter(pass *self);

static inline int part_list_push(part_list *list, part added)
{
    TRY(RESERVE(list->parts, list->capacity, list->count + 1));
    list->parts[list->count++] = added;
    return 0;
}

static inline part pass_piece(const pass *self, size_t begin, size_t end)
{
    part made = self->range;
    made.begin = begin;
    made.end = end;
    return made;
}

#endif
