#include <criterion/criterion.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/hooks.h"
#include "ledger.h"

TestSuite(writers, .init = enter_disk_directory, .fini = leave_directory);

/* A child that stops in the middle of a transaction, part of which is already in the file. */
static peer start_stuck_writer(void)
{
    peer child = split();
    if (child.process) {
        hear(child);
        return child;
    }
    artfile *file = open_index(INDEX, ARTFILE_WRITE);
    artfile_set_write_memory(file, 1);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    ledger_change(txn);
    tell(child);
    hear(child);
    _exit(artfile_commit(txn) != 0);
}

Test(writers, no_wait_gives_busy_and_readers_go_on)
{
    artfile *file = ledger_create(INDEX, 0);
    peer other = start_stuck_writer();
    artfile_txn *txn;
    GIVES(ARTFILE_BUSY, artfile_begin(file, ARTFILE_WRITE | ARTFILE_NO_WAIT, &txn));
    cr_assert_eq(ledger_verify_file(INDEX), 0);
    tell(other);
    cr_assert_eq(reap(other), 0);

    txn = begin(file, ARTFILE_WRITE | ARTFILE_NO_WAIT);
    artfile_txn *second;
    GIVES(ARTFILE_BUSY, artfile_begin(file, ARTFILE_WRITE | ARTFILE_NO_WAIT, &second));
    cr_assert_eq(ledger_change(txn), 2);
    OK(artfile_commit(txn));
    artfile_close(file);
}

static atomic_int *signals_seen;

static void count_signal(int number)
{
    (void)number;
    ++*signals_seen;
}

Test(writers, a_waiting_one_outlasts_signals_and_follows_a_killed_one)
{
    artfile_close(ledger_create(INDEX, 0));
    signals_seen = shared_memory(sizeof *signals_seen);
    peer stuck = start_stuck_writer();
    peer waiting = split();
    if (!waiting.process) {
        OK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = count_signal}, NULL));
        artfile *file = open_index(INDEX, ARTFILE_WRITE);
        tell(waiting);
        _exit(ledger_commit(file, 1) != 1);
    }
    hear(waiting);
    for (int sent = 0; sent < 20; sent++) {
        OK(kill(waiting.process, SIGUSR1));
        usleep(1000);
    }
    cr_assert_eq(ledger_verify_file(INDEX), 0);
    kill_child(stuck);
    cr_assert_eq(reap(waiting), 0);
    cr_assert_gt(*signals_seen, 0);
    cr_assert_eq(ledger_verify_file(INDEX), 1);
}

static int count_files(void)
{
    DIR *directory = opendir(".");
    int count = -2;
    while (readdir(directory))
        count++;
    closedir(directory);
    return count;
}

Test(writers, several_create_the_file_at_once)
{
    enum { CREATORS = 3, ROUNDS = 30 };
    peer children[CREATORS];
    for (uint64_t i = 0; i < CREATORS; i++) {
        children[i] = split();
        for (int round = 0; !children[i].process; round++) {
            hooks.no_unnamed_files = round % 2;
            hear(children[i]);
            artfile *file = open_index(INDEX, ARTFILE_CREATE);
            OK(try_to_fill(file, NULL, i, 1, 8));
            artfile_close(file);
            tell(children[i]);
        }
    }
    for (int round = 0; round < ROUNDS; round++) {
        for (int i = 0; i < CREATORS; i++)
            tell(children[i]);
        for (int i = 0; i < CREATORS; i++)
            hear(children[i]);
        artfile *file = open_index(INDEX, 0);
        artfile_txn *snapshot = begin(file, 0);
        uint64_t count;
        OK(artfile_count(tree_named(snapshot, NULL, 0), NULL, NULL, &count));
        cr_assert_eq(count, CREATORS);
        cr_assert_eq(count_files(), 1);
        artfile_abort(snapshot);
        artfile_close(file);
        OK(unlink(INDEX));
    }
    for (int i = 0; i < CREATORS; i++)
        kill_child(children[i]);
}

