/* The linker sends the library's calls to libc here. Within a run each is a point, and none blocks
 * in the kernel: a thread that has to wait tells the scheduler. Locks and files are the real ones.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "format/format.h"
#include "history.h"
#include "scheduler.h"

#define WRAP(type, name, ...)                                                                      \
    type __real_##name(__VA_ARGS__);                                                               \
    type __wrap_##name(__VA_ARGS__);                                                               \
    type __wrap_##name(__VA_ARGS__)

enum { SECOND = 1000000000 };

static void point(point_kind kind)
{
    int error = errno;
    if (schedule_is_on())
        schedule_point(kind);
    errno = error;
}

/* The compiler calls this at every branch of the sources that meson.build names. */
void __sanitizer_cov_trace_pc(void);
void __sanitizer_cov_trace_pc(void)
{
    point(POINT_BRANCH);
}

/* ---- Time. Every clock shows the scheduler's. ---- */

static uint64_t in_nanoseconds(const struct timespec *time)
{
    uint64_t seconds = (uint64_t)time->tv_sec;
    return seconds < NEVER / SECOND / 2 ? seconds * SECOND + (uint64_t)time->tv_nsec : NEVER / 2;
}

WRAP(int, clock_gettime, clockid_t clock, struct timespec *time)
{
    if (!schedule_is_on())
        return __real_clock_gettime(clock, time);
    *time = (struct timespec){(time_t)(schedule_now() / SECOND), (long)(schedule_now() % SECOND)};
    return 0;
}

WRAP(int, nanosleep, const struct timespec *time, struct timespec *left)
{
    if (!schedule_is_on())
        return __real_nanosleep(time, left);
    schedule_sleep(in_nanoseconds(time));
    return 0;
}

WRAP(int, sched_yield, void)
{
    if (!schedule_is_on())
        return __real_sched_yield();
    schedule_sleep(STEP_NANOSECONDS);
    return 0;
}

/* ---- Chance ---- */

WRAP(ssize_t, getrandom, void *bytes, size_t size, unsigned flags)
{
    if (!schedule_is_on())
        return __real_getrandom(bytes, size, flags);
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)schedule_random(UINT8_MAX + 1);
    return (ssize_t)size;
}

/* ---- Threads ---- */

WRAP(int, pthread_create, pthread_t *name, const pthread_attr_t *attributes, void *(*work)(void *),
     void *argument)
{
    if (!schedule_is_on())
        return __real_pthread_create(name, attributes, work, argument);
    void *added = schedule_add_thread(work, argument);
    if (__real_pthread_create(name, attributes, schedule_thread_main, added) != 0)
        schedule_fail("cannot start a thread");
    schedule_name_thread(added, *name);
    point(POINT_MUTEX);
    return 0;
}

WRAP(int, pthread_join, pthread_t name, void **result)
{
    if (schedule_is_on())
        schedule_await_thread(name);
    return __real_pthread_join(name, result);
}

WRAP(int, pthread_mutex_lock, pthread_mutex_t *mutex)
{
    if (!schedule_is_on())
        return __real_pthread_mutex_lock(mutex);
    point(POINT_MUTEX);
    while (pthread_mutex_trylock(mutex) == EBUSY)
        schedule_wait(mutex, "a mutex", NEVER);
    return 0;
}

WRAP(int, pthread_mutex_unlock, pthread_mutex_t *mutex)
{
    int result = __real_pthread_mutex_unlock(mutex);
    if (schedule_is_on())
        schedule_wake(mutex, true);
    point(POINT_MUTEX);
    return result;
}

/* A second caller would otherwise wait in the kernel for a first that is stalled. */
WRAP(int, pthread_once, pthread_once_t *once, void (*initialise)(void))
{
    static _Thread_local bool is_inside;
    static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;
    if (!schedule_is_on() || is_inside)
        return __real_pthread_once(once, initialise);
    __wrap_pthread_mutex_lock(&one_at_a_time);
    is_inside = true;
    int result = __real_pthread_once(once, initialise);
    is_inside = false;
    __wrap_pthread_mutex_unlock(&one_at_a_time);
    return result;
}

/* Now and then a wait ends for no reason, as POSIX allows. */
static int await_condition(pthread_cond_t *condition, pthread_mutex_t *mutex, uint64_t deadline)
{
    enum { SPURIOUS_ODDS = 16 };
    point(POINT_MUTEX);
    __real_pthread_mutex_unlock(mutex);
    schedule_wake(mutex, true);
    bool is_in_time =
        schedule_random(SPURIOUS_ODDS) == 0 || schedule_wait(condition, "a condition", deadline);
    __wrap_pthread_mutex_lock(mutex);
    return is_in_time ? 0 : ETIMEDOUT;
}

WRAP(int, pthread_cond_wait, pthread_cond_t *condition, pthread_mutex_t *mutex)
{
    return schedule_is_on() ? await_condition(condition, mutex, NEVER)
                            : __real_pthread_cond_wait(condition, mutex);
}

