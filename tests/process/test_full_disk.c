/* A file system that is really full: a small tmpfs, in a child's own mount namespace. There even
 * reading a hole through a mapping raises SIGBUS. */
#include <criterion/criterion.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/hooks.h"
#include "ledger.h"

#define BALLAST "ballast"

TestSuite(full_disk, .init = enter_memory_directory, .fini = leave_directory);

static void on_small_disk(void (*scenario)(void))
{
    OK(mkdir("small", 0700));
    peer child = split();
    if (!child.process) {
        leave_namespaces(CLONE_NEWNS);
        if (mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) != 0 ||
            mount("artfile", "small", "tmpfs", 0, "size=32m") != 0)
            _exit(NOT_PERMITTED);
        OK(chdir("small"));
        hooks.segment_shift = 0;
        scenario();
        _exit(0);
    }
    int status = reap(child);
    if (status == NOT_PERMITTED)
        cr_skip_test("cannot mount a file system");
    cr_assert_eq(status, 0);
}

static void fill_disk_but(uint64_t spare)
{
    int descriptor = open(BALLAST, O_WRONLY | O_CREAT, 0600);
    uint64_t length = file_length(BALLAST);
    for (size_t size = MIB; size >= 4096; size /= 2)
        while (fallocate(descriptor, 0, (off_t)length, (off_t)size) == 0)
            length += size;
    MUST(errno == ENOSPC && length >= spare);
    OK(ftruncate(descriptor, (off_t)(length - spare)));
    close(descriptor);
}

static void create_and_grow(void)
{
    artfile *file;
    fill_disk_but(0);
    GIVES(ARTFILE_NO_SPACE, artfile_open(INDEX, ARTFILE_CREATE, &file));
    MUST(access(INDEX, F_OK) != 0);
    fill_disk_but(MIB);
    file = ledger_create(INDEX, 0);
    for (uint64_t spare = 0; spare < 400 * KIB; spare += 12 * KIB) {
        fill_disk_but(spare);
        GIVES(ARTFILE_NO_SPACE, try_to_fill(file, "filler", 0, 5000, 100));
        MUST(artfile_error_errno() == ENOSPC);
        fill_disk_but(0);
        MUST(ledger_verify_file(INDEX) == 0);
    }
    OK(unlink(BALLAST));
    OK(try_to_fill(file, "filler", 0, 5000, 100));
    MUST(ledger_verify_file(INDEX) == 0);
}

Test(full_disk, is_an_error_that_changes_nothing)
{
    on_small_disk(create_and_grow);
}

static void delete_through_the_reserve(void)
{
    enum { ENTRIES = 100000, BATCH = 500 };
    artfile_close(ledger_create(INDEX, 0));
    artfile *file = open_index(INDEX, ARTFILE_WRITE);
    OK(try_to_fill(file, "filler", 0, ENTRIES, 200));
    fill_disk_but(0);
    uint64_t end = ENTRIES;
    int result;
    while ((result = try_to_fill(file, "filler", end, 10, 200)) == 0)
        end += 10;
    GIVES(ARTFILE_NO_SPACE, result);
    artfile_close(file);
    fill_disk_but(0);

    file = open_index(INDEX, ARTFILE_WRITE);
    for (uint64_t first = 0; first < ENTRIES / 2; first += BATCH) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = tree_named(txn, "filler", 0);
        uint8_t room[8];
        for (uint64_t number = first; number < first + BATCH; number++)
            OK(artfile_delete(tree, number_key(number, room)));
        OK(artfile_commit(txn));
    }
    OK(artfile_release_space(file));
    OK(try_to_fill(file, "filler", end, ENTRIES / 4, 200));
    MUST(ledger_verify_file(INDEX) == 0);
}

Test(full_disk, still_takes_deletes)
{
    on_small_disk(delete_through_the_reserve);
}

static int try_to_delete(artfile *file, uint64_t number)
{
    uint8_t room[8];
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    OK(artfile_delete(tree_named(txn, "filler", 0), number_key(number, room)));
    return artfile_commit(txn);
}

