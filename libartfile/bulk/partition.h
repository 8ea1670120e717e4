/*
 * Radix partitioning, as in the ART paper's bulk load: split the records by the first byte at which
 * their keys differ, then each part likewise. It is stable, so equal keys stay in the order added.
 *
 * It stops at parts of about a chunk. Each of those is finished by the thread that then builds its
 * leaves, while its keys are still in that core's cache.
 */
#ifndef ARTFILE_BULK_PARTITION_H
#define ARTFILE_BULK_PARTITION_H

#include "bulk/batch.h"

typedef struct {
    size_t begin, end;
    uint32_t window_start;       /* where in the keys the records' windows are */
    bit_position parting_before; /* from the key before `begin` */
    uint8_t side;                /* which of the two arrays holds the records */
    bool all_equal;
    bool fits_windows; /* no key goes on past its window */
} part;

typedef struct {
    part *parts;
    size_t count, capacity;
} part_list;

typedef struct {
    const uint8_t *items;
    record *sides[2];
    part_list finished; /* in key order */
    size_t chunk_room;  /* what finishing a full part of average items takes */
} partitioning;

/* `spare` is grown to hold a second copy of the records. The parts do not depend on `threads`. */
int partition_batch(partitioning *self, const batch *source, region *spare, size_t threads);

/* A thread's scratch for finishing parts. */
typedef struct {
    region room; /* | the part's records | as many again | its items | */
    part_list stack;
} workbench;

/* Puts one finished part in its final order. The chunk lasts until the bench is used again. */
int partition_finish(const partitioning *self, size_t index, workbench *bench, chunk *sorted);
void workbench_free(workbench *bench);

#endif
