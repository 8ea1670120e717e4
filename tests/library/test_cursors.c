/* What the header promises of cursors, one case at a time. test_random.c mixes them. */
#include "generate.h"

SUITE(cursors);

enum { KEYS = 1000, STEP = 10 };

/* The keys 0, 10, 20, ... */
static artfile *create_tens(void)
{
    model list = numbered_list(KEYS, STEP, 8);
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_load(file, &list);
    model_clear(&list);
    return file;
}

#define NONE UINT64_MAX

static uint64_t number_of(int result, const artfile_bytes *key)
{
    if (result == ARTFILE_NOT_FOUND)
        return NONE;
    expect_ok(result);
    expect_equal(key->size, 8);
    uint64_t value;
    memcpy(&value, key->data, sizeof value);
    return __builtin_bswap64(value);
}

static uint64_t next(artfile_cursor *cursor)
{
    artfile_bytes key;
    return number_of(artfile_cursor_next(cursor, &key, NULL), &key);
}

static uint64_t prev(artfile_cursor *cursor)
{
    artfile_bytes key;
    return number_of(artfile_cursor_prev(cursor, &key, NULL), &key);
}

Test(cursors, sit_between_entries)
{
    artfile *file = create_tens();
    artfile_txn *txn = begin(file, 0);
    artfile_cursor *cursor = open_cursor(open_tree(txn, NULL, 0));
    expect_equal(prev(cursor), NONE);
    expect_equal(prev(cursor), NONE);
    for (uint64_t key = 0; key < KEYS * STEP; key += STEP) {
        expect_equal(next(cursor), key);
        expect_equal(prev(cursor), key);
        expect_ok(artfile_cursor_next(cursor, NULL, NULL));
    }
    expect_equal(next(cursor), NONE);
    expect_equal(next(cursor), NONE);
    expect_equal(prev(cursor), (KEYS - 1) * STEP);
    expect_ok(artfile_cursor_seek(cursor, number(KEYS * STEP)));
    expect_equal(next(cursor), NONE);
    expect_ok(artfile_cursor_seek(cursor, TEXT("")));
    expect_equal(next(cursor), 0);
    expect_ok(artfile_cursor_seek_end(cursor));
    expect_equal(prev(cursor), (KEYS - 1) * STEP);
    artfile_cursor_close(cursor);
    artfile_abort(txn);
    artfile_close(file);
}

/* The guard against shared subtrees counts the bytes that a cursor meets. */
Test(cursors, may_go_back_and_forth_for_ever)
{
    artfile *file = create_tens();
    artfile_txn *txn = begin(file, 0);
    artfile_cursor *cursor = open_cursor(open_tree(txn, NULL, 0));
    for (int round = 0; round < 40; round++) {
        for (uint64_t i = 0; i < KEYS; i++)
            expect_equal(round % 2 ? prev(cursor) : next(cursor),
                         (round % 2 ? KEYS - 1 - i : i) * STEP);
    }
    artfile_cursor_close(cursor);
    artfile_abort(txn);
    artfile_close(file);
}

Test(cursors, can_seek_a_part_of_their_own_key)
{
    for (unsigned flags = 0; flags <= ARTFILE_NON_UNIQUE; flags += ARTFILE_NON_UNIQUE) {
        artfile *file = create_index(0);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, flags);
        expect_ok(artfile_put(tree, TEXT("a\0\0\0b"), TEXT("whole"), 0));
        expect_ok(artfile_put(tree, TEXT("\0\0\0b"), TEXT("tail"), 0));
        artfile_cursor *cursor = open_cursor(tree);
        artfile_bytes key;
        artfile_bytes value;
        expect_ok(artfile_cursor_seek_end(cursor));
        expect_ok(artfile_cursor_prev(cursor, &key, NULL));
        expect_ok(artfile_cursor_seek(cursor, (artfile_bytes){(const char *)key.data + 1, 4}));
        expect_ok(artfile_cursor_next(cursor, NULL, &value));
        expect_bytes(value, TEXT("tail"));
        artfile_cursor_close(cursor);
        artfile_abort(txn);
        artfile_close(file);
    }
}

Test(cursors, keep_their_place_while_the_tree_changes)
{
    artfile *file = create_tens();
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    artfile_cursor *cursor = open_cursor(tree);
    expect_ok(artfile_cursor_seek(cursor, number(505)));
    expect_ok(artfile_put(tree, number(504), TEXT(""), 0));
    expect_ok(artfile_put(tree, number(505), TEXT(""), 0));
    expect_equal(next(cursor), 505);
    expect_ok(artfile_delete(tree, number(505)));
    expect_ok(artfile_put(tree, number(506), TEXT(""), 0));
    expect_equal(next(cursor), 506);
    expect_equal(prev(cursor), 506);
    expect_ok(artfile_put(tree, number(505), TEXT(""), 0));
    expect_equal(prev(cursor), 505);

    expect_ok(artfile_tree_clear(tree));
    expect_equal(next(cursor), NONE);
    expect_equal(prev(cursor), NONE);
    expect_ok(artfile_put(tree, number(1), TEXT(""), 0));
    expect_ok(artfile_put(tree, number(900), TEXT(""), 0));
    expect_equal(next(cursor), 900);
    expect_equal(next(cursor), NONE);
    expect_ok(artfile_put(tree, number(901), TEXT(""), 0));
    expect_equal(next(cursor), 901);
    artfile_cursor_close(cursor);
    commit_and_check(file, txn);
    artfile_close(file);
}

