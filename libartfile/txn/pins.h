/*
 * The commits that one handle has locked: one for each of its snapshots, and its lease.
 *
 * A lease is a pin on a run of commits, most of which are not made yet. While it lasts, a reader
 * moves to any of them with no system call. The kernel merges all the locks of one descriptor, so
 * a snapshot's pin and the lease must each be dropped around the other.
 *
 * Everything here needs the file's mutex.
 */
#ifndef ARTFILE_TXN_PINS_H
#define ARTFILE_TXN_PINS_H

#include "txn/file_handle.h"

/* The most commits in a lease. It bounds what a stopped process can hold. */
enum { LONGEST_LEASE = 64 };

/* Whether a commit needs no pin of its own. */
bool pins_cover(const artfile *file, uint64_t txn);

/* For a commit that is not covered. Starts a new lease there, if the handle is due one. */
int pins_take(artfile *file, uint64_t txn);

/* The same for an old commit, which starts no lease. */
int pins_take_alone(artfile *file, uint64_t txn);

/* For a commit that no snapshot in the handle's list has. */
void pins_drop(artfile *file, uint64_t txn);

void pins_end_lease(artfile *file);

#endif
