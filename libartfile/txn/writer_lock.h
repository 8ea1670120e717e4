/* Waiting to be the one writer: first among the handle's threads, then for the file's lock. */
#ifndef ARTFILE_TXN_WRITER_LOCK_H
#define ARTFILE_TXN_WRITER_LOCK_H

#include "txn/file_handle.h"

typedef struct {
    uint64_t nanoseconds; /* on the monotonic clock */
} deadline;

#define AT_ONCE ((deadline){0})
#define NO_DEADLINE ((deadline){UINT64_MAX})

deadline deadline_after(uint64_t milliseconds);

/* ARTFILE_BUSY once the deadline has passed. While it waits, the thread can be cancelled, and then
 * holds nothing. */
int writer_lock_take(artfile *file, deadline until);
void writer_lock_release(artfile *file);

#endif
