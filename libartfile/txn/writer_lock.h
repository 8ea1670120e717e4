/* Waiting to be the one writer: first among the handle's threads, then for the file's lock. */
#ifndef ARTFILE_TXN_WRITER_LOCK_H
#define ARTFILE_TXN_WRITER_LOCK_H

#include "txn/file_handle.h"

/* ARTFILE_BUSY once the deadline has passed. While it waits, the thread can be cancelled, and then
 * holds nothing. It sets `in_group` if a group is open, and has then taken the slots (group.h). */
int writer_lock_take(artfile *file, deadline until, bool *in_group);

/* Keeps the file's lock while a group is open. */
void writer_lock_release(artfile *file);

/* The same for a group that has closed with no writer active. Needs the mutex. */
void writer_lock_pass_on(artfile *file);

#endif
