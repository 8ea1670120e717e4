/*
 * pthread_cancel must not end a thread in the middle of a call: it would leave a lock held or a
 * commit half made. So whatever can reach a cancellation point, be it a system call or a caller's
 * callback, defers cancellation first. Only the wait for the writer lets it through: see
 * txn/writer_lock.c.
 */
#ifndef ARTFILE_BASE_CANCEL_H
#define ARTFILE_BASE_CANCEL_H

#include <pthread.h>

static inline int cancellation_disable(void)
{
    int before;
    (void)pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &before);
    return before;
}

static inline void cancellation_restore(const int *before)
{
    int ignored;
    (void)pthread_setcancelstate(*before, &ignored);
}

/* Until the end of the enclosing block. */
#define DEFER_CANCELLATION                                                                         \
    __attribute__((cleanup(cancellation_restore), unused)) const int cancellation_before =         \
        cancellation_disable()

#endif
