#include <criterion/criterion.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/bytes.h"
#include "filters.h"
#include "ledger.h"

/* Enough commits to write the whole ledger anew many times. */
enum { CHURN = 200 };

static artfile *writer;

static void set_up(void)
{
    enter_memory_directory();
    writer = ledger_create(INDEX, 0);
}

static void tear_down(void)
{
    artfile_close(writer);
    leave_directory();
}

TestSuite(readers, .init = set_up, .fini = tear_down);

/* In a child: holds a snapshot while the parent works, then finds it unchanged and moves on. */
static void read_across_changes(peer parent)
{
    artfile_txn *snapshot = begin(open_index(INDEX, 0), 0);
    uint64_t line = ledger_verify(snapshot);
    tell(parent);
    hear(parent);
    OK(artfile_check(snapshot));
    MUST(ledger_verify(snapshot) == line);
    OK(artfile_refresh(snapshot));
    MUST(ledger_verify(snapshot) > line);
    _exit(0);
}

/* False if the child lacked a privilege. */
static bool churn_under(peer child)
{
    char word;
    if (read(child.socket, &word, 1) == 1) {
        ledger_commit(writer, CHURN);
        tell(child);
    }
    int status = reap(child);
    cr_assert(status == 0 || status == NOT_PERMITTED);
    return status == 0;
}

Test(readers, growth_moves_no_pointer_and_waits_for_no_one)
{
    peer child = split();
    if (!child.process)
        read_across_changes(child);
    hear(child);
    OK(try_to_fill(writer, "filler", 7, 1, 100));
    artfile_txn *snapshot = begin(writer, 0);
    uint8_t room[8];
    artfile_bytes value;
    OK(artfile_get(tree_named(snapshot, "filler", 0), number_key(7, room), &value));

    uint64_t length = file_length(INDEX);
    for (uint64_t count = 1; count <= 16; count *= 2)
        OK(try_to_fill(writer, "filler", 0, count, MIB));
    ledger_commit(writer, 1);
    cr_assert_gt(file_length(INDEX), 100 * length);

    uint8_t expected[100];
    cr_assert_arr_eq(value.data, memset(expected, 7, sizeof expected), sizeof expected);
    artfile_abort(snapshot);
    tell(child);
    cr_assert_eq(reap(child), 0);
}

Test(readers, a_killed_reader_holds_nothing)
{
    OK(try_to_fill(writer, "filler", 0, 4, MIB));
    peer child = split();
    if (!child.process)
        read_across_changes(child);
    hear(child);
    artfile_txn *txn = begin(writer, ARTFILE_WRITE);
    OK(artfile_tree_drop(tree_named(txn, "filler", 0)));
    OK(artfile_commit(txn));
    OK(artfile_release_space(writer));
    cr_assert_gt(disk_use(INDEX), 4 * MIB);

    kill_child(child);
    OK(artfile_release_space(writer));
    cr_assert_lt(disk_use(INDEX), MIB);
}

Test(readers, a_stalled_reader_holds_only_what_it_sees)
{
    ledger_commit(writer, CHURN);
    uint64_t length = file_length(INDEX);
    peer child = split();
    if (!child.process)
        read_across_changes(child);
    hear(child);
    ledger_commit(writer, 5 * CHURN);
    cr_assert_leq(file_length(INDEX), 3 * length);
    tell(child);
    cr_assert_eq(reap(child), 0);
}

enum { PROCESSES = 20, READERS_EACH = 50 };

static void hold_many_snapshots(peer parent)
{
    artfile_txn *snapshots[READERS_EACH];
    uint64_t lines[READERS_EACH];
    for (int i = 0; i < READERS_EACH; i++) {
        hear(parent);
        snapshots[i] = begin(open_index(INDEX, 0), 0);
        lines[i] = ledger_verify(snapshots[i]);
        tell(parent);
    }
    hear(parent);
    for (int i = 0; i < READERS_EACH; i++)
        MUST(ledger_verify(snapshots[i]) == lines[i]);
    _exit(0);
}

Test(readers, a_thousand_each_on_a_commit_of_its_own)
{
    peer children[PROCESSES];
    for (int i = 0; i < PROCESSES; i++)
        if (!(children[i] = split()).process)
            hold_many_snapshots(children[i]);
    for (int i = 0; i < PROCESSES * READERS_EACH; i++) {
        ledger_commit(writer, 1);
        tell(children[i % PROCESSES]);
        hear(children[i % PROCESSES]);
    }
    ledger_commit(writer, 20);
    OK(artfile_compact(writer, 0, NULL));
    for (int i = 0; i < PROCESSES; i++) {
        tell(children[i]);
        cr_assert_eq(reap(children[i]), 0);
    }
}

