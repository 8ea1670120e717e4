#include "txn/writer_lock.h"

#include <errno.h>
#include <time.h>

#include "base/cancel.h"
#include "storage/lock.h"

#define MILLISECOND UINT64_C(1000000)
#define SECOND (1000 * MILLISECOND)
#define FIRST_PAUSE (MILLISECOND / 32)
#define LONGEST_PAUSE MILLISECOND
#define GAP_FOR_WAITERS (2 * LONGEST_PAUSE)
#define COURTESY_INTERVAL (10 * MILLISECOND)

static uint64_t now(void)
{
    struct timespec time;
    (void)clock_gettime(CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * SECOND + (uint64_t)time.tv_nsec;
}

static struct timespec timespec_of(uint64_t nanoseconds)
{
    return (struct timespec){(time_t)(nanoseconds / SECOND), (long)(nanoseconds % SECOND)};
}

deadline deadline_after(uint64_t milliseconds)
{
    uint64_t start = now();
    if (milliseconds >= (UINT64_MAX - start) / MILLISECOND)
        return NO_DEADLINE;
    return milliseconds ? (deadline){start + milliseconds * MILLISECOND} : AT_ONCE;
}

static bool is_endless(deadline until)
{
    return until.nanoseconds == NO_DEADLINE.nanoseconds;
}

static void unlock_mutex(void *file)
{
    file_unlock(file);
}

static void wait_for_threads(artfile *file, deadline until)
{
    const struct timespec end = timespec_of(until.nanoseconds);
    pthread_cleanup_push(unlock_mutex, file);
    while (file->writer_active && now() < until.nanoseconds)
        (void)(is_endless(until) ? pthread_cond_wait(&file->writer_left, &file->mutex)
                                 : pthread_cond_timedwait(&file->writer_left, &file->mutex, &end));
    pthread_cleanup_pop(0);
}

/* Needs the mutex. */
static int pass_threads(artfile *file, deadline until)
{
    if (file->writer_active)
        wait_for_threads(file, until);
    if (file->writer_active)
        return lock_writer_failed(file->where.path, EAGAIN);
    if (file->refusal.code)
        return error_restore(&file->refusal);
    int descriptor;
    TRY(file_lock_descriptor(file, &descriptor));
    file->writer_active = true;
    return 0;
}

/* The kernel has no wait with a time limit, short of a signal. */
static int poll_lock(const artfile *file, deadline until)
{
    int error = EAGAIN;
    lock_as_waiter(file->lock_descriptor, true);
    for (uint64_t pause = FIRST_PAUSE, time; error == EAGAIN && (time = now()) < until.nanoseconds;
         pause = smaller(2 * pause, LONGEST_PAUSE)) {
        struct timespec length = timespec_of(smaller(pause, until.nanoseconds - time));
        (void)nanosleep(&length, NULL);
        error = lock_writer(file->lock_descriptor, false);
    }
    lock_as_waiter(file->lock_descriptor, false);
    return error;
}

static void leave(void *file)
{
    lock_as_waiter(((artfile *)file)->lock_descriptor, false);
    writer_lock_release(file);
}

/* Gives 0 or an errno. */
static int wait_for_lock(artfile *file, deadline until)
{
    int error;
    pthread_cleanup_push(leave, file);
    error = is_endless(until) ? lock_writer(file->lock_descriptor, true) : poll_lock(file, until);
    pthread_testcancel(); /* musl does not cancel this kind of fcntl */
    pthread_cleanup_pop(0);
    return error;
}

/* A poll would hardly ever hit the moment between two transactions of a busy writer. */
static void leave_a_gap_for_waiters(artfile *file, deadline until)
{
    uint64_t time = now();
    if (time < file->next_courtesy || time + GAP_FOR_WAITERS > until.nanoseconds)
        return;
    file->next_courtesy = time + COURTESY_INTERVAL;
    if (!another_is_waiting(file->lock_descriptor))
        return;
    DEFER_CANCELLATION;
    struct timespec gap = timespec_of(GAP_FOR_WAITERS);
    (void)nanosleep(&gap, NULL);
}

int writer_lock_take(artfile *file, deadline until)
{
    file_lock(file);
    int result = pass_threads(file, until);
    file_unlock(file);
    TRY(result);
    leave_a_gap_for_waiters(file, until);
    int error = lock_writer(file->lock_descriptor, false);
    if (error == EAGAIN && until.nanoseconds > 0)
        error = wait_for_lock(file, until);
    if (error == 0)
        return 0;
    writer_lock_release(file);
    return lock_writer_failed(file->where.path, error);
}

void writer_lock_release(artfile *file)
{
    unlock_writer(file->lock_descriptor);
    file_lock(file);
    file->writer_active = false;
    (void)pthread_cond_broadcast(&file->writer_left);
    file_unlock(file);
}
