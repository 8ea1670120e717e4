/* Writers, readers and maintenance at once, in real processes. */
#include <criterion/criterion.h>
#include <stdatomic.h>
#include <unistd.h>

#include "../crash/random.h"
#include "base/bytes.h"
#include "ledger.h"

typedef enum {
    WRITER,
    UNSYNCED_WRITER,
    REFRESHING_READER,
    REOPENING_READER,
    COMPACTOR,
    ROLES
} role;

static struct {
    atomic_ullong acknowledged; /* the highest line whose commit has returned */
    atomic_ullong rounds[ROLES];
} * board;

static void acknowledge(uint64_t line)
{
    unsigned long long known = board->acknowledged;
    while (known < line && !atomic_compare_exchange_weak(&board->acknowledged, &known, line))
        continue;
}

static void play_round(role part, artfile *file, artfile_txn *snapshot)
{
    uint64_t acknowledged = board->acknowledged;
    if (part == WRITER || part == UNSYNCED_WRITER) {
        artfile_set_write_memory(file, acknowledged % 8 == 0);
        uint64_t line = ledger_commit(file, 1);
        MUST(line > acknowledged);
        acknowledge(line);
    } else if (part == REFRESHING_READER) {
        uint64_t line = ledger_verify(snapshot);
        OK(artfile_refresh(snapshot));
        MUST(ledger_verify(snapshot) >= larger(line, acknowledged));
    } else if (part == REOPENING_READER) {
        MUST(ledger_verify_file(INDEX) >= acknowledged);
    } else {
        OK(artfile_compact(file, 0, NULL));
    }
}

static peer start(role part)
{
    static const unsigned flags[ROLES] = {[WRITER] = ARTFILE_WRITE,
                                          [UNSYNCED_WRITER] = ARTFILE_WRITE | ARTFILE_NO_SYNC,
                                          [COMPACTOR] = ARTFILE_WRITE};
    peer child = split();
    if (child.process)
        return child;
    artfile *file = open_index(INDEX, flags[part]);
    artfile_txn *snapshot = part == REFRESHING_READER ? begin(file, 0) : NULL;
    for (;; board->rounds[part]++) {
        play_round(part, file, snapshot);
        usleep(part == COMPACTOR ? 20000 : 50); /* the writer's lock is not fair */
    }
}

/* Fails if the child has ended, which it does only on a failed check. */
static void await_rounds(peer child, role part, uint64_t count)
{
    for (uint64_t wanted = board->rounds[part] + count; board->rounds[part] < wanted;) {
        cr_assert(is_running(child));
        usleep(200);
    }
}

static void set_up(void)
{
    enter_disk_directory();
    board = shared_memory(sizeof *board);
    artfile_close(ledger_create(INDEX, 0));
}

TestSuite(crowd, .init = set_up, .fini = leave_directory);

Test(crowd, anyone_may_be_killed_at_any_time)
{
    enum { KILLS = 150, LEAST_ROUNDS = 10 };
    peer children[ROLES];
    for (role part = 0; part < ROLES; part++)
        children[part] = start(part);
    uint64_t random = 1;
    for (int kills = 0; kills < KILLS; kills++) {
        role victim = (role)random_below(&random, one_in(&random, 2) ? ROLES : 2);
        await_rounds(children[victim], victim, victim != COMPACTOR);
        usleep((useconds_t)random_below(&random, 3000));
        kill_child(children[victim]);
        children[victim] = start(victim);
    }
    for (role part = 0; part < ROLES; part++) {
        await_rounds(children[part], part, LEAST_ROUNDS);
        kill_child(children[part]);
    }
    cr_assert_geq(ledger_verify_file(INDEX), board->acknowledged);
    cr_assert_lt(disk_use(INDEX), 4 * MIB, "the dead still hold space");
}

Test(crowd, compaction_never_waits_for_readers)
{
    artfile *file = open_index(INDEX, ARTFILE_WRITE);
    OK(try_to_fill(file, "filler", 0, 20000, 200));
    artfile *stalled_file = open_index(INDEX, 0);
    artfile_txn *stalled = begin(stalled_file, 0);
    peer readers[] = {start(REFRESHING_READER), start(REOPENING_READER)};
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    OK(artfile_tree_drop(tree_named(txn, "filler", 0)));
    OK(artfile_commit(txn));

    artfile_compact_report report = {.size = sizeof report};
    for (int round = 0; round < 10; round++) {
        if (round == 5) {
            cr_assert_gt(report.pinned_bytes, 3 * MIB);
            OK(artfile_check(stalled));
            cr_assert_eq(ledger_verify(stalled), 0);
            artfile_abort(stalled);
        }
        await_rounds(readers[0], REFRESHING_READER, 2);
        await_rounds(readers[1], REOPENING_READER, 2);
        acknowledge(ledger_commit(file, 5));
        OK(artfile_compact(file, 0, &report));
    }
    kill_child(readers[0]);
    kill_child(readers[1]);
    OK(artfile_compact(file, 0, &report));
    cr_assert_eq(report.bytes_after, file_length(INDEX));
    cr_assert_lt(report.bytes_after, 256 * KIB);
    cr_assert_eq(ledger_verify_file(INDEX), 50);
    artfile_close(stalled_file);
    artfile_close(file);
}

Test(crowd, a_copy_is_one_snapshot_while_writers_go_on)
{
    peer writers[] = {start(WRITER), start(UNSYNCED_WRITER)};
    artfile *file = open_index(INDEX, 0);
    for (int round = 0; round < 10; round++) {
        artfile_txn *snapshot = begin(file, 0);
        uint64_t line = ledger_verify(snapshot);
        await_rounds(writers[round % 2], (role)(round % 2), 10);
        OK(artfile_copy(snapshot, "copy.art"));
        artfile_abort(snapshot);
        cr_assert_eq(ledger_verify_file("copy.art"), line);
        cr_assert_gt(board->acknowledged, line);
        OK(unlink("copy.art"));
    }
    kill_child(writers[0]);
    kill_child(writers[1]);
    artfile_close(file);
}
