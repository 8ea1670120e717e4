/*
 * A busy handle keeps its pins between transactions. docs/crash-safety.md argues that this is safe.
 *
 *                 begins come fast, and the timer runs
 *     AT REST -----------------------------------------> LINGERING
 *             <-----------------------------------------
 *                 a tick finds it unused, or it is closed
 *
 * At rest, a pin ends with the last transaction that reads its commit. A lingering handle parks
 * its ended read transactions, snapshots and tree handles included (lanes.h). Beside a busy writer
 * it also takes a lease (pins.h). The timer (timer.h) takes both away again.
 *
 * P1. A commit is read only if a live slot named it after this handle had locked it, and the lock
 *     has been held ever since. A parked transaction still holds its snapshot, and so that lock.
 * P2. A parked transaction is used as it is only if no slot has changed, and none was rejected,
 *     since its commit was found to be the newest.
 * P3. A handle that takes locks parks and leases only while the timer watches it. A lease ends at
 *     the next tick. A transaction that lies parked for a whole tick is evicted.
 * P4. The handle's own writer is held back by neither: it ignores the lease, and evicts first.
 * P5. A closed handle does not linger, so an eviction never drops the handle's last user.
 */
#ifndef ARTFILE_TXN_LINGER_H
#define ARTFILE_TXN_LINGER_H

#include <stdint.h>

#include "txn/lanes.h"

typedef struct {
    bool is_on;
    bool is_forbidden;     /* by a flag, or since the handle was closed */
    unsigned begins;       /* that took the mutex: since `since`, or if it is on, since the tick */
    uint64_t since;        /* a time, in nanoseconds */
    uint64_t ticked_txn;   /* the highest commit that it knew at the last tick */
    uint64_t lease_length; /* of the next lease, or 0 for none */
    uint64_t outlasting;   /* the writer's alone: a pin below this was waited for in vain */
    artfile *next_watched; /* the timer's, under its mutex */
} linger;

/* For artfile_close. */
void linger_end(artfile *file);

/* For a writer that is about to give space back. If another handle lingers, this waits a moment
 * for the pins below `txn` to go. */
void linger_outwait_others(artfile *file, uint64_t txn);

/* The rest need the file's mutex. */

/* Counts a begin that could not reuse a parked transaction. Gives where to park it, or NULL. */
lane *linger_note_begin(artfile *file);

/* Ends every parked transaction. The handle goes on lingering. */
void linger_evict(artfile *file);

/* For the timer. After a tick that gives false, or a stop, the handle is at rest. */
bool linger_tick(artfile *file);
void linger_stop(artfile *file);

/* In a forked child, which has neither the locks nor the timer. What is parked stays until it is
 * next met, since a fork handler should not free memory. */
void linger_forget(artfile *file);

#endif
