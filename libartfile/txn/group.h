/*
 * Threads that commit through one handle at the same time share their syncs.
 *
 * A small commit that finds other threads waiting to write goes to a provisional slot, and lets the
 * next thread build on it. That opens a group. The first commit that does not join the group is an
 * ordinary durable one, whose two syncs serve them all. If none comes in time, a waiting member
 * promotes the newest commit itself, even while a later transaction is open.
 *
 * G1. No transaction ends before its commit, and every commit that it saw, is in a synced durable
 *     slot, unless a sync or a slot write has failed.
 * G2. The handle holds the file's lock for as long as a group is open.
 * G3. While a group is open, and in a transaction that began in one, only the thread that has taken
 *     the slots uses them, or syncs.
 * G4. No member waits for another transaction, but only for the clock and for I/O.
 * G5. A transaction that began in one group opens no other, so the file's lock is released between.
 */
#ifndef ARTFILE_TXN_GROUP_H
#define ARTFILE_TXN_GROUP_H

#include "txn/writer.h"

/* Whether the commit that has just written its data should wait for a later one's syncs. */
bool group_is_worthwhile(const writer *self);

/* Fails if the handle has come to refuse writes. Either way, give the slots back. */
int group_take_slots(writer *self);

/* `joined` is the commit that now waits in a provisional slot, or 0. */
void group_give_slots(writer *self, uint64_t joined);

/* For a thread that has given up the writer. False if that commit could not be made durable. */
bool group_await(artfile *file, writer *self, uint64_t txn);

#endif
