/* Trees in which a key has many rows. test_random.c mixes every change on them. */
#include "generate.h"

SUITE(non_unique);

static void add_rows(artfile *file, model *expected, const model *list, size_t memory)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_bulk_options options = {.size = sizeof options, .memory = memory};
    expect_ok(load(open_tree(txn, NULL, ARTFILE_NON_UNIQUE), list, &options));
    commit_and_check(file, txn);
    model_merge(expected, list, 0);
}

Test(non_unique, rows_keep_their_order_across_loads_puts_compaction_and_copies)
{
    while (next_seed(KEY_SHAPES)) {
        model expected = {.non_unique = true};
        model list = random_list(shape_of_seed(), 400);
        artfile *file = create_index(SMALL_SEGMENT_SHIFT);
        add_rows(file, &expected, &list, 0);
        expect_ok(artfile_compact(file, 0, NULL));
        for (size_t i = 0; i < list.count; i++)
            list.rows[i].value.size /= 2;
        commit_puts(file, &list);
        model_merge(&expected, &list, 0);
        artfile_txn *txn = begin(file, 0);
        expect_ok(artfile_copy(txn, "copy.art"));
        artfile_abort(txn);
        artfile_close(file);

        file = open_index("copy.art", ARTFILE_WRITE);
        for (size_t i = 0; i < list.count; i++)
            list.rows[i].value.size /= 2;
        add_rows(file, &expected, &list, 8 * KB);
        compare_index(file, NULL, &expected);
        artfile_close(file);
        model_clear(&expected);
        model_clear(&list);
    }
}

/* The row numbers pass one and two bytes. */
Test(non_unique, one_key_has_many_rows)
{
    enum { ROWS = 66000 };
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, ARTFILE_NON_UNIQUE);
    artfile_bulk *bulk;
    expect_ok(artfile_bulk_begin(tree, NULL, &bulk));
    for (uint64_t i = 0; i < ROWS; i++)
        expect_ok(artfile_bulk_add(bulk, TEXT("key"), number(i)));
    expect_ok(artfile_bulk_add(bulk, TEXT("ke"), TEXT("before")));
    expect_ok(artfile_bulk_add(bulk, TEXT("key\0"), TEXT("after")));
    expect_ok(artfile_bulk_finish(bulk));
    commit_and_check(file, txn);
    expect_equal(tree_stats(file, NULL).keys, ROWS + 2);

    txn = begin(file, ARTFILE_WRITE);
    tree = open_tree(txn, NULL, 0);
    uint64_t count;
    expect_ok(artfile_count(tree, &TEXT("key"), &TEXT("key\0"), &count));
    expect_equal(count, ROWS);
    artfile_cursor *cursor = open_cursor(tree);
    artfile_bytes value;
    expect_ok(artfile_cursor_seek(cursor, TEXT("key")));
    for (uint64_t i = 0; i < ROWS; i++) {
        expect_ok(artfile_cursor_next(cursor, NULL, &value));
        expect_bytes(value, number(i));
        if (i < 300)
            expect_ok(artfile_cursor_delete(cursor));
    }
    artfile_cursor_close(cursor);
    expect_ok(artfile_get(tree, TEXT("key"), &value));
    expect_bytes(value, number(300));
    expect_ok(artfile_delete(tree, TEXT("key")));
    expect_result(artfile_delete(tree, TEXT("key")), ARTFILE_NOT_FOUND);
    expect_equal(count_of(tree), 2);
    commit_and_check(file, txn);
    artfile_close(file);
}

Test(non_unique, is_fixed_while_the_tree_has_entries)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, "rows", ARTFILE_CREATE | ARTFILE_NON_UNIQUE);
    commit_and_check(file, txn);

    txn = begin(file, 0);
    expect(artfile_tree_is_non_unique(open_tree(txn, "rows", ARTFILE_NON_UNIQUE)));
    expect_result(artfile_tree_open(txn, "rows", ARTFILE_UNIQUE, &tree), ARTFILE_INVALID);
    artfile_abort(txn);

    txn = begin(file, ARTFILE_WRITE);
    artfile_tree *refused;
    tree = open_tree(txn, "rows", 0);
    expect_ok(artfile_put(tree, TEXT("key"), TEXT("1"), ARTFILE_NO_OVERWRITE));
    expect_result(artfile_put(tree, TEXT("key"), TEXT("2"), ARTFILE_NO_OVERWRITE), ARTFILE_EXISTS);
    expect_result(artfile_tree_open(txn, "rows", ARTFILE_UNIQUE, &refused), ARTFILE_INVALID);
    expect_ok(artfile_delete(tree, TEXT("key")));
    expect(!artfile_tree_is_non_unique(open_tree(txn, "rows", ARTFILE_UNIQUE)));
    expect_ok(artfile_put(tree, TEXT("key"), TEXT("3"), 0));
    expect_result(artfile_tree_open(txn, "rows", ARTFILE_NON_UNIQUE, &refused), ARTFILE_INVALID);
    commit_and_check(file, txn);
    artfile_close(file);
}

Test(non_unique, a_key_takes_65525_bytes_with_each_zero_counting_twice)
{
    static uint8_t ones[65526];
    static const uint8_t zeros[32763];
    memset(ones, 1, sizeof ones);
    const artfile_bytes too_long[] = {{ones, sizeof ones}, {zeros, sizeof zeros}};
    model expected = {.non_unique = true};
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, ARTFILE_NON_UNIQUE);
    for (size_t i = 0; i < 3 * COUNT_OF(too_long); i++) {
        artfile_bytes key = too_long[i % 2];
        expect_result(artfile_put(tree, key, TEXT(""), 0), ARTFILE_TOO_LARGE);
        key.size--;
        put_both(tree, &expected, key, number(i));
    }
    commit_and_check(file, txn);
    compare_index(file, NULL, &expected);

    /* A bound is not stored, so it may be longer. */
    txn = begin(file, 0);
    for (size_t i = 0; i < COUNT_OF(too_long); i++) {
        uint64_t count;
        expect_ok(artfile_count(open_tree(txn, NULL, 0), NULL, &too_long[i], &count));
        expect_equal(count, model_rank(&expected, too_long[i], 0));
    }
    artfile_abort(txn);
    artfile_close(file);
    model_clear(&expected);
}
