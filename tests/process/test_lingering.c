/* What a busy handle keeps between its transactions, and when it lets go. */
#include <criterion/criterion.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/hooks.h"
#include "filters.h"
#include "lingering.h"
#include "txn/pins.h"
#include "txn/txn.h"

static artfile *author;

static void set_up(void)
{
    enter_memory_directory();
    author = ledger_create(INDEX, 0);
}

static void tear_down(void)
{
    artfile_close(author);
    leave_directory();
}

TestSuite(lingering, .init = set_up, .fini = tear_down);

static size_t count_pinned(uint64_t last)
{
    size_t count = 0;
    for (uint64_t txn = 0; txn <= last + 2 * LONGEST_LEASE; txn++)
        count += is_pinned(INDEX, txn);
    return count;
}

/* ---- The cost of a short transaction ---- */

static unsigned reader_flags;

static bool always(void)
{
    return true;
}

static void look_up_in_two_snapshots(artfile *file)
{
    artfile_txn *outer = begin(file, 0), *inner = begin(file, 0);
    uint8_t room[8];
    artfile_bytes value;
    OK(artfile_get(tree_named(inner, "filler", 0), number_key(7, room), &value));
    MUST(value.size == 1 && *(const uint8_t *)value.data == 7);
    GIVES(ARTFILE_NOT_FOUND, artfile_get(tree_named(outer, NULL, 0), number_key(7, room), &value));
    artfile_abort(outer);
    artfile_abort(inner);
}

/* With the handle's mutex held, a begin that took it would never return. */
static void read_with_nothing_allowed(void)
{
    artfile *file = open_index(INDEX, reader_flags);
    make_busy_and_freeze_timer(file);
    for (int round = 0; round < 1000; round++) /* the first gets ask whether the file is cached */
        look_up_in_two_snapshots(file);
    file_lock(file);
    hooks.fail_allocation = always;
    forbid_system_calls();
    for (int round = 0; round < 10000; round++)
        look_up_in_two_snapshots(file);
    syscall(SYS_exit_group, 0);
}

Test(lingering, a_busy_handle_needs_no_system_call_mutex_or_allocation)
{
    /* Without read-ahead, a get that verifies asks about paging every few milliseconds. */
    static const unsigned flags[] = {0, ARTFILE_WRITE, ARTFILE_VERIFY | ARTFILE_READ_AHEAD,
                                     ARTFILE_IMMUTABLE};
    OK(try_to_fill(author, "filler", 7, 1, 1));
    for (size_t i = 0; i < sizeof flags / sizeof *flags; i++) {
        reader_flags = flags[i];
        EXPECT_IN_CHILD(read_with_nothing_allowed);
    }
}

Test(lingering, following_a_busy_writer_takes_one_lock_for_a_whole_lease)
{
    peer child = split();
    if (!child.process) {
        artfile *file = open_index(INDEX, 0);
        make_busy_and_freeze_timer(file);
        uint64_t first = take_lease(file, author);
        fail_system_call(SYS_fcntl, ENOLCK);
        for (uint64_t txn = first + 1; txn < first + LONGEST_LEASE; txn++) {
            tell(child);
            hear(child);
            MUST(read_briefly(file) == txn);
        }
        tell(child);
        hear(child);
        artfile_txn *past;
        GIVES(ARTFILE_IO, artfile_begin(file, 0, &past));
        _exit(0);
    }
    for (char word; read(child.socket, &word, 1) == 1; tell(child))
        ledger_commit(author, 1);
    int status = reap(child);
    if (status == NOT_PERMITTED)
        cr_skip_test("cannot filter system calls");
    cr_assert_eq(status, 0);
}

/* ---- What a reused transaction shows ---- */

Test(lingering, a_begin_sees_every_commit_and_its_trees)
{
    artfile *file = open_index(INDEX, 0);
    make_busy_and_freeze_timer(file);
    for (uint64_t round = 0; round < 20; round++) {
        artfile_txn *txn = begin(author, ARTFILE_WRITE);
        artfile_tree *tree = tree_named(txn, "fickle", ARTFILE_CREATE);
        OK(round % 2 ? artfile_tree_drop(tree) : 0);
        uint64_t line = ledger_change(txn);
        OK(artfile_commit(txn));
        for (int again = 0; again < 2; again++) {
            txn = begin(file, 0);
            cr_assert_eq(ledger_verify(txn), line);
            GIVES(round % 2 ? ARTFILE_NOT_FOUND : 0, artfile_tree_open(txn, "fickle", 0, &tree));
            artfile_abort(txn);
        }
    }
    thaw_timer();
    artfile_close(file);
}

