/* Each system call of a workload fails in turn. The rules hold all the same, so no failure is taken
 * for success, and the next handle writes again whatever a failed sync dropped. */
#include <unistd.h>

#include "base/hooks.h"
#include "rules.h"
#include "versions.h"

SUITE(failures);

static bool starts_empty;
static size_t next_value_size = 1;

static int promise_if_done(int result, uint64_t version)
{
    if (result == 0)
        trace_promise(INDEX, version);
    return result;
}

static int commit_durably(artfile *file)
{
    int result = promise_if_done(commit_version(file, 1), 1);
    return result ? result : promise_if_done(commit_version(file, 2), 2);
}

static int commit_and_sync(artfile *file)
{
    int result = commit_version(file, 1);
    if (result == 0)
        result = commit_version(file, 2);
    return result ? result : promise_if_done(artfile_sync(file), 2);
}

static int commit_and_compact(artfile *file)
{
    int result = commit_version(file, 1);
    return result ? result : promise_if_done(artfile_compact(file, 0, NULL), 1);
}

static int commit_large_value(artfile *file, size_t size)
{
    artfile_txn *txn;
    int result = artfile_begin(file, ARTFILE_WRITE, &txn);
    if (result == 0)
        result =
            artfile_put(open_tree(txn, "large", ARTFILE_CREATE), TEXT(""), pattern(size, 0), 0);
    if (result == 0)
        return artfile_commit(txn);
    artfile_abort(txn);
    return result;
}

static int outlive_a_large_commit(artfile *file)
{
    int result = 0;
    for (size_t step = 0; result == 0 && step < 3; step++) {
        result = commit_large_value(file, step == 0 ? (size_t)9 * SMALL_SEGMENT : 0);
        if (result == 0 && step < 2)
            result = artfile_sync(file);
    }
    return result ? result : artfile_sync(file);
}

static void expect_no_more_writes(artfile *file)
{
    size_t before = trace_length();
    expect_result(commit_version(file, 3), ARTFILE_IO);
    expect_result(artfile_sync(file), ARTFILE_IO);
    artfile_close(file);
    if (access(INDEX, F_OK) == 0)
        expect_equal(trace_count_changes(before, INDEX), 0);
}

/* If it has unsynced commits of its own, it must not take those below them for its own too. */
static void take_over(unsigned flags)
{
    artfile *file = open_index(INDEX, ARTFILE_CREATE | flags);
    uint64_t found = version_in_file(INDEX);
    expect_between(found, 0, 2);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, "other", ARTFILE_CREATE);
    expect_ok(artfile_put(tree, TEXT("a"), pattern(next_value_size, 1), 0));
    expect_ok(artfile_commit(txn));
    expect_ok(promise_if_done(artfile_sync(file), found));
    artfile_close(file);
}

/* False once the workload makes too few calls to reach the failure. */
static bool run(unsigned flags, int (*workload)(artfile *), size_t calls, unsigned next_flags)
{
    artfile *file;
    unlink(INDEX);
    trace_start();
    if (starts_empty)
        trace_create_empty_file(INDEX);
    trace_fail_after(calls);
    int result = artfile_open(INDEX, flags, &file);
    if (result == 0)
        result = workload(file);
    bool has_failed = trace_has_failed();
    trace_fail_after(SIZE_MAX);
    expect(has_failed || result == 0);
    expect(!trace_has_failed_to_sync() || result != 0);
    if (file && trace_has_failed_to_sync())
        expect_no_more_writes(file);
    else
        artfile_close(file);
    if (access(INDEX, F_OK) == 0) {
        take_over(next_flags);
        expect_between(check_rules(INDEX).promises, 1, 3);
    }
    return has_failed;
}

static void fail_each_call(unsigned flags, int (*workload)(artfile *), unsigned next_flags)
{
    hooks.segment_shift = SMALL_SEGMENT_SHIFT;
    size_t calls = 0;
    while (run(flags, workload, calls, next_flags))
        calls++;
    expect_between(calls, 10, 1000);
}

Test(failures, in_creation_and_durable_commits)
{
    fail_each_call(ARTFILE_CREATE, commit_durably, 0);
}

Test(failures, in_creation_in_an_empty_file)
{
    starts_empty = true;
    fail_each_call(ARTFILE_CREATE, commit_durably, 0);
}

Test(failures, in_creation_by_the_first_commit)
{
    fail_each_call(ARTFILE_CREATE_ON_COMMIT, commit_durably, ARTFILE_NO_SYNC);
}

Test(failures, in_unsynced_commits_that_a_durable_writer_takes_over)
{
    fail_each_call(ARTFILE_CREATE | ARTFILE_NO_SYNC, commit_and_sync, 0);
}

Test(failures, in_unsynced_commits_that_another_builds_on)
{
    fail_each_call(ARTFILE_CREATE | ARTFILE_NO_SYNC, commit_and_sync, ARTFILE_NO_SYNC);
}

Test(failures, in_taking_the_older_commit_out_of_its_slot)
{
    next_value_size = (size_t)2 * SMALL_SEGMENT;
    fail_each_call(ARTFILE_CREATE | ARTFILE_NO_SYNC, outlive_a_large_commit, ARTFILE_NO_SYNC);
}

Test(failures, in_compaction)
{
    fail_each_call(ARTFILE_CREATE, commit_and_compact, 0);
}