WRAP(int, pthread_cond_timedwait, pthread_cond_t *condition, pthread_mutex_t *mutex,
     const struct timespec *deadline)
{
    if (!schedule_is_on())
        return __real_pthread_cond_timedwait(condition, mutex, deadline);
    /* The library's ten seconds only guard against a lost signal, and must not hide a missing one.
     */
    uint64_t end = in_nanoseconds(deadline), seconds = (end - schedule_now()) / SECOND;
    return await_condition(condition, mutex, seconds == 9 || seconds == 10 ? NEVER : end);
}

static int signal_condition(pthread_cond_t *condition, bool all)
{
    schedule_wake(condition, all);
    point(POINT_MUTEX);
    return 0;
}

WRAP(int, pthread_cond_signal, pthread_cond_t *condition)
{
    return schedule_is_on() ? signal_condition(condition, false)
                            : __real_pthread_cond_signal(condition);
}

WRAP(int, pthread_cond_broadcast, pthread_cond_t *condition)
{
    return schedule_is_on() ? signal_condition(condition, true)
                            : __real_pthread_cond_broadcast(condition);
}

/* ---- File locks ---- */

static const char file_locks[] = "a file lock";

static int after_lock_change(int result, point_kind kind)
{
    if (schedule_is_on() && result == 0)
        schedule_wake(file_locks, true);
    point(kind);
    return result;
}

WRAP(int, fcntl64, int descriptor, int command, ...)
{
    va_list arguments;
    va_start(arguments, command);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (!schedule_is_on())
        return __real_fcntl64(descriptor, command, argument);
    point(POINT_FILE_LOCK);
    bool waits = command == F_OFD_SETLKW;
    int result;
    while ((result = __real_fcntl64(descriptor, waits ? F_OFD_SETLK : command, argument)) < 0 &&
           waits && errno == EAGAIN)
        schedule_wait(file_locks, file_locks, NEVER);
    return after_lock_change(result, POINT_FILE_LOCK);
}

/* A description's locks go with its last descriptor or mapping. */
WRAP(int, close, int descriptor)
{
    point(POINT_IO);
    return after_lock_change(__real_close(descriptor), POINT_IO);
}

WRAP(int, munmap, void *address, size_t size)
{
    return after_lock_change(__real_munmap(address, size), POINT_IO);
}

/* ---- Input and output ---- */

/* The kernel's copy is not atomic, so a reader may find either record of a slot half written. */
WRAP(ssize_t, pwrite64, int descriptor, const void *bytes, size_t size, off_t offset)
{
    bool is_slot = offset >= BLOCK_BYTES && offset < SEGMENTS_START && size <= BLOCK_BYTES;
    point(is_slot ? POINT_SLOT_WRITE : POINT_IO);
    size_t done = 0;
    for (size_t copy = 0; is_slot && schedule_is_on() && copy < size; copy += SLOT_COPY_DISTANCE) {
        size_t end = copy + schedule_random(SLOT_HEADS); /* what follows often stays the same */
        if (end > size || __real_pwrite64(descriptor, bytes, end, offset) != (ssize_t)end)
            break;
        done = end;
        point(POINT_SLOT_WRITE);
    }
    ssize_t rest =
        __real_pwrite64(descriptor, (const char *)bytes + done, size - done, offset + (off_t)done);
    point(is_slot ? POINT_SLOT_WRITE : POINT_IO);
    return rest < 0 ? rest : (ssize_t)done + rest;
}

ssize_t __real_pread64(int file, void *to, size_t size, off_t at);

/* It covers the durable slots as they are when it starts. */
WRAP(int, fdatasync, int file)
{
    point(POINT_IO);
    uint64_t covered = 0;
    for (off_t at = BLOCK_BYTES; at <= (off_t)DURABLE_SLOTS * BLOCK_BYTES; at += BLOCK_BYTES) {
        uint64_t txn;
        if (__real_pread64(file, &txn, sizeof txn, at + SLOT_TXN) == sizeof txn && txn > covered)
            covered = txn;
    }
    point(POINT_IO);
    history_note_synced(covered);
    return __real_fdatasync(file);
}

#define POINT_BEFORE(type, name, arguments, ...)                                                   \
    WRAP(type, name, __VA_ARGS__)                                                                  \
    {                                                                                              \
        point(POINT_IO);                                                                           \
        return __real_##name arguments;                                                            \
    }

POINT_BEFORE(int, fsync, (file), int file)
POINT_BEFORE(int, ftruncate64, (file, length), int file, off_t length)
POINT_BEFORE(int, fallocate64, (file, mode, at, size), int file, int mode, off_t at, off_t size)
POINT_BEFORE(ssize_t, pread64, (file, to, size, at), int file, void *to, size_t size, off_t at)
POINT_BEFORE(int, fstat64, (file, status), int file, struct stat *status)
POINT_BEFORE(int, statx, (directory, path, flags, mask, status), int directory, const char *path,
             int flags, unsigned mask, struct statx *status)
POINT_BEFORE(int, linkat, (source, from, target, to, flags), int source, const char *from,
             int target, const char *to, int flags)
POINT_BEFORE(void *, mmap64, (address, size, access, flags, file, at), void *address, size_t size,
             int access, int flags, int file, off_t at)