/* As if its writer had died between the two copies, which it may write in either order. */
Test(lingering, a_begin_sees_a_commit_that_only_one_copy_of_its_slot_has)
{
    int descriptor = open(INDEX, O_RDWR);
    artfile *file = open_index(INDEX, 0);
    make_busy_and_freeze_timer(file);
    for (unsigned copy = 0; copy < SLOT_COPIES; copy++) {
        ledger_commit(author, 2);
        uint64_t before = read_briefly(file);
        uint8_t old[SLOT_BYTES];
        off_t offset = (off_t)slot_offset(1 - file->slots.durable, copy);
        cr_assert_eq(pread(descriptor, old, sizeof old, offset), sizeof old);
        ledger_commit(author, 1);
        cr_assert_eq(pwrite(descriptor, old, sizeof old, offset), sizeof old);
        cr_assert_eq(read_briefly(file), before + 1);
    }
    thaw_timer();
    artfile_close(file);
    close(descriptor);
}

Test(lingering, a_rejected_commit_is_not_shown_again)
{
    uint64_t durable = read_briefly(author);
    artfile *unsynced = open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC);
    ledger_commit(unsynced, 1);
    cr_assert_eq(make_busy_and_freeze_timer(unsynced), durable + 1);
    file_lock(unsynced);
    file_set_trust(unsynced, unsynced->newest->slot_index, REJECTED);
    file_unlock(unsynced);
    cr_assert_eq(read_briefly(unsynced), durable);
    thaw_timer();
    artfile_close(unsynced);
}

Test(lingering, a_cursor_that_outlives_its_transaction_stays_stale)
{
    make_busy_and_freeze_timer(author);
    artfile_txn *txn = begin(author, 0);
    artfile_cursor *cursor;
    artfile_bytes key, value;
    OK(artfile_cursor_open(tree_named(txn, NULL, 0), &cursor));
    artfile_abort(txn);
    txn = begin(author, 0);
    GIVES(ARTFILE_STALE, artfile_cursor_next(cursor, &key, &value));
    artfile_cursor_close(cursor);
    artfile_abort(txn);
    thaw_timer();
}

Test(lingering, a_refresh_moves_only_the_trees_that_this_transaction_opened)
{
    OK(try_to_fill(author, "filler", 0, 1, 1));
    make_busy_and_freeze_timer(author);
    artfile_txn *txn = begin(author, 0);
    ledger_verify(txn);
    tree_named(txn, "filler", 0);
    artfile_abort(txn);

    txn = begin(author, 0);
    cr_assert_gt(txn->tree_count, 1);
    artfile_tree *tree = tree_named(txn, "filler", 0);
    OK(try_to_fill(author, "filler", 1, 1, 1));
    OK(artfile_refresh(txn));
    cr_assert_eq(txn->tree_count, 1);
    cr_assert_eq(tree_named(txn, "filler", 0), tree);
    uint64_t count;
    OK(artfile_count(tree, NULL, NULL, &count));
    cr_assert_eq(count, 2);
    artfile_abort(txn);
    thaw_timer();
}

/* ---- Pins ---- */

Test(lingering, a_pin_lasts_until_a_whole_tick_has_passed_without_use)
{
    uint64_t txn = make_busy_and_freeze_timer(author);
    for (int ticks = 0; ticks < 5; ticks++) {
        read_briefly(author);
        cr_assert(tick_by_hand(author) && is_pinned(INDEX, txn));
    }
    cr_assert(!tick_by_hand(author) && !is_pinned(INDEX, txn));
    thaw_timer();
}

Test(lingering, a_lease_ends_at_the_tick_and_leaves_the_pins_of_open_snapshots)
{
    artfile *file = open_index(INDEX, 0);
    make_busy_and_freeze_timer(file);
    uint64_t first = take_lease(file, author);
    ledger_commit(author, 3);
    artfile_txn *held = begin(file, 0);
    ledger_commit(author, 2);
    cr_assert_eq(read_briefly(file), first + 5);
    cr_assert_eq(count_pinned(first), LONGEST_LEASE);

    cr_assert(tick_by_hand(file));
    cr_assert(is_pinned(INDEX, first + 3) && is_pinned(INDEX, first + 5));
    cr_assert_eq(count_pinned(first), 2);
    artfile_abort(held);
    thaw_timer();
    artfile_close(file);
}

Test(lingering, a_slow_writer_earns_no_lease)
{
    artfile *file = open_index(INDEX, 0);
    make_busy_and_freeze_timer(file);
    take_lease(file, author);
    for (int ticks = 0; ticks < 5; ticks++) {
        cr_assert(tick_by_hand(file));
        ledger_commit(author, 1);
        cr_assert_eq(count_pinned(read_briefly(file)), 1);
    }
    thaw_timer();
    artfile_close(file);
}

