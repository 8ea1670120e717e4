/* Writing trees anew, packed and in key order: into the same file, or into a copy. */
#ifndef ARTFILE_API_REPACK_H
#define ARTFILE_API_REPACK_H

#include "txn/txn.h"

/* Every tree, with its schema. `target` may be `source`. */
int repack_trees(artfile_txn *source, artfile_txn *target);

/* Commits if the result so far is 0. Otherwise aborts, and gives that result. */
int commit_or_abort(artfile_txn *txn, int result, bool thorough);

#endif
