#include "scheduler.h"

#include <errno.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../crash/random.h"

enum { MAX_THREADS = 256, MAX_STEPS = 20000000, LONGEST_STALL_BITS = 14, CLOSE_RACE_STEPS = 200 };

typedef struct {
    sem_t turn;
    pthread_t name;
    void *(*work)(void *);
    void *argument;
    uint64_t wakes_at; /* it can run from then on */
    const void *awaited;
    const char *awaited_name;
    stall_plan plan;
    bool is_stalled, has_ended;
    bool is_steady; /* it never stalls, so it gets far while another does */
} thread;

/* Only the thread whose turn it is touches any of this. */
static thread threads[MAX_THREADS];
static size_t thread_count;
static uint64_t now, steps, close_race_end, progress, random_state;
static size_t stall_odds[POINT_KINDS], switch_odds, overtaking_odds, shortest_stall_bits;
static run_report *report;
static _Thread_local thread *self;

static _Noreturn void end_run(run_verdict verdict)
{
    _exit((int)verdict);
}

void schedule_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(report->complaint, sizeof report->complaint, format, arguments);
    va_end(arguments);
    end_run(RUN_FAILED);
}

static _Noreturn void report_deadlock(void)
{
    char *text = report->complaint;
    strcpy(text, "deadlock"); // NOLINT(clang-analyzer-security.insecureAPI.strcpy)
    for (size_t i = 0; i < thread_count; i++)
        if (!threads[i].has_ended)
            snprintf(text + strlen(text), sizeof report->complaint - strlen(text),
                     "; thread %zu waits for %s", i, threads[i].awaited_name);
    end_run(RUN_DEADLOCKED);
}

/* One of the threads that qualify, each as likely as another, or NULL. */
static thread *draw(bool (*qualifies)(const thread *, const void *), const void *detail)
{
    thread *drawn = NULL;
    for (size_t i = 0, found = 0; i < thread_count; i++)
        if (qualifies(&threads[i], detail) && one_in(&random_state, ++found))
            drawn = &threads[i];
    return drawn;
}

static bool can_run(const thread *candidate, const void *unused)
{
    (void)unused;
    return candidate->wakes_at <= now;
}

static bool is_stalled(const thread *candidate, const void *unused)
{
    (void)unused;
    return candidate->is_stalled;
}

static bool awaits(const thread *candidate, const void *object)
{
    return candidate->awaited == object;
}

static thread *choose_next(void)
{
    uint64_t earliest = NEVER;
    for (size_t i = 0; i < thread_count; i++)
        if (threads[i].wakes_at < earliest)
            earliest = threads[i].wakes_at;
    if (earliest == NEVER)
        report_deadlock();
    if (earliest > now)
        now = earliest;
    return draw(can_run, NULL);
}

static void await_turn(void)
{
    while (sem_wait(&self->turn) != 0)
        continue;
}

static void switch_to(thread *next)
{
    if (next == self)
        return;
    report->switches++;
    sem_post(&next->turn);
    await_turn();
}

static void take_step(point_kind kind)
{
    now += STEP_NANOSECONDS;
    report->fingerprint =
        scramble(report->fingerprint + (uint64_t)(self - threads) * (POINT_KINDS + 1) + kind + 1);
    if (++steps == MAX_STEPS)
        schedule_fail("the threads are still running after %d steps", MAX_STEPS);
}

static void note_stall(point_kind kind, uint64_t progress_before)
{
    if (progress - progress_before > report->longest_stalls[kind])
        report->longest_stalls[kind] = progress - progress_before;
}

static void stall_as_planned(void)
{
    uint64_t progress_before = progress;
    uint64_t deadline = now + ((uint64_t)STEP_NANOSECONDS << LONGEST_STALL_BITS);
    while (progress < progress_before + self->plan.progress &&
           schedule_wait(&progress, "progress", deadline))
        continue;
    if (self->plan.progress == 0)
        schedule_sleep_until(POINT_SLOT_WRITE, deadline - now);
    note_stall(self->plan.kind, progress_before);
}

/* Every order of magnitude that the seed allows is as likely as another. */
static void stall(point_kind kind, thread *successor)
{
    uint64_t most = 1u << random_between(&random_state, shortest_stall_bits, LONGEST_STALL_BITS);
    uint64_t progress_before = progress;
    self->wakes_at = now + random_between(&random_state, most / 2, most) * STEP_NANOSECONDS;
    self->is_stalled = true;
    switch_to(successor ? successor : choose_next());
    self->is_stalled = false;
    self->wakes_at = now;
    note_stall(kind, progress_before);
}

static size_t switch_odds_at(point_kind kind)
{
    enum { BRANCHES_TO_A_CALL = 12 };
    size_t odds = steps < close_race_end ? 1 : switch_odds;
    return kind == POINT_BRANCH ? BRANCHES_TO_A_CALL * odds : odds;
}