static void change_tag(artfile *file, int (*change)(artfile_txn *, const char *), const char *name)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    OK(change(txn, name));
    OK(artfile_commit(txn));
}

/* The file is too small for the usual reserve, and the deletes free nothing. */
static void untag_after_deletes(void)
{
    enum { ENTRIES = 20000 };
    artfile *file = ledger_create(INDEX, 0);
    change_tag(file, artfile_tag, "first");
    OK(try_to_fill(file, "filler", 0, ENTRIES, 200));
    change_tag(file, artfile_tag, "large");
    OK(try_to_fill(file, "filler", 0, ENTRIES, 200));
    const char *const small[] = {"a", "b", "c", "d", "e"};
    for (size_t i = 0; i < sizeof small / sizeof *small; i++)
        change_tag(file, artfile_tag, small[i]);
    int result = 0;
    for (uint64_t number = 0; result == 0; number += 16) {
        fill_disk_but(0);
        MUST(number < ENTRIES);
        (void)begin(file, 0); /* left open, so that no segment becomes free */
        result = try_to_delete(file, number);
    }
    GIVES(ARTFILE_NO_SPACE, result);
    for (size_t i = 0; i < sizeof small / sizeof *small; i++) {
        fill_disk_but(0);
        (void)begin(file, 0);
        change_tag(file, artfile_untag, small[i]);
    }
    change_tag(file, artfile_untag, "large");
    OK(artfile_release_space(file));
    OK(try_to_fill(file, "filler", 0, ENTRIES / 2, 200));
    MUST(ledger_verify_file(INDEX) == 0);
}

Test(full_disk, still_lets_a_tag_be_removed)
{
    on_small_disk(untag_after_deletes);
}

static int load_past_memory(artfile *file)
{
    artfile_bulk_options options = {.size = sizeof options, .memory = MIB};
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_bulk *loader;
    OK(artfile_bulk_begin(tree_named(txn, "loaded", ARTFILE_CREATE), &options, &loader));
    int result = 0;
    for (uint64_t number = 0; result == 0 && number < 100000; number++) {
        uint8_t room[8];
        artfile_bytes key = number_key(number * 0x9E3779B97F4A7C15, room);
        result = artfile_bulk_add(loader, key, key);
    }
    if (result == 0 && (result = artfile_bulk_finish(loader)) == 0)
        return artfile_commit(txn);
    artfile_abort(txn);
    return result;
}

static void maintain(void)
{
    artfile *file = ledger_create(INDEX, 0);
    OK(try_to_fill(file, "filler", 0, 20000, 100));
    fill_disk_but(256 * KIB);
    GIVES(ARTFILE_NO_SPACE, load_past_memory(file));
    artfile_txn *snapshot = begin(file, 0);
    GIVES(ARTFILE_NO_SPACE, artfile_copy(snapshot, "copy.art"));
    artfile_abort(snapshot);
    MUST(access("copy.art", F_OK) != 0);

    artfile_compact_report report = {.size = sizeof report};
    GIVES(ARTFILE_NO_SPACE, artfile_compact(file, 0, &report));
    MUST(ledger_verify_file(INDEX) == 0);
    fill_disk_but(report.room_needed);
    OK(artfile_compact(file, 0, NULL));
    OK(unlink(BALLAST));
    OK(load_past_memory(file));
    MUST(ledger_verify_file(INDEX) == 0);
}

Test(full_disk, stops_loads_copies_and_compaction_cleanly)
{
    on_small_disk(maintain);
}

static void fail_into_holes(void)
{
    artfile *file = ledger_create(INDEX, 0);
    OK(try_to_fill(file, "dropped", 0, 8, MIB));
    OK(try_to_fill(file, "kept", 0, 1, MIB));
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    OK(artfile_tree_drop(tree_named(txn, "dropped", 0)));
    OK(artfile_commit(txn));
    OK(artfile_release_space(file));
    uint64_t used = disk_use(INDEX);
    fill_disk_but(4 * MIB);
    GIVES(ARTFILE_NO_SPACE, try_to_fill(file, "again", 0, 8, MIB));
    MUST(disk_use(INDEX) <= used + MIB / 2);
    MUST(ledger_verify_file(INDEX) == 0);
}

