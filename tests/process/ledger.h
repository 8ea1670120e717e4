/*
 * An invariant that spans keys and trees. Each commit moves money between accounts, adds a line to
 * a journal of fixed length, and records in a third tree the line's number and a weighted sum of
 * the balances. Any mixture of two commits breaks it.
 */
#ifndef TESTS_PROCESS_LEDGER_H
#define TESTS_PROCESS_LEDGER_H

#include "support.h"

/* Creates the index with line 0, and gives a handle that writes. */
artfile *ledger_create(const char *path, unsigned flags);

/* Both give the number of the last line that they wrote. */
uint64_t ledger_change(artfile_txn *txn);
uint64_t ledger_commit(artfile *file, unsigned times);

/* Both check the invariant and give the number of the last line. The second also checks the file's
 * whole structure, through a handle of its own. */
uint64_t ledger_verify(artfile_txn *txn);
uint64_t ledger_verify_file(const char *path);

#endif
