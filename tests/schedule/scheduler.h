/*
 * Runs threads one at a time, in an order that depends only on a seed.
 *
 * A thread runs until it reaches a point. There it may go on, give way, or stall for anything from
 * one step to thousands. Each seed has its own odds for each kind of point, so some seeds dwell on
 * locks and others on slots. Time is imitated: every point takes a step, and when all threads
 * sleep the clock jumps.
 *
 * The scheduler knows nothing of the library. calls.c makes points of its calls to libc.
 */
#ifndef TESTS_SCHEDULE_SCHEDULER_H
#define TESTS_SCHEDULE_SCHEDULER_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

typedef enum {
    POINT_MUTEX, /* or a condition */
    POINT_FILE_LOCK,
    POINT_IO,
    POINT_SLOT_WRITE, /* around one, and between its pieces */
    POINT_BRANCH,     /* in the code that shares memory without a lock */
    POINT_TEST,
    POINT_KINDS,
} point_kind;

typedef enum { RUN_PASSED, RUN_FAILED = 3, RUN_DEADLOCKED, RUN_CRASHED } run_verdict;

typedef struct {
    run_verdict verdict;
    char complaint[1024];
    uint64_t fingerprint; /* of which thread passed which kind of point, in order */
    uint64_t switches;
    /* The most progress that others made during one stall at each kind of point. */
    uint64_t longest_stalls[POINT_KINDS];
} run_report;

#define NEVER UINT64_MAX

enum { STEP_NANOSECONDS = 10000 };

/* Calls `first_thread` in a child process, so that no run depends on an earlier one. */
run_report schedule_run(uint64_t seed, void (*first_thread)(void));

/* ---- Within a run ---- */

/* False outside a run, where the rest of these must not be called. */
bool schedule_is_on(void);

void schedule_point(point_kind kind);

/* Gives true after schedule_wake on the same object, or false at the deadline. */
bool schedule_wait(const void *object, const char *what, uint64_t deadline);
void schedule_wake(const void *object, bool all);
void schedule_sleep(uint64_t nanoseconds);

/* Ends when another thread reaches such a point. For a while, threads then take very short turns.
 */
void schedule_sleep_until(point_kind kind, uint64_t most_nanoseconds);

/* In nanoseconds. */
uint64_t schedule_now(void);
uint64_t schedule_random(uint64_t bound);

/* Counts a unit of the work against which stalls are measured. */
void schedule_note_progress(void);

typedef struct {
    point_kind kind;
    uint64_t points;   /* 1 for the next of that kind, or 0 for no stall */
    uint64_t progress; /* that ends the stall early, or 0 to end it at the next write of a slot */
} stall_plan;

/* Chance seldom hits a window of a few branches for just the right time. A plan does so often. */
void schedule_plan_stall(stall_plan plan);

__attribute__((format(printf, 1, 2))) _Noreturn void schedule_fail(const char *format, ...);

/* Takes on a thread. Start it with schedule_thread_main and this result, and then name it. */
void *schedule_add_thread(void *(*work)(void *), void *argument);
void *schedule_thread_main(void *added);
void schedule_name_thread(void *added, pthread_t name);
void schedule_await_thread(pthread_t name);

#endif
