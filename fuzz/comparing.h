/* Diffs and patches of an index that may be damaged. Nothing may crash, hang or give bytes from
 * outside the file. If it is `sound`, nothing may fail and the changes must add up. */
#ifndef FUZZ_COMPARING_H
#define FUZZ_COMPARING_H

#include "harness.h"

/* Compares the snapshot's trees with each other, with nothing, and with those of its first tag. */
void compare_snapshot(artfile *file, artfile_txn *txn, bool sound);

#endif
