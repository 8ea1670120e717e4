#include "base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>

#include "base/bytes.h"
#include "base/cgroup.h"

typedef struct {
    void (*work)(void *context, size_t worker);
    void *context;
    size_t worker;
    pthread_t thread;
    bool started;
} job;

size_t parallel_core_count(void)
{
    cpu_set_t cores;
    size_t allowed = smaller(cgroup_current_limits().cores, MAX_THREADS);
    if (sched_getaffinity(0, sizeof cores, &cores) != 0)
        return allowed; /* more cores than the set can hold */
    return smaller((size_t)CPU_COUNT(&cores), allowed);
}

static void *run_job(void *argument)
{
    const job *self = argument;
    self->work(self->context, self->worker);
    return NULL;
}

/* A program's callbacks run on these threads, and musl would give them only 128 KiB of stack. */
static bool start_job(job *self)
{
    enum { LEAST_STACK = 2 * MIB };
    pthread_attr_t attributes;
    size_t usual;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    if (pthread_attr_getstacksize(&attributes, &usual) == 0 && usual < LEAST_STACK)
        (void)pthread_attr_setstacksize(&attributes, LEAST_STACK);
    bool started = pthread_create(&self->thread, &attributes, run_job, self) == 0;
    (void)pthread_attr_destroy(&attributes);
    return started;
}

void parallel_run(size_t workers, void (*work)(void *context, size_t worker), void *context)
{
    if (workers <= 1) {
        work(context, 0);
        return;
    }
    job jobs[MAX_THREADS];
    /* The program's signals should not land on threads that it does not know. */
    sigset_t all;
    sigset_t before;
    (void)sigfillset(&all);
    (void)pthread_sigmask(SIG_SETMASK, &all, &before);
    for (size_t i = 1; i < workers; i++) {
        jobs[i] = (job){.work = work, .context = context, .worker = i};
        jobs[i].started = start_job(&jobs[i]);
    }
    (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
    work(context, 0);
    for (size_t i = 1; i < workers; i++) {
        if (jobs[i].started)
            (void)pthread_join(jobs[i].thread, NULL);
        else
            work(context, i);
    }
}
