/*
 * Where a busy handle parks read transactions that have ended, for the next begin to take.
 *
 * Each thread has a lane, which is a cache line with a few berths. A berth is one word:
 *
 *              lanes_open            lane_park
 *     CLOSED -------------> VACANT <===========> PARKED
 *        ^                    |      lane_take     |
 *        +---- lanes_age -----+--------------------+      if unused since the call before
 *        +---- lanes_close ---+--------------------+
 *
 * Each step is one atomic operation, and whoever takes a transaction out of a berth owns it. So
 * taking and parking need no mutex. The other calls need the handle's.
 */
#ifndef ARTFILE_TXN_LANES_H
#define ARTFILE_TXN_LANES_H

#include <stdbool.h>

#include "artfile.h"

typedef struct lane lane;
typedef struct lane_set lane_set;

/* NULL without memory. Release it with free, once every berth is closed. */
lane_set *lanes_create(void);

/* This thread's lane. It is shared only where a process has had many threads. */
lane *lanes_mine(lane_set *set);

/* NULL if nothing is parked there. */
artfile_txn *lane_take(lane *self);

/* False if no berth is vacant. After true, the caller must touch neither the transaction nor its
 * handle, since another thread may free both. */
bool lane_park(lane *self, artfile_txn *txn);

/* Opens every berth of this thread's lane, and gives that lane. */
lane *lanes_open(lane_set *set);

/* These three give each transaction that they take out to `evict`. */
typedef void lane_evictor(artfile_txn *txn);
void lanes_vacate(lane_set *set, lane_evictor *evict);
void lanes_close(lane_set *set, lane_evictor *evict);

/* Gives whether any berth is still open. */
bool lanes_age(lane_set *set, lane_evictor *evict);

#endif
