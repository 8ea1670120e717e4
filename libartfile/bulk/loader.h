/*
 * Bulk loading. Entries gather in bins; chunks of the key order then flow from a source to a sink.
 *
 *   sources   each bin's batch, partitioned; one batch as it is; the spilled runs, merged
 *   sinks     a run; a new tree; a merge into a tree that has entries; deletion
 *
 * Threads prepare chunks side by side but deliver them in key order, so the file does not depend on
 * how many there are.
 */
#ifndef ARTFILE_BULK_LOADER_H
#define ARTFILE_BULK_LOADER_H

#include "bulk/bins.h"
#include "bulk/partition.h"
#include "bulk/runs.h"
#include "txn/stored_key.h"

typedef struct pipeline pipeline;

struct artfile_bulk {
    artfile_tree *tree;
    artfile_bulk_options options; /* with the defaults filled in */
    size_t batch_limit, draft_limit;
    char *temp_dir;
    bins held;
    region spare_records;
    run_file runs;
    builder builder;
    uint64_t added, delivered;
    uint64_t stamp; /* the editor's may rise while the workers run */
    /* In a sorted load, the batch's first entry if it repeats the last one delivered; else 0. */
    uint64_t carried_repeat;
    bool chooses_layout;
    bool touched_tree; /* giving up now must fail the transaction */
};

/* For a key in its stored form. */
int loader_add_stored(artfile_bulk *self, artfile_bytes key, artfile_bytes value);

/* A leaf that is encoded but not yet stored. */
typedef struct {
    edge node;
    uint32_t checksum_started;
    bit_position parting_before;
    uint8_t first_byte; /* at which it leaves the leaf before */
} waiting_leaf;

/* A chunk under way, and what has been made of it. */
typedef struct worker {
    struct worker *next_idle;
    artfile_bulk *loader;
    pipeline *flow;
    size_t ticket;
    chunk source;
    workbench bench;
    batch holder; /* of a chunk from the runs */

    entry *entries; /* distinct */
    bit_position *partings;
    size_t count, entry_capacity, parting_capacity;

    uint8_t *bytes;
    size_t size, byte_capacity;
    waiting_leaf *leaves;
    size_t leaf_count, leaf_capacity;
} worker;

typedef struct {
    int (*prepare)(worker *self); /* side by side; may be NULL */
    int (*deliver)(worker *self); /* one at a time, in key order */
} sink;

extern const sink run_sink, new_tree_sink, merge_sink, delete_sink;

typedef enum { FROM_UNSORTED_BATCH, FROM_SORTED_BATCH, FROM_RUNS } chunk_source;

/* Drains the source into the sink. */
int pipeline_run(artfile_bulk *loader, chunk_source source, const sink *target);

/* Asks the caller about a repeated key. 0 means to drop the later entry. */
int loader_report_collision(artfile_bulk *self, uint64_t earlier, const entry *later);

#endif
