#include "txn/timer.h"

#include <errno.h>
#include <signal.h>
#include <time.h>

#include "base/bytes.h"
#include "base/cancel.h"

#define TICK (10 * MILLISECOND)

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

/* Whoever takes the thread to ABSENT joins it. */
static struct {
    enum { ABSENT, RUNNING, ENDED } state;
    pthread_t thread;
    pthread_cond_t dismissed;
    atomic_bool has_condition;
    bool is_unloading;
    artfile *watched;
} timer;

void timer_lock(void)
{
    (void)pthread_mutex_lock(&mutex);
}

void timer_unlock(void)
{
    (void)pthread_mutex_unlock(&mutex);
}

void timer_forget(void)
{
    timer.state = ABSENT;
    timer.has_condition = false;
    timer.watched = NULL;
}

/* Calls `visit` on each handle whose mutex is free, and goes on watching those that give true. */
static void visit_watched(bool (*visit)(artfile *))
{
    for (artfile **link = &timer.watched; *link;) {
        artfile *file = *link;
        bool stays = true;
        if (pthread_mutex_trylock(&file->mutex) == 0) {
            stays = visit(file);
            file_unlock(file);
        }
        if (stays)
            link = &file->linger.next_watched;
        else
            *link = file->linger.next_watched;
    }
}

static bool is_this_thread(void)
{
    return timer.state == RUNNING && pthread_equal(timer.thread, pthread_self());
}

/* False if the thread was dismissed meanwhile. */
static bool await_tick(void)
{
    const struct timespec end = timespec_of(clock_now() + TICK);
    while (is_this_thread() && pthread_cond_timedwait(&timer.dismissed, &mutex, &end) == 0)
        continue;
    return is_this_thread();
}

static void *run(void *unused)
{
    timer_lock();
    while (timer.watched && await_tick())
        visit_watched(linger_tick);
    if (is_this_thread())
        timer.state = ENDED;
    timer_unlock();
    return unused;
}

/* glibc takes a program's thread-local variables out of the stack, so a small one may not do. */
static bool create_thread(void)
{
    enum { STACK = 256 * KIB };
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    (void)pthread_attr_setstacksize(&attributes, STACK);
    int error = pthread_create(&timer.thread, &attributes, run, NULL);
    (void)pthread_attr_destroy(&attributes);
    return (error == EINVAL ? pthread_create(&timer.thread, NULL, run, NULL) : error) == 0;
}

/* The program's signals should not land on a thread that it does not know. */
static void start_thread(void)
{
    DEFER_CANCELLATION;
    if (timer.state == ENDED)
        (void)pthread_join(timer.thread, NULL);
    if (!timer.has_condition)
        condition_start(&timer.dismissed);
    timer.has_condition = true;
    sigset_t all;
    sigset_t before;
    (void)sigfillset(&all);
    (void)pthread_sigmask(SIG_SETMASK, &all, &before);
    timer.state = create_thread() ? RUNNING : ABSENT;
    (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
}

bool timer_watch(artfile *file)
{
    timer_lock();
    if (timer.state != RUNNING && !timer.is_unloading)
        start_thread();
    bool runs = timer.state == RUNNING;
    if (runs) {
        file->linger.next_watched = timer.watched;
        timer.watched = file;
    }
    timer_unlock();
    return runs;
}

/* Gives whether there is a thread to join, once the mutex is dropped. If the timer's thread was the
 * process's last, it runs the exit handlers itself. */
static bool dismiss(pthread_t *thread)
{
    if (timer.state == ABSENT || pthread_equal(timer.thread, pthread_self()))
        return false;
    timer.state = ABSENT;
    *thread = timer.thread;
    (void)pthread_cond_broadcast(&timer.dismissed);
    return true;
}

void timer_leave(artfile *file)
{
    DEFER_CANCELLATION;
    timer_lock();
    artfile **link = &timer.watched;
    while (*link && *link != file)
        link = &(*link)->linger.next_watched;
    if (*link)
        *link = file->linger.next_watched;
    pthread_t thread;
    bool joins = !timer.watched && dismiss(&thread);
    timer_unlock();
    if (joins)
        (void)pthread_join(thread, NULL);
}

static bool stop_lingering(artfile *file)
{
    linger_stop(file);
    return false;
}

/* dlclose is about to take the thread's code away. This runs at exit too, perhaps from a signal
 * handler that has interrupted the library, so no wait here is endless. */
__attribute__((destructor)) static void unload(void)
{
    struct timespec limit;
    if (!timer.has_condition || clock_gettime(CLOCK_REALTIME, &limit) != 0)
        return;
    DEFER_CANCELLATION;
    limit.tv_sec += 2;
    if (pthread_mutex_timedlock(&mutex, &limit) != 0)
        return;
    timer.is_unloading = true;
    visit_watched(stop_lingering);
    pthread_t thread;
    bool joins = dismiss(&thread);
    timer_unlock();
    if (joins)
        (void)pthread_timedjoin_np(thread, NULL, &limit);
}
