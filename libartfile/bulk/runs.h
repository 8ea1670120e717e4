/* What does not fit in memory waits in an unlinked file, as runs that are each in key order.
 * Merging them, unlike spilling by leading bytes, works however much the keys share. */
#ifndef ARTFILE_BULK_RUNS_H
#define ARTFILE_BULK_RUNS_H

#include "bulk/batch.h"

/* In a run, each item follows its key's size in 16 bits. */
enum { RUN_ITEM_HEADER = 2, LEAST_RUN_BUFFER = 128 * KIB };

typedef struct run_reader run_reader;

typedef struct {
    const char *directory;
    int descriptor;         /* -1 until the first run */
    uint64_t start, length; /* of the part of the file that is in use */
    uint64_t *ends;
    size_t count, capacity;

    /* While merging. */
    run_reader *readers;
    size_t reader_count;
    uint32_t *winners; /* a tournament: [1] is the reader with the least key */
    bit_position parting_before;
} run_file;

int runs_append(run_file *self, const uint8_t *bytes, size_t size);
int runs_end_run(run_file *self);

/* Takes all the runs so far. Anything appended meanwhile starts the runs anew. */
int runs_begin_merge(run_file *self, size_t memory);
void runs_end_merge(run_file *self);

/* Copies the next stretch of the merged order into `holder`. ARTFILE_NOT_FOUND at the end. */
int runs_next_chunk(run_file *self, batch *holder, chunk *next);

void runs_free(run_file *self);

#endif