Test(lingering, closing_drops_all_but_the_pins_of_open_snapshots_at_once)
{
    artfile *file = open_index(INDEX, 0);
    make_busy_and_freeze_timer(file);
    uint64_t first = take_lease(file, author);
    artfile_txn *held = begin(file, 0), *other = begin(file, 0);
    ledger_commit(author, 1);
    read_briefly(file);
    thaw_timer();
    artfile_close(file);
    cr_assert(is_pinned(INDEX, first) && count_pinned(first) == 1);

    hooks.busy_begins = 1;
    OK(artfile_refresh(other));
    artfile_abort(other);
    cr_assert_eq(count_pinned(first), 1);
    artfile_abort(held);
    cr_assert_eq(count_pinned(first), 0);
}

static int count_visit(void *count, const artfile_pin *pin)
{
    (void)pin;
    ++*(size_t *)count;
    return 0;
}

Test(lingering, a_handle_does_not_report_its_own_ended_transactions)
{
    make_busy_and_freeze_timer(author);
    artfile_txn *txn = begin(author, 0);
    read_briefly(author);
    size_t count = 0;
    OK(artfile_walk_pins(txn, count_visit, &count));
    cr_assert_eq(count, 0);
    artfile_abort(txn);
    thaw_timer();
}

/* ---- Space ---- */

static void drop_filler_and_compact(void)
{
    cr_assert_gt(file_length(INDEX), 4 * MIB);
    artfile_txn *txn = begin(author, ARTFILE_WRITE);
    OK(artfile_tree_drop(tree_named(txn, "filler", 0)));
    OK(artfile_commit(txn));
    OK(artfile_compact(author, 0, NULL));
}

Test(lingering, the_handles_own_writer_is_not_held_back)
{
    OK(try_to_fill(author, "filler", 0, 4, MIB));
    make_busy_and_freeze_timer(author);
    take_lease(author, author);
    drop_filler_and_compact();
    cr_assert_lt(file_length(INDEX), MIB);
    thaw_timer();
}

/* The reader's timer stands still until the compaction sleeps, which it does for nothing else. */
Test(lingering, a_compaction_outwaits_another_process_that_has_just_been_reading)
{
    OK(try_to_fill(author, "filler", 0, 4, MIB));
    peer child = split();
    if (!child.process) {
        make_busy_and_freeze_timer(open_index(INDEX, 0));
        tell(child);
        hear(child);
        EVENTUALLY(is_asleep(getppid()));
        thaw_timer();
        wait_for_ever();
    }
    hear(child);
    tell(child);
    drop_filler_and_compact();
    cr_assert_lt(file_length(INDEX), MIB);
    kill_child(child);
}

Test(lingering, a_stopped_process_holds_one_lease_and_stops_no_compaction)
{
    OK(try_to_fill(author, "filler", 0, 4, MIB));
    peer child = split();
    if (!child.process) {
        artfile *file = open_index(INDEX, 0);
        make_busy_and_freeze_timer(file);
        take_lease(file, author);
        (void)raise(SIGSTOP);
        thaw_timer();
        artfile_txn *txn = begin(file, 0);
        MUST(ledger_verify(txn) == ledger_verify_file(INDEX));
        _exit(0);
    }
    int status;
    cr_assert(waitpid(child.process, &status, WUNTRACED) == child.process && WIFSTOPPED(status));
    ledger_commit(author, 3 * LONGEST_LEASE);
    uint64_t length = file_length(INDEX);
    ledger_commit(author, 6 * LONGEST_LEASE);
    cr_assert_lt(file_length(INDEX), length + MIB / 4);
    cr_assert_eq(count_pinned(read_briefly(author)), LONGEST_LEASE);
    drop_filler_and_compact();
    OK(kill(child.process, SIGCONT));
    cr_assert_eq(reap(child), 0);
}

Test(lingering, an_ended_transaction_keeps_no_old_mapping)
{
    artfile *file = open_index(INDEX, 0);
    make_busy_and_freeze_timer(file);
    artfile_txn *txn = begin(file, 0);
    read_briefly(file);
    mapping *old = mapping_retain(file->map);
    OK(try_to_fill(author, "filler", 0, 1, 2 * old->size));
    OK(artfile_refresh(txn));
    cr_assert(file->map != old && old->users == 1);
    mapping_release(old);
    artfile_abort(txn);
    thaw_timer();
    artfile_close(file);
}
