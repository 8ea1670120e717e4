/* Cursors that are opened for one seek. They take over a closed cursor's memory, and may seek
 * without a trail. The keys are the multiples of three, so every answer is a sum. */
#include "support.h"

SUITE(short_cursors);

enum { COUNT = 5000, END = 3 * COUNT };

static void expect_step(artfile_cursor *cursor, bool forward, uint64_t *rank)
{
    artfile_bytes key, value;
    int result = (forward ? artfile_cursor_next : artfile_cursor_prev)(cursor, &key, &value);
    bool is_over = *rank == (forward ? COUNT : 0);
    expect_result(result, is_over ? ARTFILE_NOT_FOUND : 0);
    if (is_over)
        return;
    uint64_t passed = forward ? (*rank)++ : --*rank;
    expect_bytes(key, number(3 * passed));
    expect_bytes(value, pattern(passed % 50, passed));
}

static void expect_group_of_one(artfile_cursor *cursor, uint64_t *rank)
{
    artfile_bytes name;
    uint64_t count;
    expect_ok(artfile_cursor_next_group(cursor, 0, TEXT(""), &name, &count));
    expect_bytes(name, number(3 * (*rank)++));
    expect_equal(count, 1);
}

static void seek_and_use(artfile_cursor *cursor)
{
    uint64_t sought = random_below(END + 3), found;
    bool after = one_in(3);
    uint64_t rank = (sought + 2 + after) / 3 < COUNT ? (sought + 2 + after) / 3 : COUNT;
    expect_ok((after ? artfile_cursor_seek_after : artfile_cursor_seek)(cursor, number(sought)));
    if (one_in(4) && rank < COUNT)
        expect_group_of_one(cursor, &rank);
    bool forward = one_in(2);
    for (size_t steps = random_below(one_in(8) ? 100 : 3); steps > 0; steps--)
        expect_step(cursor, forward != one_in(8), &rank);
    if (one_in(4)) {
        expect_ok(artfile_cursor_rank(cursor, &found));
        expect_equal(found, rank);
    }
}

Test(short_cursors, agree_with_arithmetic_whatever_the_last_one_did)
{
    while (next_seed(2)) {
        artfile *file = create_index(0);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        for (uint64_t rank = 0; rank < COUNT; rank++)
            expect_ok(artfile_put(tree, number(3 * rank), pattern(rank % 50, rank), 0));
        open_tree(txn, "rows", ARTFILE_CREATE | ARTFILE_NON_UNIQUE);
        commit_and_check(file, txn);
        for (int round = 0; round < 10000; round++) {
            txn = begin(file, 0);
            bool is_decoy = one_in(8);
            artfile_cursor *cursor =
                open_cursor(open_tree(txn, is_decoy && one_in(2) ? "rows" : NULL, 0));
            uint64_t rank = 0;
            if (is_decoy)
                expect_ok(artfile_cursor_set_prefix(cursor, number(random_below(END))));
            else if (one_in(8))
                expect_step(cursor, true, &rank);
            while (!is_decoy && !one_in(3))
                seek_and_use(cursor);
            artfile_cursor_close(cursor);
            artfile_abort(txn);
        }
        artfile_close(file);
    }
}