Test(full_disk, gets_back_what_a_failed_transaction_took)
{
    on_small_disk(fail_into_holes);
}

/* Keys in order, with values of one size, until the disk is full. */
static void put_too_much(artfile_txn *txn, size_t size)
{
    static uint8_t value[MIB];
    artfile_tree *tree = tree_named(txn, "excess", ARTFILE_CREATE);
    int result = 0;
    uint8_t room[8];
    for (uint64_t number = 0; result == 0; number++)
        result = artfile_put(tree, number_key(number, room), (artfile_bytes){value, size}, 0);
    GIVES(ARTFILE_NO_SPACE, result);
}

static void roll_back_and_commit(void)
{
    static const size_t sizes[] = {100, 5 * KIB, MIB};
    artfile *file = ledger_create(INDEX, 0);
    OK(try_to_fill(file, "dropped", 0, 2, MIB));
    OK(try_to_fill(file, "kept", 0, 1, MIB));
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    OK(artfile_tree_drop(tree_named(txn, "dropped", 0)));
    OK(artfile_commit(txn));
    OK(artfile_release_space(file));
    artfile_set_write_memory(file, MIB);
    fill_disk_but(4 * MIB);
    for (uint64_t round = 0; round < sizeof sizes / sizeof *sizes; round++) {
        uint64_t used = disk_use(INDEX), mark, count;
        uint8_t room[8];
        txn = begin(file, ARTFILE_WRITE);
        artfile_tree *kept = tree_named(txn, "kept", 0);
        OK(artfile_put(kept, number_key(round + 1, room), (artfile_bytes){"", 0}, 0));
        OK(artfile_savepoint(txn, &mark));
        put_too_much(txn, sizes[round]);
        OK(artfile_rollback(txn, mark));
        MUST(disk_use(INDEX) <= used);
        OK(artfile_count(kept, NULL, NULL, &count));
        MUST(count == round + 2);
        OK(artfile_commit(txn));
        MUST(ledger_verify_file(INDEX) == 0);
    }
}

Test(full_disk, is_left_by_a_rollback)
{
    on_small_disk(roll_back_and_commit);
}

static void delete_after_a_rollback(void)
{
    artfile *file = ledger_create(INDEX, 0);
    OK(try_to_fill(file, "filler", 0, 100000, 200));
    artfile_set_write_memory(file, MIB);
    fill_disk_but(0);
    uint64_t used = disk_use(INDEX), mark;
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    OK(artfile_savepoint(txn, &mark));
    put_too_much(txn, 100);
    OK(artfile_rollback(txn, mark));
    MUST(disk_use(INDEX) + 64 * KIB >= used);
    fill_disk_but(0);
    artfile_tree *tree = tree_named(txn, "filler", 0);
    uint8_t room[8];
    for (uint64_t number = 0; number < 20000; number += 200)
        OK(artfile_delete(tree, number_key(number, room)));
    OK(artfile_commit(txn));
    MUST(ledger_verify_file(INDEX) == 0);
}

Test(full_disk, keeps_its_reserve_for_deletes_through_a_rollback)
{
    on_small_disk(delete_after_a_rollback);
}

static void sync_for_another_handle(void)
{
    artfile *unsynced = ledger_create(INDEX, ARTFILE_NO_SYNC);
    OK(try_to_fill(unsynced, "filler", 0, 3, 300 * KIB));
    ledger_commit(unsynced, 2);
    fill_disk_but(0);
    OK(artfile_sync(open_index(INDEX, ARTFILE_WRITE)));
    MUST(ledger_verify_file(INDEX) == 2);
}

Test(full_disk, lets_unsynced_commits_become_durable)
{
    on_small_disk(sync_for_another_handle);
}
