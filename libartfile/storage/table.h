/*
 * The segment table: how many bytes of each segment are in use, and between which commits.
 *
 * In the file it is a copy-on-write radix tree of small pages, so a commit rewrites only the pages
 * that it touched. This is its image in memory, which a writer keeps between transactions and
 * brings up to date by reading only the pages that someone else changed.
 */
#ifndef ARTFILE_STORAGE_TABLE_H
#define ARTFILE_STORAGE_TABLE_H

#include "base/undo_log.h"
#include "base/view.h"
#include "storage/slot.h"

typedef struct {
    uint32_t live;
    uint64_t born;    /* the commit that first wrote to it; 0 for a hole */
    uint64_t emptied; /* the commit that took `live` to 0 */
} segment;

typedef enum {
    SEGMENT_HOLE,    /* reusable, and takes no disk space */
    SEGMENT_FREE,    /* reusable */
    SEGMENT_RETIRED, /* empty, but some snapshot may still see what it held */
    SEGMENT_USED,
    SEGMENT_STATES,
} segment_state;

typedef struct {
    reference ref;
    uint32_t checksum;
    bool dirty;
} table_page;

typedef struct {
    size_t level, index;
} page_number;

/* What a segment was at a savepoint. The key is its index. */
typedef struct {
    undo_note head;
    segment record;
    segment_state state;
    bool is_kept_empty; /* it has been emptied since, and only savepoints keep it from reuse */
} segment_note;

enum { FILL_GRADES = 64 };

typedef struct {
    unsigned shift;
    size_t count;
    segment *segments;
    uint8_t *states;
    size_t segment_capacity, state_capacity;
    size_t state_counts[SEGMENT_STATES];
    uint64_t live;
    uint64_t garbage_by_fill[FILL_GRADES + 1]; /* of the segments in use; the last are the full */

    table_page *pages[PAGE_MAX_LEVELS]; /* level 0 holds the records */
    size_t page_capacities[PAGE_MAX_LEVELS];
    page_number *dirty; /* with every page, all those above it */
    size_t dirty_count, dirty_capacity;
    uint64_t loaded_txn;
    undo_log undo; /* of segment_note: see space_undo.h */
} segment_table;

static inline uint64_t segment_size(const segment_table *table)
{
    return UINT64_C(1) << table->shift;
}

static inline uint64_t segment_start(const segment_table *table, size_t index)
{
    return SEGMENTS_START + ((uint64_t)index << table->shift);
}

static inline size_t segment_of(const segment_table *table, uint64_t offset)
{
    return (offset - SEGMENTS_START) >> table->shift;
}

/* The room that a large value takes: a longer one than a segment has whole segments. */
static inline uint64_t value_footprint(const segment_table *table, uint64_t size)
{
    return round_up(size, size > segment_size(table) ? segment_size(table) : NODE_ALIGNMENT);
}

/* Makes the image that of a commit, dropping any changes that were not stored. Always verifies. */
int table_load(segment_table *table, const view *bytes, const slot *commit);
void table_free(segment_table *table);

/* Changes a record, or adds the one after the last. */
int table_set(segment_table *table, size_t index, segment record);
void table_set_state(segment_table *table, size_t index, segment_state state);
int table_touch(segment_table *table, page_number page);

/* A rollback restores each note, and then the numbers of segments and of dirty pages. */
void table_restore(segment_table *table, const segment_note *note);
void table_go_back(segment_table *table, size_t count, size_t dirty_count);

size_t table_height(const segment_table *table);
size_t table_page_count(const segment_table *table, size_t level);
size_t table_page_size(size_t level);

static inline table_page *table_page_at(const segment_table *table, page_number page)
{
    return &table->pages[page.level][page.index];
}

/* The page must have its new reference, and those below it their checksums. Sets its own. */
void table_encode_page(segment_table *table, page_number page, uint64_t txn, uint8_t *bytes);

/* The dirty pages are now part of commit `txn`. */
void table_mark_stored(segment_table *table, uint64_t txn);

#endif
