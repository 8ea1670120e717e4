/* Each way to write an index keeps the rules, and gives them something to be tried on. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hooks.h"
#include "format/format.h"
#include "rules.h"
#include "versions.h"

#define COPY "elsewhere/copy.art"

static void start(void)
{
    enter_scratch();
    expect(mkdir("elsewhere", 0700) == 0);
    hooks.segment_shift = SMALL_SEGMENT_SHIFT;
    trace_start();
}

static void finish(void)
{
    unlink(COPY);
    leave_scratch();
}

TestSuite(order, .init = start, .fini = finish);

static artfile *create(const char *path, unsigned flags)
{
    artfile *file = open_index(path, ARTFILE_CREATE | flags);
    trace_promise(path, 0);
    return file;
}

static void commit_unsynced(artfile *file, uint64_t first, uint64_t last)
{
    for (uint64_t version = first; version <= last; version++)
        expect_ok(commit_version(file, version));
}

static void commit_durably(artfile *file, const char *path, uint64_t first, uint64_t last)
{
    for (uint64_t version = first; version <= last; version++) {
        expect_ok(commit_version(file, version));
        trace_promise(path, version);
    }
}

Test(order, creation)
{
    artfile_close(create(INDEX, 0));
    expect_equal(check_rules(INDEX).names, 1);
}

Test(order, creation_through_a_temporary_name_in_another_directory)
{
    hooks.no_unnamed_files = true;
    artfile_close(create(COPY, ARTFILE_NO_SYNC));
    expect_equal(check_rules(COPY).names, 1);
}

Test(order, creation_without_hard_links)
{
    hooks.no_unnamed_files = true;
    trace_refuse_links();
    artfile_close(create(INDEX, 0));
    expect_equal(check_rules(INDEX).names, 1);
}

Test(order, creation_without_hard_links_replaces_nothing)
{
    hooks.no_unnamed_files = true;
    trace_refuse_links();
    artfile *late = open_index(INDEX, ARTFILE_CREATE_ON_COMMIT);
    artfile *file = create(INDEX, 0);
    commit_durably(file, INDEX, 1, 1);
    expect_result(commit_version(late, 2), ARTFILE_EXISTS);
    artfile_close(late);
    artfile_close(file);
    expect_equal(version_in_file(INDEX), 1);
}

Test(order, creation_through_a_link_to_another_directory)
{
    expect(symlink(COPY, INDEX) == 0);
    artfile_close(create(INDEX, 0));
    expect_equal(check_rules(COPY).names, 1);
}

Test(order, creation_in_a_directory_that_cannot_be_read)
{
    enum { NOBODY = 65534 };
    uid_t user = geteuid();
    expect(chmod(".", 0711) == 0 && chmod("elsewhere", 0333) == 0);
    if (user == 0 && seteuid(NOBODY) != 0)
        cr_skip_test("root cannot give up its privileges here");
    artfile_close(create(COPY, 0));
    expect(seteuid(user) == 0);
    expect_equal(check_rules(COPY).names, 1);
}

Test(order, creation_in_an_empty_file)
{
    trace_create_empty_file(INDEX);
    artfile *file = create(INDEX, 0);
    commit_durably(file, INDEX, 1, 1);
    artfile_close(file);
    expect_equal(check_rules(INDEX).durable_commits, 1);
}

Test(order, creation_by_the_first_commit_is_durable_even_without_syncs)
{
    artfile *file = open_index(INDEX, ARTFILE_CREATE_ON_COMMIT | ARTFILE_NO_SYNC);
    commit_durably(file, INDEX, 1, 1);
    artfile_close(file);
    expect_equal(check_rules(INDEX).names, 1);
}

Test(order, durable_commits_through_two_handles)
{
    artfile *files[] = {create(INDEX, 0), open_index(INDEX, ARTFILE_WRITE)};
    for (uint64_t turn = 0; turn < 10; turn++)
        commit_durably(files[turn % 2], INDEX, 3 * turn + 1, 3 * turn + 3);
    artfile_close(files[0]);
    artfile_close(files[1]);
    expect_equal(check_rules(INDEX).durable_commits, 30);
}

Test(order, spilled_and_aborted_transactions)
{
    artfile *file = create(INDEX, 0);
    artfile_set_write_memory(file, 1);
    for (uint64_t version = 1; version <= 8; version++) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        expect_ok(put_version(txn, version + 1));
        expect_between(count_of(open_tree(txn, NULL, 0)), 1, 100);
        artfile_abort(txn);
        commit_durably(file, INDEX, version, version);
    }
    artfile_close(file);
    expect_between(check_rules(INDEX).cuts, 1, SIZE_MAX);
}

Test(order, unsynced_commits_are_durable_after_sync_and_after_close)
{
    artfile *file = create(INDEX, ARTFILE_NO_SYNC);
    size_t before = trace_length();
    commit_unsynced(file, 1, 9);
    if (!writes_through_libpmem()) /* which syncs between a slot's copies */
        expect_equal(trace_count_syncs(before, INDEX), 0);
    expect_ok(artfile_sync(file));
    trace_promise(INDEX, 9);
    commit_unsynced(file, 10, 15);
    artfile_close(file);
    trace_promise(INDEX, 15);
    expect_equal(check_rules(INDEX).provisional_commits, 15);
}

