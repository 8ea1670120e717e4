/* The scheduler finds the faults of small programs, and passes them once they are mended. */
#include <errno.h>
#include <time.h>

#include "scheduler.h"
#include "support.h"

static pthread_mutex_t mutexes[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static void *(*work)(void *);
static bool is_mended;
static int counter;

static void run_two_threads(void)
{
    pthread_t other;
    pthread_create(&other, NULL, work, &counter);
    work(NULL);
    pthread_join(other, NULL);
    if (counter != 2)
        schedule_fail("an update is lost");
}

static void expect_found_until_mended(void *(*program)(void *), run_verdict fault)
{
    enum { SEEDS = 60, MOST_SEEDS = 2000 };
    work = program;
    uint64_t seed = 0;
    while (schedule_run(seed, run_two_threads).verdict != fault)
        expect(++seed < MOST_SEEDS);
    is_mended = true;
    for (uint64_t other = seed; other < seed + SEEDS; other++)
        expect_equal(schedule_run(other, run_two_threads).verdict, RUN_PASSED);
}

static void *count_in_two_steps(void *unused)
{
    pthread_mutex_lock(&mutexes[0]);
    int seen = counter;
    if (!is_mended) {
        pthread_mutex_unlock(&mutexes[0]);
        pthread_mutex_lock(&mutexes[0]);
    }
    counter = seen + 1;
    pthread_mutex_unlock(&mutexes[0]);
    return unused;
}

Test(scheduler, finds_a_lost_update)
{
    expect_found_until_mended(count_in_two_steps, RUN_FAILED);
}

static void *lock_both(void *is_other)
{
    size_t first = is_other && !is_mended;
    pthread_mutex_lock(&mutexes[first]);
    pthread_mutex_lock(&mutexes[1 - first]);
    counter++;
    pthread_mutex_unlock(&mutexes[0]);
    pthread_mutex_unlock(&mutexes[1]);
    return NULL;
}

Test(scheduler, finds_locks_taken_in_two_orders)
{
    expect_found_until_mended(lock_both, RUN_DEADLOCKED);
}

static void wait_for_an_hour(void)
{
    enum { HOUR = 3600 };
    struct timespec deadline, now;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += HOUR;
    pthread_mutex_lock(&mutexes[0]);
    while (pthread_cond_timedwait(&condition, &mutexes[0], &deadline) != ETIMEDOUT)
        continue;
    clock_gettime(CLOCK_REALTIME, &now);
    if (now.tv_sec != deadline.tv_sec)
        schedule_fail("the wait ended at another time");
}

Test(scheduler, moves_the_clock_to_the_next_deadline)
{
    expect_equal(schedule_run(1, wait_for_an_hour).verdict, RUN_PASSED);
}
