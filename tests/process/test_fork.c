/* A fork with transactions open, after which either side writes, exits or is killed. */
#include <criterion/criterion.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "ledger.h"

static artfile *file;
static artfile_txn *snapshot;
static artfile_txn *txn;

static void open_transactions(void)
{
    file = ledger_create(INDEX, 0);
    artfile_set_write_memory(file, 1); /* so that the transaction has already grown the file */
    snapshot = begin(file, 0);
    txn = begin(file, ARTFILE_WRITE);
    ledger_change(txn);
    artfile_set_write_memory(file, 0);
}

static void expect_locks_held(void)
{
    artfile *other = open_index(INDEX, ARTFILE_WRITE);
    artfile_txn *refused;
    GIVES(ARTFILE_BUSY, artfile_begin(other, ARTFILE_WRITE | ARTFILE_NO_WAIT, &refused));
    artfile_close(other);
    cr_assert(is_pinned(INDEX, artfile_txn_number(snapshot)));
}

static void finish_in_parent(void)
{
    expect_locks_held();
    OK(artfile_commit(txn));
    cr_assert_eq(ledger_verify(snapshot), 0);
    artfile_abort(snapshot);
    artfile_close(file);
}

TestSuite(fork, .init = enter_memory_directory, .fini = leave_directory);

Test(fork, the_child_can_only_abort_what_it_inherits)
{
    open_transactions();
    artfile_tree *read = tree_named(snapshot, "accounts", 0);
    artfile_tree *written = tree_named(txn, "accounts", 0);
    artfile_cursor *cursor;
    artfile_bytes key;
    OK(artfile_cursor_open(read, &cursor));
    OK(artfile_cursor_next(cursor, &key, NULL));
    peer child = split();
    if (!child.process) {
        artfile_bytes value;
        GIVES(ARTFILE_STALE, artfile_get(read, key, &value));
        GIVES(ARTFILE_STALE, artfile_put(written, key, key, 0));
        GIVES(ARTFILE_STALE, artfile_cursor_next(cursor, &key, NULL));
        GIVES(ARTFILE_STALE, artfile_refresh(snapshot));
        GIVES(ARTFILE_STALE, artfile_commit(txn));
        artfile_cursor_close(cursor);
        artfile_abort(snapshot);
        artfile_close(file);
        _exit(0);
    }
    cr_assert_eq(reap(child), 0);
    artfile_cursor_close(cursor);
    finish_in_parent();
    cr_assert_eq(ledger_verify_file(INDEX), 1);
}

Test(fork, a_killed_child_takes_nothing_with_it)
{
    open_transactions();
    peer child = split();
    if (!child.process) {
        begin(file, 0);
        tell(child);
        wait_for_ever();
    }
    hear(child);
    kill_child(child);
    finish_in_parent();
    cr_assert_eq(ledger_verify_file(INDEX), 1);
}

Test(fork, the_child_writes_after_the_parent)
{
    open_transactions();
    peer child = split();
    if (!child.process) {
        artfile_txn *refused;
        GIVES(ARTFILE_BUSY, artfile_begin(file, ARTFILE_WRITE | ARTFILE_NO_WAIT, &refused));
        tell(child);
        MUST(ledger_commit(file, 100) == 101);
        artfile_abort(txn);
        _exit(0);
    }
    hear(child);
    finish_in_parent();
    cr_assert_eq(reap(child), 0);
    cr_assert_eq(ledger_verify_file(INDEX), 101);
}

Test(fork, the_child_pins_for_itself)
{
    open_transactions();
    peer child = split();
    if (!child.process) {
        artfile_txn *own = begin(file, 0);
        artfile_abort(snapshot);
        tell(child);
        hear(child);
        _exit(ledger_verify(own) != 0);
    }
    hear(child);
    artfile_abort(snapshot);
    OK(artfile_commit(txn));
    ledger_commit(file, 200);
    tell(child);
    cr_assert_eq(reap(child), 0);
    artfile_close(file);
}

/* The parent is itself a child of the test, which adopts the orphan. */
static void outlive_parent(bool parent_is_killed)
{
    pid_t *orphan = shared_memory(sizeof *orphan);
    OK(prctl(PR_SET_CHILD_SUBREAPER, 1));
    peer parent = split();
    if (!parent.process) {
        open_transactions();
        peer child = split();
        if (child.process) {
            hear(child);
            if (parent_is_killed)
                raise(SIGKILL);
            _exit(0);
        }
        OK(prctl(PR_SET_PDEATHSIG, 0));
        *orphan = getpid();
        tell(child);
        hear(parent);
        _exit(ledger_commit(file, 1) != 2);
    }
    peer child = {0, dup(parent.socket)};
    cr_assert_eq(reap(parent), parent_is_killed ? -SIGKILL : 0);
    child.process = *orphan;

    artfile *next = open_index(INDEX, ARTFILE_WRITE);
    artfile_txn *writing = begin(next, ARTFILE_WRITE | ARTFILE_NO_WAIT);
    cr_assert_not(is_pinned(INDEX, artfile_txn_number(writing) - 1));
    cr_assert_eq(ledger_change(writing), 1);
    OK(artfile_commit(writing));
    artfile_close(next);
    tell(child);
    cr_assert_eq(reap(child), 0);
    cr_assert_eq(ledger_verify_file(INDEX), 2);
}

Test(fork, an_idle_child_keeps_no_lock_of_a_killed_parent)
{
    outlive_parent(true);
}

Test(fork, nor_of_one_that_exits)
{
    outlive_parent(false);
}

Test(fork, the_child_stays_on_the_same_file_after_a_rename)
{
    artfile *old = ledger_create(INDEX, 0);
    ledger_commit(old, 3);
    artfile_close(ledger_create("next.art", 0));
    OK(rename("next.art", INDEX));
    peer child = split();
    if (!child.process) {
        GIVES(ARTFILE_REPLACED, artfile_check_path(old));
        _exit(ledger_verify(begin(old, 0)) != 3);
    }
    cr_assert_eq(reap(child), 0);
    artfile_close(old);
}
