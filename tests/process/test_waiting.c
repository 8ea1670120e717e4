/* Waiting for the writer with a time limit, and cancelling threads. */
#include <criterion/criterion.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "ledger.h"
#include "storage/lock.h"

enum { AN_HOUR = 3600 * 1000 };

TestSuite(waiting, .init = enter_memory_directory, .fini = leave_directory);

static uint64_t milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

typedef struct {
    artfile *file;
    uint64_t limit; /* 0 to wait in artfile_begin, 1 in artfile_sync */
    atomic_bool has_started;
    pthread_t thread;
} waiter;

static void *wait_and_commit(void *argument)
{
    waiter *self = argument;
    static _Thread_local artfile_txn *txn; /* ASan cannot unwind a frame with locals in memory */
    self->has_started = true;
    if (self->limit == 1)
        OK(artfile_sync(self->file));
    OK(self->limit ? artfile_begin_within(self->file, ARTFILE_WRITE, self->limit, &txn)
                   : artfile_begin(self->file, ARTFILE_WRITE, &txn));
    ledger_change(txn);
    OK(artfile_commit(txn));
    return NULL;
}

/* The outcome is the same whether or not the thread is waiting yet, but most times it is. */
static void start_waiting(waiter *self)
{
    OK(pthread_create(&self->thread, NULL, wait_and_commit, self));
    while (!self->has_started)
        sched_yield();
    usleep(10000);
}

Test(waiting, gives_up_after_its_time_and_goes_on_when_the_writer_leaves)
{
    artfile *handles[] = {ledger_create(INDEX, 0), open_index(INDEX, ARTFILE_WRITE)};
    for (size_t i = 0; i < 4; i++) {
        artfile *file = handles[i % 2];
        artfile_txn *txn, *holder = begin(handles[0], ARTFILE_WRITE);
        uint64_t start = milliseconds();
        GIVES(ARTFILE_BUSY, artfile_begin_within(file, ARTFILE_WRITE, 30, &txn));
        cr_assert(!txn && milliseconds() - start >= 30);
        cr_assert(strstr(artfile_error_detail(), "another writer"));
        GIVES(ARTFILE_BUSY, artfile_begin_within(file, ARTFILE_WRITE, 0, &txn));
        GIVES(ARTFILE_BUSY,
              artfile_begin_within(file, ARTFILE_WRITE | ARTFILE_NO_WAIT, AN_HOUR, &txn));
        OK(artfile_begin_within(file, 0, AN_HOUR, &txn));
        artfile_abort(txn);
        waiter patient = {.file = file, .limit = i < 2 ? AN_HOUR : UINT64_MAX};
        start_waiting(&patient);
        artfile_abort(holder);
        OK(pthread_join(patient.thread, NULL));
        cr_assert_eq(ledger_verify_file(INDEX), i + 1);
    }
    artfile_close(handles[0]);
    artfile_close(handles[1]);
}

static bool anyone_is_polling(void)
{
    int descriptor = open(INDEX, O_RDONLY);
    bool is_polling = another_is_waiting(descriptor);
    close(descriptor);
    return is_polling;
}

Test(waiting, a_busy_writer_leaves_a_gap_for_one_that_polls)
{
    artfile *file = ledger_create(INDEX, 0);
    artfile_txn *holder = begin(file, ARTFILE_WRITE);
    waiter patient = {.file = open_index(INDEX, ARTFILE_WRITE), .limit = AN_HOUR};
    start_waiting(&patient);
    while (!anyone_is_polling())
        sched_yield();
    artfile_abort(holder);
    OK(pthread_join(patient.thread, NULL));
    cr_assert_not(anyone_is_polling());

    int descriptor = open(INDEX, O_RDONLY);
    lock_as_waiter(descriptor, true);
    artfile_abort(begin(file, ARTFILE_WRITE));
    for (int round = 0; round < 5; round++) {
        usleep(11000);
        uint64_t start = milliseconds();
        artfile_abort(begin(file, ARTFILE_WRITE));
        cr_assert_geq(milliseconds() - start, 2);
    }
    close(descriptor);
    artfile_close(patient.file);
    artfile_close(file);
}

static int open_descriptors(void)
{
    int count = 0;
    for (int descriptor = 0; descriptor < 100; descriptor++)
        count += fcntl(descriptor, F_GETFD) >= 0;
    return count;
}

static void cancel_each_kind_of_wait(void)
{
    static const uint64_t limits[] = {0, 1, AN_HOUR};
    int descriptors_before = open_descriptors();
    artfile *handles[] = {ledger_create(INDEX, 0), open_index(INDEX, ARTFILE_WRITE)};
    for (size_t i = 0; i < 6; i++) {
        artfile_txn *holder = begin(handles[0], ARTFILE_WRITE);
        waiter victim = {.file = handles[i % 2], .limit = limits[i / 2]};
        void *outcome;
        start_waiting(&victim);
        OK(pthread_cancel(victim.thread));
        OK(pthread_join(victim.thread, &outcome));
        MUST(outcome == PTHREAD_CANCELED && !anyone_is_polling());
        artfile_abort(begin(victim.file, 0));
        artfile_abort(holder);
        artfile_abort(begin(handles[0], ARTFILE_WRITE | ARTFILE_NO_WAIT));
        artfile_abort(begin(handles[1], ARTFILE_WRITE | ARTFILE_NO_WAIT));
    }
    artfile_close(handles[0]);
    artfile_close(handles[1]);
    MUST(open_descriptors() == descriptors_before);
}

Test(waiting, a_cancelled_waiter_holds_nothing)
{
    EXPECT_IN_CHILD(cancel_each_kind_of_wait);
}

static void *leave_one_open(void *file)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    ledger_change(txn);
    return txn;
}

Test(waiting, a_transaction_outlives_its_thread_and_another_can_end_it)
{
    artfile *file = ledger_create(INDEX, 0);
    pthread_t thread;
    void *orphan;
    artfile_txn *txn;
    OK(pthread_create(&thread, NULL, leave_one_open, file));
    OK(pthread_join(thread, &orphan));
    GIVES(ARTFILE_BUSY, artfile_begin_within(file, ARTFILE_WRITE, 1, &txn));
    cr_assert_eq(ledger_verify_file(INDEX), 0);
    OK(artfile_commit(orphan));
    cr_assert_eq(ledger_commit(file, 1), 2);
    artfile_close(file);
}
