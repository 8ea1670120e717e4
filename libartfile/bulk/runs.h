/* What does not fit in memory waits in an unlinked file, as runs that are each in key order.
 * Merging them, unlike spilling by leading bytes, works however much the keys share. */
#ifndef ARTFILE_BULK_RUNS_H
#define ARTFILE_BULK_RUNS_H

#include "bulk/batch.h"

/* In a run, each item follows its key's size in 16 bits. */
enum { RUN_ITEM_HEADER = 2, LEAST_RUN_BUFFER = 128 * KIB };

typedef struct run_reader run_reader;

typedef struct {
    uint64_t start, end;
    size_t merges; /* that its entries have been through, at most */
} sorted_run;

typedef struct {
    const char *directory;
    int descriptor;         /* -1 until the first run */
    uint64_t start, length; /* where the unfinished run starts, and the file ends */
    sorted_run *runs;       /* in the order that their entries were added */
    size_t count, capacity;

    /* While merging. */
    run_reader *readers;
    size_t reader_count;
    sorted_run
        merged; /* the stretch of the file that they read, and the merges that the result has had */
    uint32_t *winners; /* a tournament: [1] is the reader with the least key */
    bit_position parting_before;
} run_file;

int runs_append(run_file *self, const uint8_t *bytes, size_t size);
int runs_end_run(run_file *self);

/* When there are too many runs, those from this one on should become one. Merging them all each
 * time would take quadratic time, so it picks the latest, which have been through the fewest
 * merges. */
size_t runs_first_to_merge(const run_file *self);

/* Takes the runs from `first` on. A run that is appended meanwhile takes their place. */
int runs_begin_merge(run_file *self, size_t first, size_t memory);
void runs_end_merge(run_file *self);

/* Copies the next stretch of the merged order into `holder`. ARTFILE_NOT_FOUND at the end. */
int runs_next_chunk(run_file *self, batch *holder, chunk *next);

void runs_free(run_file *self);

#endif