Test(writers, a_late_name_that_is_taken_changes_nothing)
{
    artfile *late = open_index(INDEX, ARTFILE_CREATE_ON_COMMIT);
    cr_assert_eq(count_files(), 0);
    artfile_close(ledger_create(INDEX, 0));
    GIVES(ARTFILE_EXISTS, try_to_fill(late, NULL, 0, 1, 8));
    artfile_close(late);
    cr_assert_eq(ledger_verify_file(INDEX), 0);
}

Test(writers, a_file_replaced_by_rename_is_noticed)
{
    artfile *writer = ledger_create(INDEX, 0);
    artfile *reader = open_index(INDEX, 0);
    artfile_txn *snapshot = begin(reader, 0);
    artfile_txn *txn = begin(writer, ARTFILE_WRITE);
    ledger_change(txn);
    artfile *next = ledger_create("next.art", 0);
    ledger_commit(next, 5);
    artfile_close(next);
    OK(artfile_check_path(reader));

    OK(rename("next.art", INDEX));
    GIVES(ARTFILE_REPLACED, artfile_commit(txn));
    GIVES(ARTFILE_REPLACED, artfile_begin(writer, ARTFILE_WRITE, &txn));
    GIVES(ARTFILE_REPLACED, artfile_check_path(reader));
    OK(artfile_refresh(snapshot));
    cr_assert_eq(ledger_verify(snapshot), 0);
    cr_assert_eq(ledger_verify_file(INDEX), 5);
    artfile_abort(snapshot);
    artfile_close(reader);
    artfile_close(writer);
}

static bool newest_commit_is_durable(const char *path)
{
    uint64_t numbers[4];
    int descriptor = open(path, O_RDONLY);
    for (off_t slot = 0; slot < 4; slot++)
        cr_assert_eq(pread(descriptor, &numbers[slot], 8, 4096 * (slot + 1) + 8), 8);
    close(descriptor);
    uint64_t durable = numbers[0] > numbers[1] ? numbers[0] : numbers[1];
    return durable >= numbers[2] && durable >= numbers[3];
}

Test(writers, closing_syncs_a_file_that_was_renamed_away)
{
    artfile *writer = ledger_create(INDEX, ARTFILE_NO_SYNC);
    ledger_commit(writer, 3);
    OK(rename(INDEX, "old.art"));
    artfile_close(ledger_create(INDEX, 0));
    cr_assert(!newest_commit_is_durable("old.art"));
    artfile_close(writer);
    cr_assert(newest_commit_is_durable("old.art"));
    cr_assert_eq(ledger_verify_file("old.art"), 3);
}

Test(writers, a_swapped_link_and_a_deleted_file_are_noticed_too)
{
    artfile_close(ledger_create("first.art", 0));
    artfile_close(ledger_create("second.art", 0));
    OK(symlink("first.art", INDEX));
    artfile *through_link = open_index(INDEX, ARTFILE_WRITE);
    artfile *direct = open_index("first.art", ARTFILE_WRITE);
    OK(symlink("second.art", "link"));
    OK(rename("link", INDEX));
    GIVES(ARTFILE_REPLACED, try_to_fill(through_link, NULL, 0, 1, 8));
    ledger_commit(direct, 1);
    OK(unlink("first.art"));
    GIVES(ARTFILE_REPLACED, try_to_fill(direct, NULL, 0, 1, 8));
    artfile_close(through_link);
    artfile_close(direct);
}

Test(writers, running_out_of_descriptors_is_an_error)
{
    peer child = split();
    if (!child.process) {
        struct rlimit limit;
        OK(getrlimit(RLIMIT_NOFILE, &limit));
        rlim_t plenty = limit.rlim_cur;
        int result = ARTFILE_IO;
        for (rlim_t allowed = 0; result != 0; allowed++) {
            artfile *file;
            OK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){allowed, limit.rlim_max}));
            if ((result = artfile_open(INDEX, ARTFILE_CREATE, &file)) == 0)
                result = try_to_fill(file, NULL, 0, 1, 8);
            OK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){plenty, limit.rlim_max}));
            MUST(result == 0 || (result == ARTFILE_IO && artfile_error_errno() == EMFILE));
            artfile_close(file);
        }
        _exit(0);
    }
    cr_assert_eq(reap(child), 0);
    cr_assert_eq(count_files(), 1);
}
