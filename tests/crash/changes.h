/* The transactions of the workload. Each makes the same random changes to an index and a model. */
#ifndef TESTS_CRASH_CHANGES_H
#define TESTS_CRASH_CHANGES_H

#include "model.h"

typedef enum {
    /* Transactions. */
    FEW_CHANGES,
    MANY_CHANGES,
    SPILLED_CHANGES,
    ABORTED_CHANGES,
    LARGE_VALUES,
    HUGE_VALUE, /* takes the segment table to a second level */
    BULK_LOAD,
    THINNING,
    SAVEPOINTS, /* from here to PATCHING, only in a trial with history */
    TAGGING,
    UNTAGGING,
    RESTORING,
    PATCHING,
    THREADS, /* several small ones at once: see groups.c */
    /* Other calls. */
    SYNC_CALL,
    RELEASE_CALL,
    COMPACT_CALL,
    CLOSE_CALL,
    READER_CALL,
    STEP_KINDS,
} step_kind;

/* Not one of the library's results: it and the model disagree on whether a key is there. */
enum { WRONG_ANSWER = -1000 };

int make_changes(step_kind kind, artfile *file, artfile_txn *txn, contents *model, uint64_t seed);

#endif