Test(readers, closing_one_handle_leaves_the_others_locks)
{
    artfile *first = open_index(INDEX, 0);
    artfile *second = open_index(INDEX, ARTFILE_WRITE);
    artfile_txn *kept = begin(first, 0);
    artfile_abort(begin(second, 0));
    artfile_txn *writing = begin(writer, ARTFILE_WRITE);
    artfile_txn *refused;
    GIVES(ARTFILE_BUSY, artfile_begin(second, ARTFILE_WRITE | ARTFILE_NO_WAIT, &refused));
    artfile_close(second);

    second = open_index(INDEX, ARTFILE_WRITE);
    GIVES(ARTFILE_BUSY, artfile_begin(second, ARTFILE_WRITE | ARTFILE_NO_WAIT, &refused));
    artfile_close(second);
    artfile_abort(writing);
    cr_assert(is_pinned(INDEX, artfile_txn_number(kept)));
    artfile_close(first);
    ledger_commit(writer, CHURN);
    cr_assert_eq(ledger_verify(kept), 0);
    artfile_abort(kept);
}

Test(readers, in_another_pid_namespace)
{
    peer child = split();
    if (!child.process) {
        leave_namespaces(CLONE_NEWPID);
        peer inner = split();
        if (inner.process)
            _exit(reap(inner) != 0);
        MUST(getpid() == 1);
        read_across_changes(child);
    }
    if (!churn_under(child))
        cr_skip_test("cannot make a PID namespace");
}

Test(readers, with_only_read_permission_in_a_read_only_directory)
{
    OK(chmod(INDEX, 0444));
    OK(chmod(".", 0555));
    peer child = split();
    if (!child.process) {
        if (geteuid() == 0 && setuid(NOBODY) != 0)
            _exit(NOT_PERMITTED);
        artfile *file;
        GIVES(ARTFILE_IO, artfile_open(INDEX, ARTFILE_WRITE, &file));
        GIVES(ARTFILE_IO, artfile_open("other.art", ARTFILE_CREATE, &file));
        read_across_changes(child);
    }
    bool ran = churn_under(child);
    OK(chmod(".", 0700));
    if (!ran)
        cr_skip_test("cannot become another user");
}

Test(readers, immutable_takes_no_lock)
{
    artfile *file = open_index(INDEX, ARTFILE_IMMUTABLE);
    artfile_txn *snapshot = begin(file, 0);
    cr_assert_eq(ledger_verify(snapshot), 0);
    cr_assert_not(is_pinned(INDEX, artfile_txn_number(snapshot)));
    artfile_txn *ordinary = begin(writer, 0);
    cr_assert(is_pinned(INDEX, artfile_txn_number(snapshot)));
    artfile_abort(ordinary);
    GIVES(ARTFILE_READ_ONLY, artfile_begin(file, ARTFILE_WRITE, &ordinary));
    artfile_abort(snapshot);
    artfile_close(file);
    GIVES(ARTFILE_INVALID, artfile_open(INDEX, ARTFILE_IMMUTABLE | ARTFILE_WRITE, &file));
}

Test(readers, refresh_follows_another_process_and_moves_the_pin)
{
    peer child = split();
    if (!child.process) {
        artfile *files[] = {writer, open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC)};
        for (unsigned round = 0;; round++) {
            hear(child);
            ledger_commit(files[round / 3 % 2], 1);
            tell(child);
        }
    }
    artfile_txn *snapshot = begin(writer, 0);
    for (uint64_t line = 0; line < 20; line++) {
        uint64_t number = artfile_txn_number(snapshot);
        tell(child);
        hear(child);
        cr_assert_eq(ledger_verify(snapshot), line);
        OK(artfile_refresh(snapshot));
        cr_assert_eq(ledger_verify(snapshot), line + 1);
        cr_assert(is_pinned(INDEX, artfile_txn_number(snapshot)) && !is_pinned(INDEX, number));
    }
    artfile_abort(snapshot);
    kill_child(child);
}

static int refresh_without_system_calls(unsigned new_commits)
{
    peer child = split();
    if (child.process)
        return reap(child);
    artfile_txn *snapshot = begin(open_index(INDEX, 0), 0);
    ledger_commit(writer, new_commits);
    forbid_system_calls();
    int first = artfile_refresh(snapshot);
    return (int)syscall(SYS_exit_group, first || artfile_refresh(snapshot));
}

Test(readers, refresh_makes_no_system_call_when_nothing_is_new)
{
    int status = refresh_without_system_calls(0);
    if (status == NOT_PERMITTED)
        cr_skip_test("cannot filter system calls");
    cr_assert_eq(status, 0);
    cr_assert_eq(refresh_without_system_calls(1), -SIGSYS, "the filter does not work");
}
