/* Tags between real processes. */
#include <criterion/criterion.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "base/hooks.h"
#include "support.h"

TestSuite(tags, .init = enter_memory_directory, .fini = leave_directory);

enum { ROWS = 200, WORDS = 12 };

/* Gives every row the commit's own number. */
static void renew(artfile *file, const char *tag)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = tree_named(txn, NULL, 0);
    uint64_t value[WORDS] = {artfile_txn_number(txn)};
    uint8_t room[8];
    for (uint64_t i = 0; i < ROWS; i++)
        OK(artfile_put(tree, number_key(i, room), (artfile_bytes){value, sizeof value}, 0));
    if (tag) {
        MUST(artfile_untag(txn, tag) >= 0);
        OK(artfile_tag(txn, tag));
    }
    OK(artfile_commit(txn));
}

static void verify(artfile_txn *txn)
{
    artfile_tree *tree = tree_named(txn, NULL, 0);
    uint64_t expected = artfile_txn_number(txn);
    uint8_t room[8];
    OK(artfile_check(txn));
    for (uint64_t i = 0; i < ROWS; i++) {
        artfile_bytes value;
        OK(artfile_get(tree, number_key(i, room), &value));
        MUST(memcmp(value.data, &expected, sizeof expected) == 0);
    }
}

static uint64_t verify_tag(artfile *file, const char *name)
{
    artfile_txn *txn;
    OK(artfile_begin_at(file, name, &txn));
    verify(txn);
    uint64_t number = artfile_txn_number(txn);
    artfile_abort(txn);
    return number;
}

Test(tags, a_forked_child_keeps_its_snapshot_after_the_tag_is_gone)
{
    hooks.busy_begins = 1;
    artfile *file = open_index(INDEX, ARTFILE_CREATE);
    renew(file, "t");
    renew(file, NULL);
    artfile_txn *inherited, *txn;
    OK(artfile_begin_at(file, "t", &inherited));
    peer other = split();
    if (!other.process) {
        OK(artfile_begin_at(file, "t", &txn));
        artfile_abort(inherited);
        tell(other);
        hear(other);
        verify(txn);
        _exit(0);
    }
    hear(other);
    artfile_abort(inherited);
    for (size_t round = 0; round < 10; round++)
        renew(file, "t");
    OK(artfile_compact(file, 0, NULL));
    tell(other);
    cr_assert_eq(reap(other), 0);
    artfile_close(file);
}

static void renew_for_ever(unsigned flags, atomic_uint *commits)
{
    artfile *file = open_index(INDEX, ARTFILE_WRITE | flags);
    for (;;) {
        unsigned count = ++*commits;
        renew(file, count % 3 ? NULL : "moving");
        if (count % 50 == 0)
            OK(artfile_compact(file, 0, NULL));
    }
}

Test(tags, stay_whole_while_writers_renew_them_and_are_killed)
{
    artfile *file = open_index(INDEX, ARTFILE_CREATE);
    renew(file, "fixed");
    renew(file, "moving");
    artfile_close(file);
    atomic_uint *commits = shared_memory(sizeof *commits);
    uint64_t latest = 0;
    for (unsigned round = 1; round <= 12; round++) {
        peer writer = split();
        if (!writer.process)
            renew_for_ever(round % 2 ? ARTFILE_NO_SYNC : 0, commits);
        file = open_index(INDEX, 0);
        while (*commits < 40 * round && is_running(writer)) {
            uint64_t number = verify_tag(file, "moving");
            MUST(number >= latest && verify_tag(file, "fixed") == 1);
            latest = number;
            OK(artfile_check_file(INDEX, 0, NULL, NULL, NULL));
        }
        kill_child(writer);
        artfile_close(file);
    }
    cr_assert_gt(latest, 200);
}
