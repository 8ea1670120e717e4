/* Points in time, for waits that have a limit. */
#ifndef ARTFILE_TXN_DEADLINE_H
#define ARTFILE_TXN_DEADLINE_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#define MILLISECOND UINT64_C(1000000)
#define SECOND (1000 * MILLISECOND)

typedef struct {
    uint64_t nanoseconds; /* on the monotonic clock */
} deadline;

#define AT_ONCE ((deadline){0})
#define NO_DEADLINE ((deadline){UINT64_MAX})

static inline uint64_t clock_now(void)
{
    struct timespec time;
    (void)clock_gettime(CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * SECOND + (uint64_t)time.tv_nsec;
}

static inline struct timespec timespec_of(uint64_t nanoseconds)
{
    return (struct timespec){(time_t)(nanoseconds / SECOND), (long)(nanoseconds % SECOND)};
}

static inline deadline deadline_after(uint64_t milliseconds)
{
    uint64_t start = clock_now();
    if (milliseconds >= (UINT64_MAX - start) / MILLISECOND)
        return NO_DEADLINE;
    return milliseconds ? (deadline){start + milliseconds * MILLISECOND} : AT_ONCE;
}

static inline bool deadline_is_endless(deadline until)
{
    return until.nanoseconds == NO_DEADLINE.nanoseconds;
}

static inline bool deadline_has_passed(deadline until)
{
    return !deadline_is_endless(until) && clock_now() >= until.nanoseconds;
}

/* One whose timed waits use the same clock. */
static inline void condition_start(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    (void)pthread_condattr_init(&attributes);
    (void)pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    (void)pthread_cond_init(condition, &attributes);
    (void)pthread_condattr_destroy(&attributes);
}

#endif
