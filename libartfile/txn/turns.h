/* Whose turn it is to write, among the threads of one handle. The handle's mutex guards all of it.
 * writer_lock.c and group.c have the rules. */
#ifndef ARTFILE_TXN_TURNS_H
#define ARTFILE_TXN_TURNS_H

#include <pthread.h>
#include <stddef.h>

#include "txn/deadline.h"

typedef struct {
    pthread_cond_t writer_left; /* signals that another thread may begin */
    bool writer_active;         /* the file lock does not exclude threads */
    size_t waiting;             /* threads that want to begin */
    uint64_t next_courtesy;     /* the active writer's alone: when to look for other processes */

    /* The group of commits that wait for one sync. */
    pthread_cond_t group_changed;
    uint64_t group_txn;   /* the newest of them, or 0 if no group is open */
    deadline group_due;   /* from then on it takes no more, and is synced */
    uint64_t durable_txn; /* the newest commit of the last group that succeeded */
    size_t members;       /* threads that wait for the open group */
    size_t leaving;       /* threads whose group has closed, and that have not woken yet */
    bool slots_taken;     /* some thread is using the writer's slots */
} writer_turns;

/* In a forked child too, where the threads that it counted are gone. */
void turns_start(writer_turns *turns);
void turns_end(writer_turns *turns);

#endif
