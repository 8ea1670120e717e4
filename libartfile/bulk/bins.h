/*
 * A loader's entries, in one batch or, once they are many, in one for each range of keys.
 *
 * Sorting gathers items from all over a batch, which in a huge one costs a walk of the page tables
 * for each. A bin is small enough to avoid that, and is freed as soon as it is done, so the index
 * is written into the memory that it leaves.
 */
#ifndef ARTFILE_BULK_BINS_H
#define ARTFILE_BULK_BINS_H

#include "bulk/batch.h"

enum { MOST_BINS = 32 };

typedef struct {
    batch batches[MOST_BINS];
    batch borders;  /* the least key of each bin after the first; none while there is one bin */
    size_t memory;  /* as batch_memory counts it */
    size_t tend_at; /* the memory at which to think of dividing and prefaulting again */
} bins;

static inline size_t bins_count(const bins *self)
{
    return self->borders.count + 1;
}

/* Of the bin after this one. It is among that bin's keys. */
static inline artfile_bytes bins_border(const bins *self, size_t bin)
{
    return record_key(self->borders.items.bytes, batch_records(&self->borders)[bin]);
}

/* The bin for a key, of two or more. */
batch *bins_find(bins *self, artfile_bytes key);

ALWAYS_INLINE size_t bins_memory_of(const entry *added)
{
    return item_size(added) + 2 * sizeof(record);
}

ALWAYS_INLINE int bins_add(bins *self, const entry *added, uint64_t number)
{
    batch *bin = self->borders.count ? bins_find(self, entry_key(added)) : self->batches;
    self->memory += bins_memory_of(added);
    return batch_add(bin, added, number);
}

/* Whether there is one bin, and it is large enough to divide within a limit on memory. */
bool bins_are_worth_dividing(const bins *self, size_t limit);
int bins_divide(bins *self);

/* Backs the memory for more entries like those so far, on several cores, and sets `tend_at`. */
int bins_prefault(bins *self, size_t limit, size_t threads);

/* Leaves one empty bin. */
void bins_free(bins *self);

#endif
