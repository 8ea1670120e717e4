/* Reads a snapshot in every way. Nothing may crash, hang, leak or give bytes from outside the file.
 * If the snapshot is `sound`, as artfile_check judges, nothing may fail and the answers must agree.
 */
#ifndef FUZZ_READING_H
#define FUZZ_READING_H

#include "harness.h"

/* Requires the bytes to be readable. */
void touch(artfile_bytes bytes);

/* The script gives further keys to look for. */
void read_snapshot(artfile_txn *txn, bool sound, choices script);

#endif
