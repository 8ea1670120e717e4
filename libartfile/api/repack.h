/* Writing trees anew, packed and in key order: into the same file, or into a copy. */
#ifndef ARTFILE_API_REPACK_H
#define ARTFILE_API_REPACK_H

#include "tree/packing.h"
#include "txn/txn.h"

/* How every tree of a transaction that has changed nothing would pack. */
int repack_measure(artfile_txn *txn, packing *sums);

/* Every tree, with its schema. `target` is `source`, or the first transaction of a file that has no
 * name yet. */
int repack_trees(artfile_txn *source, artfile_txn *target);

/* Commits if the result so far is 0. Otherwise aborts, and gives that result. */
int commit_or_abort(artfile_txn *txn, int result, bool thorough);

#endif
