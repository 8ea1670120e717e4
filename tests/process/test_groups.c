/* Real threads that share syncs. A back end in front of the real one counts them, notes which
 * commit each has made durable, and can hold one up or fail it. */
#include <criterion/criterion.h>
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/hooks.h"
#include "support.h"
#include "txn/txn.h"

enum { THREADS = 8 };

static const disk_operations *real;
static artfile *file;
static atomic_ulong syncs, written_txn, synced_txn;
static atomic_bool syncs_fail, data_fails;

static ssize_t watch_write(disk *self, uint64_t offset, const void *bytes, size_t size)
{
    if (offset >= SEGMENTS_START && data_fails)
        return -ENOSPC;
    ssize_t written = real->write(self, offset, bytes, size);
    if (offset >= slot_offset(0, 0) && offset < slot_offset(DURABLE_SLOTS, 0))
        written_txn = load64((const uint8_t *)bytes + SLOT_TXN);
    return written;
}

/* As slow as a real one, on any file system, so that threads pile up behind it. */
static int watch_sync(disk *self)
{
    (void)self;
    uint64_t covered = written_txn;
    syncs++;
    usleep(200);
    if (syncs_fail)
        return -EIO;
    synced_txn = covered;
    return 0;
}

static disk *watch(disk *opened, int descriptor)
{
    static disk_operations watched;
    (void)descriptor;
    real = opened->operations;
    watched = *real;
    watched.write = watch_write;
    watched.sync = watch_sync;
    opened->operations = &watched;
    return opened;
}

static void start(void)
{
    unsetenv("ARTFILE_FORCE_PMEM"); /* which has no syncs to share */
    enter_memory_directory();
    hooks.wrap_disk = watch;
    file = open_index(INDEX, ARTFILE_CREATE);
    for (int commit = 0; commit < 2; commit++) /* after only one, opening would sync the name */
        OK(try_to_fill(file, NULL, 1000000, 1, 1));
}

static void finish(void)
{
    artfile_close(file);
    leave_directory();
}

TestSuite(groups, .init = start, .fini = finish, .timeout = 60);

static void put_number(artfile_txn *txn, uint64_t number)
{
    uint8_t room[8];
    artfile_bytes key = number_key(number, room);
    OK(artfile_put(tree_named(txn, NULL, 0), key, key, 0));
}

static bool has_number(artfile_txn *txn, uint64_t number)
{
    uint8_t room[8];
    return artfile_get(tree_named(txn, NULL, 0), number_key(number, room), NULL) == 0;
}

static bool is_stored(uint64_t number)
{
    artfile *other = open_index(INDEX, 0);
    artfile_txn *reader = begin(other, 0);
    bool found = has_number(reader, number);
    OK(artfile_check(reader));
    artfile_abort(reader);
    artfile_close(other);
    return found;
}

static int commit_and_check(artfile_txn *txn)
{
    uint64_t number = artfile_txn_number(txn);
    int result = artfile_commit(txn);
    MUST(result != 0 || synced_txn >= number);
    return result;
}

/* ---- Many threads ---- */

static atomic_ulong next_number, last_number;

static void *commit_numbers(void *unused)
{
    for (uint64_t number; (number = next_number++) < last_number;) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        put_number(txn, number);
        if (number % 10 == 9)
            artfile_abort(txn);
        else
            OK(commit_and_check(txn));
    }
    return unused;
}

static void start_threads(pthread_t *threads, uint64_t commits)
{
    last_number = commits;
    for (size_t i = 0; i < THREADS; i++)
        MUST(pthread_create(&threads[i], NULL, commit_numbers, NULL) == 0);
}

static void join_threads(const pthread_t *threads)
{
    for (size_t i = 0; i < THREADS; i++)
        MUST(pthread_join(threads[i], NULL) == 0);
}

Test(groups, threads_share_syncs_and_each_commit_is_durable_when_it_returns)
{
    enum { TRANSACTIONS = 1000, COMMITS = 900 };
    pthread_t threads[THREADS];
    start_threads(threads, TRANSACTIONS);
    join_threads(threads);
    cr_assert_lt(syncs, 2 * COMMITS, "each commit had two syncs of its own");
    artfile_txn *reader = begin(file, 0);
    for (uint64_t number = 0; number < TRANSACTIONS; number++)
        cr_assert_eq(has_number(reader, number), number % 10 != 9);
    artfile_abort(reader);
}