Test(order, unsynced_commits_take_a_large_older_commit_out_of_its_slot_once)
{
    artfile *file = create(INDEX, ARTFILE_NO_SYNC);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(put_version(txn, 1));
    artfile_tree *tree = open_tree(txn, "large", ARTFILE_CREATE);
    expect_ok(artfile_put(tree, number(0), pattern((size_t)9 * SMALL_SEGMENT, 0), 0));
    expect_ok(artfile_commit(txn));
    expect_ok(artfile_sync(file));
    txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_tree_drop(open_tree(txn, "large", 0)));
    expect_ok(artfile_commit(txn));
    expect_ok(artfile_sync(file));
    artfile_abort(begin(file, ARTFILE_WRITE));
    size_t before = trace_length();
    commit_unsynced(file, 2, 9);
    if (!writes_through_libpmem())
        expect_equal(trace_count_syncs(before, INDEX), 0);
    artfile_close(file);
    trace_promise(INDEX, 9);
    expect_equal(check_rules(INDEX).durable_commits, 4);
}

Test(order, closing_syncs_when_the_write_transaction_ends_and_not_when_a_snapshot_does)
{
    artfile *file = create(INDEX, ARTFILE_NO_SYNC);
    artfile_txn *snapshot = begin(file, 0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_close(file);
    expect_ok(put_version(txn, 1));
    expect_ok(artfile_commit(txn));
    trace_promise(INDEX, 1);
    artfile_abort(snapshot);
    expect_equal(check_rules(INDEX).provisional_commits, 1);
}

Test(order, another_handle_makes_unsynced_commits_durable)
{
    artfile *hasty = create(INDEX, ARTFILE_NO_SYNC);
    artfile *careful = open_index(INDEX, ARTFILE_WRITE);
    commit_unsynced(hasty, 1, 3);
    expect_ok(artfile_sync(careful));
    trace_promise(INDEX, 3);
    commit_unsynced(hasty, 4, 5);
    artfile_txn *txn = begin(careful, ARTFILE_WRITE);
    trace_promise(INDEX, 5);
    artfile_abort(txn);
    commit_unsynced(hasty, 6, 6);
    commit_durably(careful, INDEX, 7, 8);
    artfile_close(hasty);
    artfile_close(careful);
    expect_equal(check_rules(INDEX).provisional_commits, 6);
}

static void lengthen_as_a_writer_that_dies(void)
{
    struct flock lock = {.l_type = F_WRLCK, .l_start = LOCK_WRITER_BYTE, .l_len = 1};
    int descriptor = open(INDEX, O_RDWR);
    expect(fcntl(descriptor, F_OFD_SETLK, &lock) == 0 && ftruncate(descriptor, MB) == 0);
    close(descriptor);
}

Test(order, a_commit_syncs_the_length_that_a_dead_writer_left)
{
    artfile *file = create(INDEX, 0);
    commit_durably(file, INDEX, 1, 1);
    lengthen_as_a_writer_that_dies();
    commit_durably(file, INDEX, 2, 2);
    artfile_close(file);
    expect_equal(check_rules(INDEX).durable_commits, 2);
}

Test(order, compaction_and_releasing_space)
{
    artfile *file = create(INDEX, ARTFILE_NO_SYNC);
    commit_unsynced(file, 1, 12);
    expect_ok(artfile_compact(file, 0, NULL));
    trace_promise(INDEX, 12);
    commit_unsynced(file, 13, 24);
    expect_ok(artfile_release_space(file));
    trace_promise(INDEX, 24);
    artfile_close(file);
    tally seen = check_rules(INDEX);
    expect(seen.punches > 0 && seen.cuts > 0);
}

Test(order, a_copy_is_durable_and_leaves_its_source_alone)
{
    artfile *file = create(INDEX, ARTFILE_NO_SYNC);
    commit_unsynced(file, 1, 2);
    size_t before = trace_length();
    artfile_txn *txn = begin(file, 0);
    expect_ok(artfile_copy(txn, COPY));
    trace_promise(COPY, 2);
    artfile_abort(txn);
    expect_equal(trace_count_changes(before, INDEX), 0);
    expect_equal(check_rules(COPY).names, 1);
    artfile_close(file);
}

static int add_to_load(void *load, artfile_bytes key, artfile_bytes value)
{
    return artfile_bulk_add(load, key, value);
}

Test(order, a_salvage_into_a_bulk_load_is_durable_and_leaves_its_source_alone)
{
    artfile *file = create(INDEX, 0);
    commit_durably(file, INDEX, 1, 2);
    artfile_close(file);
    flip_bits(INDEX, 0, 0xFF);
    size_t before = trace_length();
    artfile_salvage *salvage;
    artfile_bulk *load;
    expect_ok(artfile_salvage_open(INDEX, 0, NULL, NULL, &salvage));
    file = open_index(COPY, ARTFILE_CREATE_ON_COMMIT);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_bulk_begin(open_tree(txn, NULL, 0), NULL, &load));
    expect_ok(artfile_salvage_entries(salvage, 0, add_to_load, NULL, load));
    expect_ok(artfile_bulk_finish(load));
    expect_ok(artfile_commit(txn));
    trace_promise(COPY, 2);
    artfile_close(file);
    artfile_salvage_close(salvage);
    expect_equal(trace_count_changes(before, INDEX), 0);
    expect_equal(check_rules(COPY).names, 1);
}

static void *commit_there(void *txn)
{
    expect_ok(artfile_commit(txn));
    return NULL;
}

Test(order, a_commit_covers_what_another_thread_wrote)
{
    artfile *file = create(INDEX, 0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    size_t before = trace_length();
    expect_ok(put_version(txn, 2));
    expect_between(count_of(open_tree(txn, NULL, 0)), 1, 100);
    expect_between(trace_count_changes(before, INDEX), 1, SIZE_MAX);
    pthread_t other;
    expect(pthread_create(&other, NULL, commit_there, txn) == 0 && pthread_join(other, NULL) == 0);
    trace_promise(INDEX, 2);
    artfile_close(file);
    expect_equal(check_rules(INDEX).durable_commits, 1);
}
