/* Usage: threads SCENARIO
 *
 * A plain program, because Criterion cannot start under ThreadSanitizer. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "../crash/random.h"
#include "base/bytes.h"
#include "base/hooks.h"
#include "ledger.h"

enum { THREADS = 4, COMMITS = 60 };

static artfile *file;
static artfile_txn *shared_txn;
static atomic_bool finished;

static pthread_t start(void *(*work)(void *), void *argument)
{
    pthread_t thread;
    OK(pthread_create(&thread, NULL, work, argument));
    return thread;
}

static void run_beside(void *(*work)(void *), void (*main_work)(void))
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        threads[i] = start(work, NULL);
    main_work();
    finished = true;
    for (int i = 0; i < THREADS; i++)
        OK(pthread_join(threads[i], NULL));
}

/* Growth replaces the handle's mapping, and compaction shortens the file. */
static void write_grow_and_compact(void)
{
    for (uint64_t round = 1; round <= 3; round++) {
        ledger_commit(file, COMMITS / 3);
        OK(try_to_fill(file, "filler", 0, round, MIB));
        OK(artfile_compact(file, 0, NULL));
    }
}

static void *read_own_snapshots(void *unused)
{
    do {
        artfile_txn *snapshot = begin(file, 0);
        uint64_t line = ledger_verify(snapshot);
        OK(artfile_refresh(snapshot));
        MUST(ledger_verify(snapshot) >= line);
        OK(artfile_check_path(file));
        artfile_abort(snapshot);
        sched_yield();
    } while (!finished);
    return unused;
}

static void shared_handle(void)
{
    run_beside(read_own_snapshots, write_grow_and_compact);
    MUST(ledger_verify_file(INDEX) == COMMITS);
}

static void *read_shared_snapshot(void *unused)
{
    do {
        MUST(ledger_verify(shared_txn) == 20);
        sched_yield();
    } while (!finished);
    return unused;
}

static void shared_snapshot(void)
{
    ledger_commit(file, 20);
    shared_txn = begin(file, 0);
    run_beside(read_shared_snapshot, write_grow_and_compact);
    artfile_abort(shared_txn);
}

static artfile_txn *_Atomic handed;

/* Each ends a snapshot that another began. The pauses let the timer's thread end and start anew. */
static void *read_in_bursts(void *unused)
{
    for (unsigned reads = 1; !finished; reads++) {
        artfile_txn *snapshot = begin(file, 0);
        if (reads % 16 == 0)
            ledger_verify(snapshot);
        artfile_abort(reads % 4 ? snapshot : atomic_exchange(&handed, snapshot));
        if (reads % 256 == 0)
            usleep(30000);
    }
    return unused;
}

static void commit_beside_short_lived_handles(void)
{
    for (int round = 0; round < COMMITS; round++) {
        artfile *other = open_index(INDEX, ARTFILE_WRITE);
        artfile_abort(begin(other, 0));
        uint64_t line = ledger_commit(round % 2 ? other : file, 1);
        artfile_txn *snapshot = begin(other, 0);
        artfile_close(other);
        MUST(ledger_verify(snapshot) == line);
        artfile_abort(snapshot);
        usleep(2000);
    }
    write_grow_and_compact();
}

static void short_reads(void)
{
    hooks.busy_begins = 1;
    run_beside(read_in_bursts, commit_beside_short_lived_handles);
    artfile_abort(handed);
    MUST(ledger_verify_file(INDEX) == 2 * COMMITS);
}

static void *commit_in_turn(void *unused)
{
    ledger_commit(file, COMMITS);
    OK(artfile_sync(file));
    return unused;
}

static void commit_through_another_handle(void)
{
    artfile *other = open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC);
    ledger_commit(other, COMMITS);
    artfile_close(other);
}

static void queued_writers(void)
{
    run_beside(commit_in_turn, commit_through_another_handle);
    MUST(ledger_verify_file(INDEX) == (THREADS + 1) * COMMITS);
}

static void *begin_writing(void *unused)
{
    shared_txn = begin(file, ARTFILE_WRITE);
    return unused;
}

static void *change(void *unused)
{
    ledger_change(shared_txn);
    return unused;
}

static void *commit(void *unused)
{
    OK(artfile_commit(shared_txn));
    return unused;
}

static void handed_transaction(void)
{
    void *(*const stages[])(void *) = {begin_writing, change, change, commit};
    for (size_t i = 0; i < 4 * COMMITS; i++)
        OK(pthread_join(start(stages[i % 4], NULL), NULL));
    MUST(ledger_verify_file(INDEX) == 2 * COMMITS);
}

