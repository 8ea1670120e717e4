/* After a failed sync the kernel may evict pages that never reached the disk, and it reports the
 * failure only once to each open file description. */
#include <sys/wait.h>
#include <unistd.h>

#include "base/hooks.h"
#include "rules.h"
#include "versions.h"

SUITE(lost_pages);

/* Larger than a segment, so that it lies apart from the nodes and is written after them. */
#define UNSYNCED_VALUE pattern(2 * SMALL_SEGMENT, UINT32_MAX)

/* Leaves version 1 durable, and one more tree in a commit that is not. */
static artfile *commit_without_syncing(void)
{
    hooks.segment_shift = SMALL_SEGMENT_SHIFT;
    trace_start();
    artfile *file = open_index(INDEX, ARTFILE_CREATE | ARTFILE_NO_SYNC);
    /* After only one commit, opening the file would sync it. */
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    open_tree(txn, "first", ARTFILE_CREATE);
    expect_ok(artfile_commit(txn));
    expect_ok(commit_version(file, 1));
    expect_ok(artfile_sync(file));
    txn = begin(file, ARTFILE_WRITE);
    expect_ok(
        artfile_put(open_tree(txn, "unsynced", ARTFILE_CREATE), TEXT("a"), UNSYNCED_VALUE, 0));
    expect_ok(artfile_commit(txn));
    return file;
}

static void fail_to_sync(artfile *file)
{
    trace_fail_after(0);
    expect_result(artfile_sync(file), ARTFILE_IO);
}

static void evict_the_value(void)
{
    flip_bits(INDEX, offset_in_file(INDEX, UNSYNCED_VALUE) + UNSYNCED_VALUE.size - 1, 0xFF);
}

static void expect_commit_is_gone(uint64_t least_number)
{
    artfile *reader = open_index(INDEX, 0);
    artfile_txn *txn = begin(reader, 0);
    artfile_tree *tree;
    expect_result(artfile_tree_open(txn, "unsynced", 0, &tree), ARTFILE_NOT_FOUND);
    expect_between(artfile_txn_number(txn), least_number, UINT64_MAX);
    artfile_abort(txn);
    artfile_close(reader);
}

Test(lost_pages, a_writer_whose_sync_failed_no_longer_vouches_for_its_commits)
{
    artfile *writer = commit_without_syncing();
    fail_to_sync(writer);
    evict_the_value();
    expect_commit_is_gone(0);
    artfile_close(writer);
}

/* A later transaction could put the same value in the same place, and so make it whole again. */
Test(lost_pages, a_commit_that_a_writer_gave_up_never_returns_and_nor_does_its_number)
{
    artfile *writer = commit_without_syncing();
    artfile_txn *txn = begin(writer, 0);
    uint64_t lost_number = artfile_txn_number(txn);
    artfile_abort(txn);
    fail_to_sync(writer);
    artfile_close(writer);
    uint64_t offset = offset_in_file(INDEX, UNSYNCED_VALUE);
    flip_bits(INDEX, offset, 0xFF);
    artfile *heir = open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC);
    txn = begin(heir, ARTFILE_WRITE);
    flip_bits(INDEX, offset, 0xFF);
    expect_commit_is_gone(lost_number + 1);
    artfile_abort(txn);
    artfile_close(heir);
}

Test(lost_pages, a_page_that_goes_while_a_commit_is_written_again_is_noticed)
{
    if (writes_through_libpmem())
        cr_skip_test("persistent memory has no page cache");
    artfile *writer = commit_without_syncing();
    artfile *heir = open_index(INDEX, ARTFILE_WRITE);
    fail_to_sync(writer);
    trace_call_before_data_write(evict_the_value);
    expect_result(artfile_sync(heir), ARTFILE_DAMAGED);
    expect_ok(artfile_sync(heir));
    artfile_close(heir);
    artfile_close(writer);
    expect_equal(version_in_file(INDEX), 1);
}

Test(lost_pages, are_written_again_though_the_heir_has_built_on_them)
{
    artfile *writer = commit_without_syncing();
    artfile *heir = open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC);
    fail_to_sync(writer);
    artfile_txn *txn = begin(heir, ARTFILE_WRITE);
    expect_ok(artfile_put(open_tree(txn, "heir", ARTFILE_CREATE), TEXT("a"), TEXT("b"), 0));
    expect_ok(artfile_commit(txn));
    expect_ok(artfile_sync(heir));
    trace_promise(INDEX, 1);
    artfile_close(heir);
    artfile_close(writer);
    expect_equal(check_rules(INDEX).durable_commits, 2);
}

/* Descriptors share their position if they share their description. */
Test(lost_pages, a_forked_child_syncs_through_a_description_of_its_own)
{
    artfile *file = open_index(INDEX, ARTFILE_CREATE);
    expect_ok(commit_version(file, 1));
    expect_equal((uint64_t)lseek(trace_last_descriptor(), 1, SEEK_SET), 1);
    pid_t child = fork();
    if (child == 0)
        _exit(commit_version(file, 2) != 0 || lseek(trace_last_descriptor(), 0, SEEK_CUR) != 0);
    int status;
    expect(waitpid(child, &status, 0) == child && status == 0);
    artfile_close(file);
}

/* Gives false once the commit needs no more calls than are let pass. */
static bool take_over_from_a_failed_commit(uint64_t version, size_t calls)
{
    unlink(INDEX);
    trace_start();
    artfile *first = open_index(INDEX, ARTFILE_CREATE);
    for (uint64_t earlier = 1; earlier < version; earlier++)
        expect_ok(commit_version(first, earlier));
    trace_fail_after(calls);
    (void)commit_version(first, version);
    bool has_failed = trace_has_failed();
    trace_fail_after(SIZE_MAX / 2);
    artfile *second = open_index(INDEX, ARTFILE_WRITE);
    expect_ok(commit_version(second, version + 1));
    trace_promise(INDEX, version + 1);
    artfile_close(second);
    artfile_close(first);
    check_rules(INDEX);
    return has_failed;
}

/* The disk then still has the slot that the lost one was to replace. */
Test(lost_pages, the_next_writer_spares_the_commit_under_a_slot_that_was_lost)
{
    hooks.segment_shift = SMALL_SEGMENT_SHIFT;
    for (uint64_t version = 3; version <= 7; version++) {
        size_t calls = 0;
        while (take_over_from_a_failed_commit(version, calls))
            calls++;
        expect_between(calls, 4, SIZE_MAX);
    }
}
