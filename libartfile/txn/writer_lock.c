#include "txn/writer_lock.h"

#include <errno.h>

#include "base/cancel.h"
#include "storage/lock.h"

#define FIRST_PAUSE (MILLISECOND / 32)
#define LONGEST_PAUSE MILLISECOND
#define GAP_FOR_WAITERS (2 * LONGEST_PAUSE)
#define COURTESY_INTERVAL (10 * MILLISECOND)

void turns_start(writer_turns *turns)
{
    *turns = (writer_turns){0};
    condition_start(&turns->writer_left);
    condition_start(&turns->group_changed);
}

void turns_end(writer_turns *turns)
{
    (void)pthread_cond_destroy(&turns->writer_left);
    (void)pthread_cond_destroy(&turns->group_changed);
}

static bool is_occupied(const writer_turns *turns)
{
    return turns->writer_active || turns->slots_taken;
}

static void stop_waiting(void *handle)
{
    artfile *file = handle;
    file->turns.waiting--;
    file_unlock(file);
}

/* Many releases of glibc can lose a signal, though very seldom (its bug 25847). So no single wait
 * is endless. */
static void wait_for_a_signal(artfile *file, deadline until)
{
    const struct timespec end = timespec_of(smaller(until.nanoseconds, clock_now() + 10 * SECOND));
    (void)pthread_cond_timedwait(&file->turns.writer_left, &file->mutex, &end);
}

static void wait_for_threads(artfile *file, deadline until)
{
    file->turns.waiting++;
    pthread_cleanup_push(stop_waiting, file);
    while (is_occupied(&file->turns) && !deadline_has_passed(until))
        wait_for_a_signal(file, until);
    pthread_cleanup_pop(0);
    file->turns.waiting--;
}

/* Needs the mutex. */
static int pass_threads(artfile *file, deadline until, bool *in_group)
{
    writer_turns *turns = &file->turns;
    if (is_occupied(turns))
        wait_for_threads(file, until);
    if (is_occupied(turns))
        return lock_writer_failed(file->where.path, EAGAIN);
    int descriptor;
    int result = file->refusal.code ? error_restore(&file->refusal)
                                    : file_lock_descriptor(file, &descriptor);
    if (result) {
        (void)pthread_cond_signal(&turns->writer_left); /* only this one was woken */
        return result;
    }
    turns->writer_active = true;
    *in_group = turns->slots_taken = turns->group_txn != 0;
    return 0;
}

/* The kernel has no wait with a time limit, short of a signal. */
static int poll_lock(const artfile *file, deadline until)
{
    int error = EAGAIN;
    lock_as_waiter(file->lock_descriptor, true);
    for (uint64_t pause = FIRST_PAUSE, time;
         error == EAGAIN && (time = clock_now()) < until.nanoseconds;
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
    error = deadline_is_endless(until) ? lock_writer(file->lock_descriptor, true)
                                       : poll_lock(file, until);
    pthread_testcancel(); /* musl does not cancel this kind of fcntl */
    pthread_cleanup_pop(0);
    return error;
}

/* A poll would hardly ever hit the moment between two transactions of a busy writer. */
static void leave_a_gap_for_waiters(artfile *file, deadline until)
{
    uint64_t time = clock_now();
    if (time < file->turns.next_courtesy || time + GAP_FOR_WAITERS > until.nanoseconds)
        return;
    file->turns.next_courtesy = time + COURTESY_INTERVAL;
    if (!another_is_waiting(file->lock_descriptor))
        return;
    DEFER_CANCELLATION;
    struct timespec gap = timespec_of(GAP_FOR_WAITERS);
    (void)nanosleep(&gap, NULL);
}

int writer_lock_take(artfile *file, deadline until, bool *in_group)
{
    file_lock(file);
    int result = pass_threads(file, until, in_group);
    file_unlock(file);
    if (result || *in_group)
        return result;
    leave_a_gap_for_waiters(file, until);
    int error = lock_writer(file->lock_descriptor, false);
    if (error == EAGAIN && until.nanoseconds > 0)
        error = wait_for_lock(file, until);
    if (error == 0)
        return 0;
    writer_lock_release(file);
    return lock_writer_failed(file->where.path, error);
}

void writer_lock_pass_on(artfile *file)
{
    if (!file->turns.group_txn) /* G2 */
        unlock_writer(file->lock_descriptor);
    (void)pthread_cond_signal(&file->turns.writer_left);
}

void writer_lock_release(artfile *file)
{
    file_lock(file);
    file->turns.writer_active = false;
    writer_lock_pass_on(file);
    file_unlock(file);
}
