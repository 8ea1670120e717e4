/*
 * A back end that stands in front of the real one. The real file plays the page cache, so mappings
 * and locks are real, while a medium records what has reached the disk. One file at a time.
 */
#ifndef TESTS_CRASH_SIMULATOR_H
#define TESTS_CRASH_SIMULATOR_H

#include "medium.h"

typedef enum { WRITE, SYNC, RESIZE, RESERVE_BLOCKS, PUNCH, LINK, SYNC_DIRECTORY } operation_kind;

typedef struct {
    operation_kind kind;
    size_t offset, size; /* a resize has the new length as its offset */
    const uint8_t *bytes;
} operation;

typedef enum {
    NO_FAULT,
    POWER_CUT,
    DEATH, /* of the writer's process: the page cache lives on */
    FULL_DISK,
    IO_ERROR, /* from a sync, it also loses the writes, which stay in the page cache */
    SHORT_WRITE,
    INTERRUPTION,
    NO_MEMORY,
    FAULTS,
} fault;

/* The protocol's syncs, told apart by what was written before them. */
typedef enum {
    NO_BARRIER,
    AFTER_HEADER,
    AFTER_LINK,
    AFTER_OTHERS_LINK,
    AFTER_DATA,
    AFTER_SLOT,
    AFTER_OTHERS_SLOT,
    AFTER_UNSYNCED_DATA,
    AFTER_PROMOTED_SLOT,
    AFTER_KEPT_COPY, /* these two only where writes tear words */
    AFTER_FIRST_COPY,
    BARRIERS,
} barrier;

typedef struct {
    medium disk;
    /* Told of each operation before it happens. */
    fault (*before)(const operation *next);
    barrier skipped;
    bool committing; /* a sync is a commit's own, not one that makes earlier commits durable */

    int cache;
    bool halted;         /* by a power cut or a death: operations fail, and do nothing */
    size_t lost_syncs;   /* so far */
    size_t failed_syncs; /* those, and their reports to other descriptors */
    size_t barriers[BARRIERS];
} simulation;

extern simulation simulator;

void simulator_start(const char *wreck_path, uint64_t seed, fault (*before)(const operation *next));
void simulator_stop(void);

#endif