/* Many races need one thread to go on just where another stops, so a stall may end another. */
void schedule_point(point_kind kind)
{
    take_step(kind);
    if (draw(awaits, &stall_odds[kind])) {
        schedule_wake(&stall_odds[kind], true);
        close_race_end = steps + CLOSE_RACE_STEPS;
    }
    if (kind == self->plan.kind && self->plan.points > 0 && --self->plan.points == 0)
        stall_as_planned();
    else if (!self->is_steady && one_in(&random_state, stall_odds[kind]))
        stall(kind, one_in(&random_state, overtaking_odds) ? draw(is_stalled, NULL) : NULL);
    else if (one_in(&random_state, switch_odds_at(kind)))
        switch_to(choose_next());
}

bool schedule_wait(const void *object, const char *what, uint64_t deadline)
{
    take_step(POINT_KINDS);
    self->awaited = object;
    self->awaited_name = what;
    self->wakes_at = deadline;
    switch_to(choose_next());
    bool was_woken = !self->awaited;
    self->awaited = NULL;
    return was_woken;
}

void schedule_wake(const void *object, bool all)
{
    for (thread *woken; (woken = draw(awaits, object));) {
        woken->awaited = NULL;
        woken->wakes_at = now;
        if (!all)
            return;
    }
}

void schedule_sleep(uint64_t nanoseconds)
{
    schedule_wait(&now, "time", now + nanoseconds);
}

void schedule_sleep_until(point_kind kind, uint64_t most_nanoseconds)
{
    schedule_wait(&stall_odds[kind], "a point", now + most_nanoseconds);
}

bool schedule_is_on(void)
{
    return self;
}

uint64_t schedule_now(void)
{
    return now;
}

uint64_t schedule_random(uint64_t bound)
{
    return random_below(&random_state, bound);
}

void schedule_note_progress(void)
{
    progress++;
    schedule_wake(&progress, true);
}

void schedule_plan_stall(stall_plan plan)
{
    self->plan = plan;
}

void *schedule_add_thread(void *(*work)(void *), void *argument)
{
    if (thread_count == MAX_THREADS)
        schedule_fail("more than %d threads", MAX_THREADS);
    thread *added = &threads[thread_count++];
    *added = (thread){.work = work, .argument = argument, .is_steady = one_in(&random_state, 3)};
    sem_init(&added->turn, 0, 0);
    return added;
}

void *schedule_thread_main(void *added)
{
    self = added;
    await_turn();
    void *result = self->work(self->argument);
    self->has_ended = true;
    self->wakes_at = NEVER;
    schedule_wake(self, true);
    self = NULL;
    sem_post(&choose_next()->turn);
    return result;
}

void schedule_name_thread(void *added, pthread_t name)
{
    ((thread *)added)->name = name;
}

/* A name may be used again, so the newest thread that has it is meant. */
void schedule_await_thread(pthread_t name)
{
    thread *found = &threads[thread_count - 1];
    while (found > threads && !pthread_equal(found->name, name))
        found--;
    while (!found->has_ended)
        schedule_wait(found, "another to end", NEVER);
}

static void choose_odds(uint64_t seed)
{
    static const size_t commonest[POINT_KINDS] = {
        [POINT_MUTEX] = 16,     [POINT_FILE_LOCK] = 3, [POINT_IO] = 8,
        [POINT_SLOT_WRITE] = 3, [POINT_BRANCH] = 64,   [POINT_TEST] = 2};
    random_state = scramble(seed);
    for (size_t kind = 0; kind < POINT_KINDS; kind++)
        stall_odds[kind] = commonest[kind] << 3 * random_below(&random_state, 4);
    shortest_stall_bits = one_in(&random_state, 2) ? 1 : LONGEST_STALL_BITS - 3;
    switch_odds = (size_t)4 << 2 * random_below(&random_state, 4);
    overtaking_odds = (size_t)1 << 2 * random_below(&random_state, 3);
}

/* Handing over to a thread on the same core is much quicker. */
static void keep_to_one_core(void)
{
    cpu_set_t cores;
    CPU_ZERO(&cores);
    CPU_SET((size_t)sched_getcpu(), &cores);
    sched_setaffinity(0, sizeof cores, &cores);
}

static _Noreturn void run_in_child(uint64_t seed, void (*first_thread)(void))
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    keep_to_one_core();
    choose_odds(seed);
    self = schedule_add_thread(NULL, NULL);
    first_thread();
    end_run(RUN_PASSED);
}

run_report schedule_run(uint64_t seed, void (*first_thread)(void))
{
    report = mmap(NULL, sizeof *report, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pid_t child = report == MAP_FAILED ? -1 : fork();
    if (child == 0)
        run_in_child(seed, first_thread);
    int status;
    if (child < 0 || TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) != child)
        return (run_report){.verdict = RUN_CRASHED, .complaint = "cannot run a child process"};
    run_report result = *report;
    munmap(report, sizeof *report);
    result.verdict = WIFEXITED(status) ? (run_verdict)WEXITSTATUS(status) : RUN_CRASHED;
    if (WIFSIGNALED(status))
        snprintf(result.complaint, sizeof result.complaint, "%s", strsignal(WTERMSIG(status)));
    return result;
}
