/*
 * One thread for the whole process, which calls linger_tick on each lingering handle every 10 ms.
 * It starts with the first such handle, and ends when none is left.
 *
 * The timer's mutex is taken after a file's. The thread itself holds its own and only tries a
 * file's, so a handle that is slow holds up no other.
 */
#ifndef ARTFILE_TXN_TIMER_H
#define ARTFILE_TXN_TIMER_H

#include "txn/file_handle.h"

/* Needs the file's mutex. False if the thread cannot be started. */
bool timer_watch(artfile *file);

/* Afterwards the timer never touches the handle. If it watches no other, its thread has ended. */
void timer_leave(artfile *file);

/* For the fork handlers. The child calls timer_forget before it unlocks. */
void timer_lock(void);
void timer_unlock(void);
void timer_forget(void);

#endif