Test(cursors, a_key_stays_valid_through_changes_until_the_cursor_moves)
{
    artfile *file = create_tens();
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    artfile_cursor *cursor = open_cursor(tree);
    artfile_bytes key;
    expect_ok(artfile_cursor_seek(cursor, number(5000)));
    expect_ok(artfile_cursor_next(cursor, &key, NULL));
    expect_ok(artfile_tree_clear(tree));
    expect_result(artfile_cursor_next(cursor, NULL, NULL), ARTFILE_NOT_FOUND);
    expect_bytes(key, number(5000));

    /* Seeking it now rewrites it, longer, for a tree of the other sort. */
    open_tree(txn, NULL, ARTFILE_NON_UNIQUE);
    for (uint64_t i = 4999; i <= 5001; i++)
        expect_ok(artfile_put(tree, number(i), TEXT(""), 0));
    expect_ok(artfile_cursor_seek(cursor, key));
    expect_equal(next(cursor), 5000);
    artfile_cursor_close(cursor);
    commit_and_check(file, txn);
    artfile_close(file);
}

Test(cursors, delete_what_they_stepped_over)
{
    for (int forward = 0; forward < 2; forward++) {
        artfile *file = create_tens();
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        artfile_cursor *cursor = open_cursor(tree);
        expect_result(artfile_cursor_delete(cursor), ARTFILE_INVALID);
        expect_ok(forward ? artfile_cursor_seek(cursor, number(0))
                          : artfile_cursor_seek_end(cursor));
        expect_result(artfile_cursor_delete(cursor), ARTFILE_INVALID);
        for (uint64_t i = 0; i < KEYS; i++) {
            expect_equal(forward ? next(cursor) : prev(cursor),
                         (forward ? i : KEYS - 1 - i) * STEP);
            expect_ok(artfile_cursor_delete(cursor));
            expect_result(artfile_cursor_delete(cursor), ARTFILE_NOT_FOUND);
        }
        expect_equal(count_of(tree), 0);
        artfile_cursor_close(cursor);
        commit_and_check(file, txn);
        artfile_close(file);
    }
}

Test(cursors, start_again_after_a_refresh)
{
    artfile *file = create_tens();
    artfile_txn *snapshot = begin(file, 0);
    artfile_cursor *cursor = open_cursor(open_tree(snapshot, NULL, 0));
    expect_equal(next(cursor), 0);
    expect_ok(artfile_refresh(snapshot));
    expect_equal(next(cursor), 0);

    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_delete(open_tree(txn, NULL, 0), number(0)));
    expect_ok(artfile_delete(open_tree(txn, NULL, 0), number(10)));
    commit_and_check(file, txn);
    expect_equal(next(cursor), 10);
    expect_ok(artfile_refresh(snapshot));
    expect_equal(prev(cursor), NONE);
    expect_equal(next(cursor), 20);
    expect_ok(artfile_refresh(snapshot));
    expect_ok(artfile_cursor_seek(cursor, number(45)));
    expect_equal(next(cursor), 50);
    artfile_cursor_close(cursor);
    artfile_abort(snapshot);
    artfile_close(file);
}

static void expect_stale(artfile_cursor *cursor)
{
    expect_result(artfile_cursor_next(cursor, NULL, NULL), ARTFILE_STALE);
    expect_result(artfile_cursor_prev(cursor, NULL, NULL), ARTFILE_STALE);
    expect_result(artfile_cursor_seek(cursor, TEXT("")), ARTFILE_STALE);
    expect_result(artfile_cursor_seek_end(cursor), ARTFILE_STALE);
    expect_result(artfile_cursor_delete(cursor), ARTFILE_STALE);
}

Test(cursors, outlive_their_transaction_and_file_as_stale)
{
    for (unsigned way = 0; way < 4; way++) {
        artfile *file = create_tens();
        artfile_txn *txn = begin(file, way % 2 ? ARTFILE_WRITE : 0);
        artfile_cursor *unused = open_cursor(open_tree(txn, NULL, 0));
        artfile_cursor *cursor = open_cursor(open_tree(txn, NULL, 0));
        expect_equal(next(cursor), 0);
        expect_equal(next(cursor), 10);
        if (way / 2)
            expect_ok(artfile_commit(txn));
        else
            artfile_abort(txn);
        expect_stale(cursor);
        artfile_abort(begin(file, ARTFILE_WRITE | ARTFILE_NO_WAIT));
        artfile_close(file);
        expect_stale(unused);
        artfile_cursor_close(cursor);
        artfile_cursor_close(unused);
    }
}

Test(cursors, are_stale_while_their_tree_is_dropped)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, "named", ARTFILE_CREATE);
    expect_ok(artfile_put(tree, number(1), TEXT(""), 0));
    expect_ok(artfile_put(tree, number(2), TEXT(""), 0));
    artfile_cursor *cursor = open_cursor(tree);
    expect_equal(next(cursor), 1);
    expect_ok(artfile_tree_drop(tree));
    expect_stale(cursor);
    expect_ok(artfile_put(open_tree(txn, "named", ARTFILE_CREATE), number(3), TEXT(""), 0));
    expect_equal(next(cursor), 3);
    artfile_cursor_close(cursor);
    commit_and_check(file, txn);
    artfile_close(file);
}
