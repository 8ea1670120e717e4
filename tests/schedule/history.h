/* The model: every version that a writer has offered, and how new a snapshot has to be. Threads
 * run one at a time, so it needs no lock. */
#ifndef TESTS_SCHEDULE_HISTORY_H
#define TESTS_SCHEDULE_HISTORY_H

#include "artfile.h"

#define MUST_SUCCEED(call) must_succeed(call, #call)
void must_succeed(int result, const char *call);

/* The newest version whose commit has returned, or that a snapshot has shown. */
uint64_t history_floor(void);

/* Checks that a snapshot holds one whole version, from `floor` on, and gives its number. */
uint64_t history_check_snapshot(artfile_txn *reader, uint64_t floor);

/* Checks that a write transaction starts from the newest version and is the only one. Then makes
 * random changes, and commits or aborts them. Unless the handle has ARTFILE_NO_SYNC, all that
 * it wrote or saw must then be synced. */
void history_write(artfile_txn *txn);

/* A durable slot with this transaction number has been synced. */
void history_note_synced(uint64_t txn);

/* A check that no writer is at work between the two calls. */
void history_exclude_writers(void);
void history_admit_writers(void);

#endif