Test(groups, another_process_gets_its_turns)
{
    peer child = split();
    if (!child.process) {
        hooks.wrap_disk = NULL;
        artfile *own = open_index(INDEX, ARTFILE_WRITE);
        hear(child);
        for (uint64_t turn = 0; turn < 20; turn++)
            OK(try_to_fill(own, "other", turn, 1, 1));
        _exit(0);
    }
    pthread_t threads[THREADS];
    start_threads(threads, UINT64_MAX);
    while (next_number < 100)
        usleep(100);
    tell(child);
    cr_assert_eq(reap(child), 0);
    last_number = 0;
    join_threads(threads);
}

/* ---- One commit that waits, and the transaction that follows it ---- */

enum { FIRST = 1, SECOND_NUMBER = 2 };

static pthread_t committer;
static atomic_bool first_has_returned;
static int first_result;

static bool has_waiter(void)
{
    file_lock(file);
    bool any = file->turns.waiting > 0;
    file_unlock(file);
    return any;
}

static void *commit_first(void *txn)
{
    while (!has_waiter())
        usleep(100);
    first_result = commit_and_check(txn);
    first_has_returned = true;
    return NULL;
}

/* The group is made to look open already, so that the first commit keeps that deadline. */
static artfile_txn *begin_behind_a_waiting_commit(deadline due)
{
    artfile_txn *first = begin(file, ARTFILE_WRITE);
    put_number(first, FIRST);
    file->turns.group_txn = artfile_txn_number(first);
    file->turns.group_due = due;
    MUST(pthread_create(&committer, NULL, commit_first, first) == 0);
    artfile_txn *second = begin(file, ARTFILE_WRITE);
    MUST(has_number(second, FIRST));
    return second;
}

static artfile_txn *begin_in_a_patient_group(void)
{
    artfile_txn *second = begin_behind_a_waiting_commit(deadline_after(100000));
    MUST(!first_has_returned && synced_txn < artfile_txn_number(second) - 1);
    return second;
}

static int result_of_first(void)
{
    MUST(pthread_join(committer, NULL) == 0);
    return first_result;
}

static void make_group_due(void)
{
    file_lock(file);
    file->turns.group_due = AT_ONCE;
    MUST(pthread_cond_broadcast(&file->turns.group_changed) == 0);
    file_unlock(file);
}

static void expect_lock_is_free(void)
{
    syncs_fail = false;
    artfile *other = open_index(INDEX, ARTFILE_WRITE);
    artfile_abort(begin(other, ARTFILE_WRITE | ARTFILE_NO_WAIT));
    artfile_close(other);
}

Test(groups, two_commits_take_two_syncs)
{
    uint64_t before = syncs;
    artfile_txn *second = begin_in_a_patient_group();
    put_number(second, SECOND_NUMBER);
    OK(commit_and_check(second));
    OK(result_of_first());
    cr_assert_eq(syncs - before, 2);
    expect_lock_is_free();
}

Test(groups, a_new_handle_syncs_the_slot_that_it_found_before_it_shares)
{
    artfile_close(file);
    file = open_index(INDEX, ARTFILE_WRITE);
    uint64_t before = syncs;
    artfile_txn *second = begin_in_a_patient_group();
    put_number(second, SECOND_NUMBER);
    OK(commit_and_check(second));
    OK(result_of_first());
    cr_assert_eq(syncs - before, 3);
}

Test(groups, a_snapshot_shows_what_the_open_transaction_began_with)
{
    artfile_txn *second = begin_in_a_patient_group();
    cr_assert(is_stored(FIRST));
    artfile_abort(second);
    OK(result_of_first());
}

Test(groups, a_commit_does_not_wait_for_the_next_transaction_to_end)
{
    artfile_txn *second = begin_in_a_patient_group();
    make_group_due();
    OK(result_of_first());
    put_number(second, SECOND_NUMBER);
    OK(commit_and_check(second));
    cr_assert(is_stored(FIRST) && is_stored(SECOND_NUMBER));
}

