/* The thread that drops lingering pins. Each case runs in a child, to have no other threads. */
#include <criterion/criterion.h>
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/hooks.h"
#include "filters.h"
#include "lingering.h"

#ifndef SYS_clone3
#define SYS_clone3 435
#endif

/* Well over what makes a handle busy, if they come fast. */
enum { MANY_READS = 1000 };

static void set_up(void)
{
    enter_memory_directory();
    artfile_close(ledger_create(INDEX, 0));
}

TestSuite(timer, .init = set_up, .fini = leave_directory);

static void fall_idle_twice(void)
{
    size_t alone = thread_count();
    artfile *files[100];
    for (size_t i = 0; i < 100; i++)
        files[i] = open_index(INDEX, 0);
    for (int round = 0; round < 2; round++) {
        for (size_t i = 1; i < 100; i++)
            make_busy(files[i]);
        uint64_t txn = make_busy_and_freeze_timer(files[0]);
        MUST(is_pinned(INDEX, txn));
        EVENTUALLY(thread_count() == alone + 1);
        thaw_timer();
        EVENTUALLY(!is_pinned(INDEX, txn) && thread_count() == alone);
    }
}

Test(timer, one_thread_serves_all_handles_and_goes_with_their_pins_once_they_are_idle)
{
    EXPECT_IN_CHILD(fall_idle_twice);
}

static void expect_no_lingering(artfile *file, int reads, unsigned pause)
{
    size_t alone = thread_count();
    for (int i = 0; i < reads; i++) {
        MUST(!is_pinned(INDEX, read_briefly(file)) && thread_count() == alone);
        usleep(pause);
    }
}

static void read_slowly(void)
{
    expect_no_lingering(open_index(INDEX, 0), 150, 600);
}

Test(timer, a_slow_caller_gets_none)
{
    EXPECT_IN_CHILD(read_slowly);
}

static void read_with_flags(void)
{
    hooks.busy_begins = 1;
    expect_no_lingering(open_index(INDEX, ARTFILE_NO_LINGER), 10, 0);
    expect_no_lingering(open_index(INDEX, ARTFILE_IMMUTABLE), 10, 0);
}

Test(timer, a_flag_forbids_it_and_an_immutable_handle_needs_none)
{
    EXPECT_IN_CHILD(read_with_flags);
}

static void read_where_threads_fail(void)
{
    hooks.busy_begins = 1;
    artfile *file = open_index(INDEX, 0);
    fail_system_call(SYS_clone, EAGAIN);
    fail_system_call(SYS_clone3, EAGAIN);
    for (int i = 0; i < 10; i++)
        MUST(!is_pinned(INDEX, read_briefly(file)));
    artfile_close(file);
}

Test(timer, nothing_lingers_if_it_cannot_start)
{
    EXPECT_IN_CHILD(read_where_threads_fail);
}

/* Were it open in any thread, the signal would kill the process. */
static void signal_the_process(void)
{
    sigset_t awaited;
    int found;
    artfile *file = open_index(INDEX, 0);
    uint64_t txn = make_busy_and_freeze_timer(file);
    sigemptyset(&awaited);
    sigaddset(&awaited, SIGUSR1);
    OK(pthread_sigmask(SIG_BLOCK, &awaited, NULL));
    OK(kill(getpid(), SIGUSR1));
    thaw_timer();
    EVENTUALLY(!is_pinned(INDEX, txn));
    OK(sigwait(&awaited, &found));
}

Test(timer, it_takes_no_signal)
{
    EXPECT_IN_CHILD(signal_the_process);
}

static void fork_while_lingering(void)
{
    artfile *file = open_index(INDEX, 0);
    uint64_t txn = make_busy_and_freeze_timer(file);
    /* AddressSanitizer's own locks do not survive a fork while a thread is starting. */
    EVENTUALLY(other_threads_are_asleep());
    thaw_timer();
    peer child = split();
    if (child.process) {
        artfile_close(file);
        MUST(!is_pinned(INDEX, txn));
        tell(child);
        OK(reap(child));
        return;
    }
    hear(child);
    artfile_txn *own = begin(file, 0);
    MUST(is_pinned(INDEX, txn) && ledger_verify(own) == 0);
    artfile_abort(own);
    MUST(!is_pinned(INDEX, txn));
    make_busy(file);
    EVENTUALLY(!is_pinned(INDEX, txn));
    artfile_close(file);
    _exit(0);
}

Test(timer, a_forked_child_takes_its_own_pins_and_starts_its_own)
{
    EXPECT_IN_CHILD(fork_while_lingering);
}

#define CALL(library, name, ...)                                                                   \
    do {                                                                                           \
        __typeof__(name) *function;                                                                \
        void *address = dlsym(library, #name);                                                     \
        memcpy(&function, &address, sizeof function);                                              \
        function(__VA_ARGS__);                                                                     \
    } while (0)

/* The handle is never closed. */
static void unload_while_lingering(void)
{
    size_t alone = thread_count();
    const char *path = getenv("ARTFILE_TEST_SHARED_LIBRARY");
    MUST(path && access(path, R_OK) == 0);
    void *library = dlopen(path, RTLD_NOW);
    if (!library)
        _exit(NOT_PERMITTED); /* a static program */
    artfile *file;
    artfile_txn *txn;
    CALL(library, artfile_open, INDEX, 0, &file);
    while (thread_count() == alone)
        for (int i = 0; i < MANY_READS; i++) {
            CALL(library, artfile_begin, file, 0, &txn);
            CALL(library, artfile_abort, txn);
        }
    OK(dlclose(library));
    uint64_t newest = read_briefly(open_index(INDEX, 0));
    EVENTUALLY(!is_pinned(INDEX, newest) && thread_count() == alone);
}

Test(timer, it_does_not_outlive_the_library)
{
    EXPECT_IN_CHILD(unload_while_lingering);
}