static void *read_then_end(void *snapshot)
{
    MUST(ledger_verify(snapshot) == 0);
    artfile_abort(snapshot);
    return NULL;
}

/* Whichever thread ends the last transaction closes the file. */
static void closing_handle(void)
{
    for (int round = 0; round < 20; round++) {
        artfile *closing = open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC);
        OK(try_to_fill(closing, "filler", 0, 1, 8));
        pthread_t threads[THREADS];
        for (int i = 0; i < THREADS; i++)
            threads[i] = start(read_then_end, begin(closing, 0));
        artfile_close(closing);
        for (int i = 0; i < THREADS; i++)
            OK(pthread_join(threads[i], NULL));
    }
}

/* No child may find the handle's mutex taken by a thread that it does not have. */
static void fork_and_commit(void)
{
    for (int round = 0; round < 10; round++) {
        peer child = split();
        if (!child.process)
            _exit(ledger_commit(file, 1) != ledger_verify(begin(file, 0)));
        OK(reap(child));
    }
}

static void *pin_and_unpin(void *unused)
{
    while (!finished) {
        artfile_abort(begin(file, 0));
        usleep(10);
    }
    return unused;
}

static void forking(void)
{
    run_beside(pin_and_unpin, fork_and_commit);
    MUST(ledger_verify_file(INDEX) == 10);
}

enum { LOADED = 150000 };

static void load(size_t memory, uint64_t first)
{
    artfile_bulk_options options = {.size = sizeof options,
                                    .duplicates = ARTFILE_DUPLICATES_LAST,
                                    .threads = THREADS,
                                    .memory = memory};
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_bulk *loader;
    OK(artfile_bulk_begin(tree_named(txn, "loaded", ARTFILE_CREATE), &options, &loader));
    for (uint64_t number = first; number < first + LOADED; number++) {
        uint8_t room[8];
        OK(artfile_bulk_add(loader, number_key(scramble(number), room),
                            (artfile_bytes){&number, sizeof number}));
    }
    OK(artfile_bulk_finish(loader));
    OK(artfile_commit(txn));
}

static void look_up_loaded(artfile_txn *snapshot, uint64_t stride)
{
    artfile_tree *tree = tree_named(snapshot, "loaded", 0);
    for (uint64_t number = 0; number < LOADED + LOADED / 2; number += stride) {
        uint8_t room[8];
        artfile_bytes value;
        OK(artfile_get(tree, number_key(scramble(number), room), &value));
        MUST(value.size == sizeof number && memcmp(value.data, &number, value.size) == 0);
    }
}

static void *read_loaded(void *unused)
{
    look_up_loaded(shared_txn, 53);
    return unused;
}

static void check_loaded(void)
{
    artfile_txn *snapshot = begin(file, 0);
    uint64_t count;
    OK(artfile_count(tree_named(snapshot, "loaded", 0), NULL, NULL, &count));
    MUST(count == LOADED + LOADED / 2);
    look_up_loaded(snapshot, 1);
    OK(artfile_check(snapshot));
    artfile_abort(snapshot);
}

/* Into an empty tree by way of bins, then a merge that spills. The readers then race to fill their
 * snapshot's cache of verified routers. */
static void bulk_loads(void)
{
    hooks.dividing_size = MIB;
    load((size_t)256 * MIB, 0);
    load((size_t)2 * MIB, LOADED / 2);
    artfile *verifying = open_index(INDEX, ARTFILE_VERIFY);
    shared_txn = begin(verifying, 0);
    run_beside(read_loaded, check_loaded);
    artfile_abort(shared_txn);
    artfile_close(verifying);
}

int main(int count, char **arguments)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } scenarios[] = {
        {"shared_handle", shared_handle},   {"shared_snapshot", shared_snapshot},
        {"queued_writers", queued_writers}, {"handed_transaction", handed_transaction},
        {"closing_handle", closing_handle}, {"forking", forking},
        {"bulk_loads", bulk_loads},         {"short_reads", short_reads},
    };
    for (size_t i = 0; count == 2 && i < sizeof scenarios / sizeof *scenarios; i++) {
        if (strcmp(arguments[1], scenarios[i].name) != 0)
            continue;
        enter_memory_directory();
        file = ledger_create(INDEX, 0);
        scenarios[i].run();
        artfile_close(file);
        leave_directory();
        return 0;
    }
    fprintf(stderr, "usage: threads SCENARIO\n");
    return 2;
}
