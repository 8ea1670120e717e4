#include "storage/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/random.h>

#include "base/bytes.h"
#include "base/cancel.h"
#include "base/error.h"
#include "base/hooks.h"
#include "base/memory.h"
#include "base/retry.h"
#include "format/format.h"

/* Gives 0 or an errno. */
static int set_locks(int descriptor, int command, short type, int64_t first, int64_t count)
{
    struct flock lock = {.l_type = type, .l_whence = SEEK_SET, .l_start = first, .l_len = count};
    return TEMP_FAILURE_RETRY(fcntl(descriptor, command, &lock)) == 0 ? 0 : errno;
}

static int set_lock(int descriptor, int command, short type, int64_t byte)
{
    return set_locks(descriptor, command, type, byte, 1);
}

int lock_pins(int descriptor, const char *path, uint64_t first, uint64_t count)
{
    int error =
        set_locks(descriptor, F_OFD_SETLK, F_RDLCK, LOCK_PIN_BASE + (int64_t)first, (int64_t)count);
    return error ? fail_system(error, path, "pin a snapshot (ARTFILE_IMMUTABLE needs no locks)")
                 : 0;
}

void unlock_pins(int descriptor, uint64_t first, uint64_t count)
{
    (void)set_locks(descriptor, F_OFD_SETLK, F_UNLCK, LOCK_PIN_BASE + (int64_t)first,
                    (int64_t)count);
}

bool another_pins_below(int descriptor, uint64_t txn)
{
    struct flock lock = {
        .l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = LOCK_PIN_BASE, .l_len = (int64_t)txn};
    return txn > 0 && fcntl(descriptor, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

int lock_writer(int descriptor, bool wait)
{
    int error = set_lock(descriptor, wait ? F_OFD_SETLKW : F_OFD_SETLK, F_WRLCK, LOCK_WRITER_BYTE);
    return error == EACCES ? EAGAIN : error;
}

int lock_writer_failed(const char *path, int system_errno)
{
    if (system_errno == EAGAIN)
        return fail(ARTFILE_BUSY, "%s: another writer is at work", path);
    return fail_system(system_errno, path, "take the writer's lock");
}

void unlock_writer(int descriptor)
{
    (void)set_lock(descriptor, F_OFD_SETLK, F_UNLCK, LOCK_WRITER_BYTE);
}

/* Whether another descriptor has a lock of just this byte that excludes one of this type. Some
 * other program's lock on the whole file means nothing. */
static bool is_locked_against(int descriptor, short type, int64_t byte)
{
    struct flock lock = {.l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
    return fcntl(descriptor, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK && lock.l_len == 1;
}

void lock_as_waiter(int descriptor, bool is_waiting)
{
    (void)set_lock(descriptor, F_OFD_SETLK, is_waiting ? F_RDLCK : F_UNLCK, LOCK_WAITER_BYTE);
}

bool another_is_waiting(int descriptor)
{
    return is_locked_against(descriptor, F_WRLCK, LOCK_WAITER_BYTE);
}

void lock_as_lingering(int descriptor, bool is_lingering)
{
    (void)set_lock(descriptor, F_OFD_SETLK, is_lingering ? F_RDLCK : F_UNLCK, LOCK_LINGER_BYTE);
}

bool another_is_lingering(int descriptor)
{
    return is_locked_against(descriptor, F_WRLCK, LOCK_LINGER_BYTE);
}

static int64_t origin_byte(uint64_t origin)
{
    return LOCK_ORIGIN_BASE + (int64_t)((origin + hooks.boot) % LOCK_ORIGIN_COUNT);
}

uint64_t lock_new_origin(int descriptor)
{
    DEFER_CANCELLATION;
    uint64_t origin;
    if (getrandom(&origin, sizeof origin, GRND_NONBLOCK) != sizeof origin)
        return 0;
    return set_lock(descriptor, F_OFD_SETLK, F_WRLCK, origin_byte(origin)) == 0 ? origin : 0;
}

void unlock_origin(int descriptor, uint64_t origin)
{
    if (origin)
        (void)set_lock(descriptor, F_OFD_SETLK, F_UNLCK, origin_byte(origin));
}

bool origin_is_locked(int descriptor, uint64_t origin)
{
    return origin && is_locked_against(descriptor, F_RDLCK, origin_byte(origin));
}

int txn_set_add(txn_set *set, uint64_t first, uint64_t last)
{
    TRY(RESERVE(set->ranges, set->capacity, set->count + 1));
    set->ranges[set->count++] = (txn_range){first, last};
    return 0;
}

/* The kernel reports one arbitrary conflict, so what lies on either side of it is asked again. */
static int ask_for_a_pin(txn_set *set, txn_set *unasked, int descriptor, const char *path)
{
    txn_range range = unasked->ranges[--unasked->count];
    struct flock lock = {.l_type = F_WRLCK,
                         .l_whence = SEEK_SET,
                         .l_start = LOCK_PIN_BASE + (int64_t)range.first,
                         .l_len = (int64_t)(range.last - range.first + 1)};
    if (TEMP_FAILURE_RETRY(fcntl(descriptor, F_OFD_GETLK, &lock)) != 0)
        return fail_system(errno, path, "list the readers");
    if (lock.l_type == F_UNLCK)
        return 0;
    /* Some other program's lock may start below the pins, or have no end. */
    uint64_t start = (uint64_t)lock.l_start;
    uint64_t first = larger(start, LOCK_PIN_BASE + range.first) - LOCK_PIN_BASE;
    uint64_t last = lock.l_len ? start + (uint64_t)lock.l_len - 1 - LOCK_PIN_BASE : range.last;
    last = smaller(last, range.last);
    if (first > range.first)
        TRY(txn_set_add(unasked, range.first, first - 1));
    if (last < range.last)
        TRY(txn_set_add(unasked, last + 1, range.last));
    return txn_set_add(set, first, last);
}

int txn_set_add_pins(txn_set *set, int descriptor, const char *path)
{
    txn_set unasked = {0};
    int result = txn_set_add(&unasked, 0, FORMAT_MAX_TXN);
    while (result == 0 && unasked.count > 0)
        result = ask_for_a_pin(set, &unasked, descriptor, path);
    free(unasked.ranges);
    return result;
}

static int by_first(const void *left, const void *right)
{
    const txn_range *a = left;
    const txn_range *b = right;
    return (a->first > b->first) - (a->first < b->first);
}

/* Afterwards `last` rises too, so one binary search answers a question. */
void txn_set_sort(txn_set *set)
{
    size_t sorted = 1;
    while (sorted < set->count && set->ranges[sorted - 1].first <= set->ranges[sorted].first)
        sorted++;
    if (sorted < set->count)
        qsort(set->ranges, set->count, sizeof *set->ranges, by_first);
    for (size_t i = 1; i < set->count; i++)
        set->ranges[i].last = larger(set->ranges[i].last, set->ranges[i - 1].last);
}

bool txn_set_meets(const txn_set *set, uint64_t from, uint64_t to)
{
    size_t low = 0;
    for (size_t high = set->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (set->ranges[middle].last < from)
            low = middle + 1;
        else
            high = middle;
    }
    return from < to && low < set->count && set->ranges[low].first < to;
}