/* Otherwise slow transactions would pass the lock from group to group, and keep it for ever. */
Test(groups, a_transaction_that_outlasts_its_group_opens_no_other)
{
    artfile_txn *second = begin_in_a_patient_group();
    make_group_due();
    OK(result_of_first());
    put_number(second, SECOND_NUMBER);
    MUST(pthread_create(&committer, NULL, commit_first, second) == 0);
    artfile_txn *third = begin(file, ARTFILE_WRITE);
    for (unsigned index = DURABLE_SLOTS; index < SLOT_COUNT; index++)
        cr_assert_lt(third->writer->slots.slots[index].txn, third->writer->base.txn);
    artfile_abort(third);
    OK(result_of_first());
}

Test(groups, what_an_aborted_transaction_saw_is_durable)
{
    artfile_txn *second = begin_in_a_patient_group();
    uint64_t seen = artfile_txn_number(second) - 1;
    put_number(second, SECOND_NUMBER);
    artfile_abort(second);
    cr_assert_geq(synced_txn, seen);
    OK(result_of_first());
    cr_assert(is_stored(FIRST) && !is_stored(SECOND_NUMBER));
    expect_lock_is_free();
}

Test(groups, a_full_disk_in_the_next_commit_does_not_spoil_the_first)
{
    artfile_txn *second = begin_in_a_patient_group();
    put_number(second, SECOND_NUMBER);
    data_fails = true;
    GIVES(ARTFILE_NO_SPACE, artfile_commit(second));
    cr_assert_eq(artfile_error_errno(), ENOSPC);
    OK(result_of_first());
    cr_assert(is_stored(FIRST) && !is_stored(SECOND_NUMBER));
}

Test(groups, a_failed_sync_fails_the_whole_group)
{
    artfile_txn *second = begin_in_a_patient_group();
    put_number(second, SECOND_NUMBER);
    syncs_fail = true;
    GIVES(ARTFILE_IO, artfile_commit(second));
    GIVES(ARTFILE_UNCERTAIN, result_of_first());
    GIVES(ARTFILE_IO, artfile_begin(file, ARTFILE_WRITE, &second));
    expect_lock_is_free();
    cr_assert(!is_stored(SECOND_NUMBER));
}

Test(groups, a_failed_sync_fails_the_transaction_that_is_open_on_it)
{
    artfile_txn *second = begin_in_a_patient_group();
    syncs_fail = true;
    make_group_due();
    GIVES(ARTFILE_UNCERTAIN, result_of_first());
    syncs_fail = false;
    put_number(second, SECOND_NUMBER);
    GIVES(ARTFILE_IO, artfile_commit(second));
    expect_lock_is_free();
    cr_assert(!is_stored(SECOND_NUMBER));
}

Test(groups, a_failed_sync_fails_a_commit_of_nothing)
{
    artfile_txn *second = begin_in_a_patient_group();
    syncs_fail = true;
    GIVES(ARTFILE_IO, artfile_commit(second));
    GIVES(ARTFILE_UNCERTAIN, result_of_first());
    expect_lock_is_free();
}

Test(groups, a_forked_child_has_no_group)
{
    artfile_txn *second = begin_in_a_patient_group();
    peer child = split();
    if (!child.process) {
        artfile_abort(second);
        tell(child);
        OK(try_to_fill(file, NULL, SECOND_NUMBER, 1, 1));
        _exit(0);
    }
    hear(child);
    artfile_abort(second);
    OK(result_of_first());
    cr_assert_eq(reap(child), 0);
    cr_assert(is_stored(FIRST) && is_stored(SECOND_NUMBER));
}

Test(groups, handles_that_take_turns_need_two_syncs_for_a_commit)
{
    artfile *other = open_index(INDEX, ARTFILE_WRITE);
    uint64_t before = syncs;
    OK(try_to_fill(other, NULL, FIRST, 1, 1));
    OK(try_to_fill(file, NULL, SECOND_NUMBER, 1, 1));
    cr_assert_eq(syncs - before, 4);
    artfile_abort(begin(other, ARTFILE_WRITE)); /* it saw a commit that it had not synced */
    cr_assert_eq(syncs - before, 5);
    artfile_close(other);
}
