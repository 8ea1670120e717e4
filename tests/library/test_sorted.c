/* Trees with sorted values, and the calls on values in the other kinds of tree.
 * test_sorted_random.c mixes every change. */
#include "generate.h"
#include "pair_model.h"

SUITE(sorted);

static uint64_t newest_commit(artfile *file)
{
    artfile_txn *txn = begin(file, 0);
    uint64_t number = artfile_txn_number(txn);
    artfile_abort(txn);
    return number;
}

static void compare_commit(artfile *file, const model *expected)
{
    artfile_txn *txn = begin(file, 0);
    compare_pairs(open_tree(txn, NULL, ARTFILE_SORTED_VALUES), expected);
    artfile_abort(txn);
}

/* So many keys with so many values each, loaded into a new index. */
static artfile *load_pairs(model *expected, size_t keys, size_t values, size_t value_size)
{
    *expected = (model){.non_unique = true};
    for (size_t i = 0; i < keys * values; i++) {
        uint8_t value[4 * KB];
        random_fill(value, value_size);
        pair_add(expected, pattern(30, i / values), (artfile_bytes){value, value_size});
    }
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(load(open_tree(txn, NULL, ARTFILE_SORTED_VALUES), expected, NULL));
    commit_and_check(file, txn);
    return file;
}

Test(sorted, the_kind_is_fixed_while_the_tree_has_entries)
{
    const unsigned kinds[] = {ARTFILE_UNIQUE, ARTFILE_NON_UNIQUE, ARTFILE_SORTED_VALUES};
    artfile *file = create_index(0);
    artfile_tree *refused;
    for (size_t turn = 0; turn < 9; turn++) {
        unsigned kind = kinds[turn / 3], other = kinds[turn % 3];
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        expect_ok(artfile_tree_clear(open_tree(txn, "t", ARTFILE_CREATE)));
        open_tree(txn, "t", other);
        artfile_tree *tree = open_tree(txn, "t", kind);
        expect_ok(artfile_put(tree, TEXT("key"), TEXT("value"), 0));
        expect_result(artfile_tree_open(txn, "t", other, &refused),
                      kind == other ? 0 : ARTFILE_INVALID);
        commit_and_check(file, txn);
        txn = begin(file, 0);
        tree = open_tree(txn, "t", 0);
        expect(artfile_tree_is_non_unique(tree) == (kind != ARTFILE_UNIQUE));
        expect(artfile_tree_has_sorted_values(tree) == (kind == ARTFILE_SORTED_VALUES));
        artfile_abort(txn);
    }
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, "t", ARTFILE_SORTED_VALUES | ARTFILE_NON_UNIQUE);
    expect_ok(artfile_tree_clear(tree));
    expect(artfile_tree_has_sorted_values(tree));
    expect_result(artfile_tree_open(txn, "t", ARTFILE_SORTED_VALUES | ARTFILE_UNIQUE, &refused),
                  ARTFILE_INVALID);
    expect_ok(artfile_tree_drop(tree));
    expect(!artfile_tree_has_sorted_values(open_tree(txn, "t", ARTFILE_CREATE)));
    artfile_abort(txn);
    artfile_close(file);
}

Test(sorted, pairs_that_are_there_make_no_commit_and_rewrite_no_leaf)
{
    model expected;
    artfile *file = load_pairs(&expected, 40, 100, 20);
    uint64_t before = newest_commit(file), size = file_size(INDEX);
    model shuffled = model_copy(&expected);
    model_shuffle(&shuffled);
    commit_puts(file, &shuffled);
    expect_equal(newest_commit(file), before);

    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    expect_result(artfile_delete_value(tree, expected.rows->key, TEXT("")), ARTFILE_NOT_FOUND);
    expect_result(artfile_put(tree, expected.rows->key, TEXT(""), ARTFILE_NO_OVERWRITE),
                  ARTFILE_EXISTS);
    commit_and_check(file, txn);
    expect_equal(newest_commit(file), before);

    txn = begin(file, ARTFILE_WRITE);
    tree = open_tree(txn, NULL, 0);
    expect_ok(artfile_put(tree, TEXT("new"), TEXT("pair"), ARTFILE_NO_OVERWRITE));
    pair_add(&expected, TEXT("new"), TEXT("pair"));
    for (size_t i = 0; i < shuffled.count; i++)
        expect_ok(artfile_put(tree, shuffled.rows[i].key, shuffled.rows[i].value, 0));
    commit_and_check(file, txn);
    expect_between(file_size(INDEX), size, size + 16 * KB);
    compare_commit(file, &expected);
    artfile_close(file);
    model_clear(&expected);
    model_clear(&shuffled);
}

Test(sorted, a_value_is_stored_once_and_a_long_key_hardly_more)
{
    static const size_t shapes[][3] = {{2, 3000, 8}, {300, 10, 8}, {10, 300, 100}, {3, 20, 3000}};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        model expected;
        size_t keys = shapes[i][0], values = shapes[i][1], value_size = shapes[i][2];
        artfile *file = load_pairs(&expected, keys, values, value_size);
        uint64_t bytes = keys * (30 + values * value_size);
        artfile_tree_stats stats = tree_stats(file, NULL);
        expect_equal(stats.value_bytes, keys * values * value_size);
        expect_between(stats.live_bytes, bytes, bytes * 11 / 10 + keys * (64 + 3 * values));
        compare_commit(file, &expected);
        artfile_close(file);
        model_clear(&expected);
    }
}

/* Most of each value lies in its leaf's prefix. */
Test(sorted, values_stay_where_they_were_given)
{
    enum { VALUES = 500, SIZE = 60 };
    model expected = {.non_unique = true};
    uint8_t value[SIZE] = {0};
    for (size_t i = 0; i < VALUES; i++) {
        memcpy(value + SIZE - 8, number(i).data, 8);
        pair_add(&expected, TEXT("key"), (artfile_bytes){value, SIZE});
    }
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(load(open_tree(txn, NULL, ARTFILE_SORTED_VALUES), &expected, NULL));
    commit_and_check(file, txn);
    txn = begin(file, 0);
    artfile_cursor *cursor = open_cursor(open_tree(txn, NULL, 0));
    artfile_bytes given[VALUES];
    for (size_t i = 0; i < VALUES; i++)
        expect_ok(artfile_cursor_next(cursor, NULL, &given[i]));
    artfile_cursor_close(cursor);
    for (size_t i = 0; i < VALUES; i++)
        expect_bytes(given[i], expected.rows[i].value);
    artfile_abort(txn);
    artfile_close(file);
    model_clear(&expected);
}

Test(sorted, a_key_and_a_value_take_65525_bytes_together)
{
    enum { LIMIT = 65525 };
    static const uint8_t zeros[4 * MB];
    model expected = {.non_unique = true};
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, ARTFILE_SORTED_VALUES);
    for (size_t key_size = 0; key_size <= LIMIT / 2; key_size += LIMIT / 2 / 3) {
        artfile_bytes key = {zeros, key_size}, value = {zeros, LIMIT - 2 * key_size};
        put_pair_both(tree, &expected, key, value);
        for (size_t excess = 1; excess < 2 * MB; excess *= 1000) {
            artfile_bytes longer = {zeros, value.size + excess};
            expect_result(artfile_put(tree, key, longer, 0), ARTFILE_TOO_LARGE);
            expect_detail("with sorted values the limit is 65525");
            artfile_bulk *bulk;
            expect_ok(artfile_bulk_begin(tree, NULL, &bulk));
            expect_result(artfile_bulk_add(bulk, key, longer), ARTFILE_TOO_LARGE);
            expect_ok(artfile_bulk_finish(bulk));
            compare_pair(tree, &expected, key, longer);
            delete_pair_both(tree, &expected, key, longer);
        }
        value.size--;
        put_pair_both(tree, &expected, key, value);
    }
    commit_and_check(file, txn);
    compare_commit(file, &expected);
    artfile_close(file);
    model_clear(&expected);
}

/* The fast lookup gives up at 256 routers. */
Test(sorted, a_very_deep_tree_counts_all_of_a_keys_values)
{
    enum { KEYS = 300, VALUES = 70 };
    uint8_t letters[KEYS];
    memset(letters, 'a', KEYS);
    model expected = {.non_unique = true};
    for (size_t i = 0; i < (size_t)KEYS * VALUES; i++)
        model_append(&expected, (artfile_bytes){letters, i / VALUES}, number(i % VALUES));
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, ARTFILE_SORTED_VALUES | ARTFILE_LAYOUT_ART);
    expect_ok(load(tree, &expected, NULL));
    for (size_t size = 0; size < KEYS; size++)
        compare_pair(tree, &expected, (artfile_bytes){letters, size}, number(size % VALUES));
    commit_and_check(file, txn);
    expect_between(tree_stats(file, NULL).max_depth, KEYS, 2 * (size_t)KEYS);
    artfile_close(file);
    model_clear(&expected);
}

Test(sorted, a_sorted_load_takes_values_in_any_order_but_not_keys)
{
    enum { VALUES = 60000 }; /* more than one batch */
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, ARTFILE_SORTED_VALUES);
    artfile_bulk *bulk;
    artfile_bulk_options options = {
        .size = sizeof options, .flags = ARTFILE_BULK_SORTED, .memory = MB};
    expect_ok(artfile_bulk_begin(tree, &options, &bulk));
    for (uint64_t i = 0; i < VALUES + 100; i++)
        expect_ok(artfile_bulk_add(bulk, TEXT("b\0"), number(i * 7919 % VALUES)));
    expect_result(artfile_bulk_add(bulk, TEXT("b"), TEXT("\xFF")), ARTFILE_INVALID);
    expect_ok(artfile_bulk_add(bulk, TEXT("c"), TEXT("")));
    expect_result(artfile_bulk_add(bulk, TEXT("b\0"), TEXT("")), ARTFILE_INVALID);
    expect_ok(artfile_bulk_finish(bulk));
    uint64_t count;
    expect_ok(artfile_count_values(tree, TEXT("b\0"), &count));
    expect_equal(count, VALUES);
    expect_equal(count_of(tree), VALUES + 1);
    commit_and_check(file, txn);
    artfile_close(file);
}

Test(sorted, a_unique_tree_has_one_value_to_a_key)
{
    while (next_seed(4)) {
        shape form = {shape_of_seed().keys, ANY_VALUES};
        model expected = random_list(form, 300);
        model_sort(&expected, 0);
        artfile *file = create_index(0);
        commit_load(file, &expected);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        for (size_t left = expected.count / 2; left > 0; left--) {
            const row *some = &expected.rows[random_below(expected.count)];
            delete_pair_both(tree, &expected, some->key,
                             one_in(2) ? some->value : random_value(form));
        }
        compare_pairs(tree, &expected);
        commit_and_check(file, txn);
        artfile_close(file);
        model_clear(&expected);
    }
}

Test(sorted, every_equal_row_goes_from_a_non_unique_tree)
{
    const artfile_bytes keys[] = {TEXT(""), TEXT("k"), TEXT("k\0"), TEXT("l")};
    const artfile_bytes values[] = {TEXT(""), TEXT("v"), TEXT("v\0"), pattern(3 * KB, 1)};
    model expected = {.non_unique = true};
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, ARTFILE_NON_UNIQUE);
    for (size_t i = 0; i < 1000; i++)
        put_both(tree, &expected, keys[random_below(4)], values[random_below(4)]);
    artfile_cursor *cursor = open_cursor(tree);
    expect_result(artfile_cursor_seek_value(cursor, keys[1], values[1]), ARTFILE_INVALID);
    artfile_cursor_close(cursor);
    for (size_t turn = 0; turn < 16; turn++) {
        artfile_bytes key = keys[turn * 3 % 4], value = values[turn / 4], own;
        uint64_t count;
        expect_ok(artfile_find_value(tree, key, value));
        expect_ok(artfile_get(tree, key, &own));
        expect_ok(artfile_delete_value(tree, key, compare_keys(own, value) == 0 ? own : value));
        for (size_t i = expected.count; i-- > 0;)
            if (pair_is_at(&expected, i, key, value))
                model_delete_at(&expected, i);
        expect_result(artfile_find_value(tree, key, value), ARTFILE_NOT_FOUND);
        expect_result(artfile_delete_value(tree, key, value), ARTFILE_NOT_FOUND);
        expect_ok(artfile_count_values(tree, key, &count));
        expect_equal(count, model_rank(&expected, key, UINT64_MAX) - model_rank(&expected, key, 0));
        compare_tree(tree, &expected);
    }
    commit_and_check(file, txn);
    artfile_close(file);
    model_clear(&expected);
}

Test(sorted, misuse_is_refused)
{
    model expected;
    artfile *file = load_pairs(&expected, 1, 1, 1);
    artfile_txn *txn = begin(file, 0);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    artfile_cursor *cursor = open_cursor(tree);
    const artfile_bytes key = TEXT("key"), missing = {NULL, 1};
    uint64_t count;
    expect(!artfile_tree_has_sorted_values(NULL));
    expect_result(artfile_find_value(NULL, key, key), ARTFILE_INVALID);
    expect_result(artfile_find_value(tree, missing, key), ARTFILE_INVALID);
    expect_result(artfile_find_value(tree, key, missing), ARTFILE_INVALID);
    expect_result(artfile_find_value(tree, pattern(70000, 0), key), ARTFILE_TOO_LARGE);
    expect_result(artfile_count_values(NULL, key, &count), ARTFILE_INVALID);
    expect_result(artfile_count_values(tree, key, NULL), ARTFILE_INVALID);
    expect_result(artfile_delete_value(NULL, key, key), ARTFILE_INVALID);
    expect_result(artfile_delete_value(tree, key, key), ARTFILE_READ_ONLY);
    expect_result(artfile_cursor_seek_value(NULL, key, key), ARTFILE_INVALID);
    expect_result(artfile_cursor_seek_value(cursor, key, missing), ARTFILE_INVALID);
    artfile_abort(txn);
    expect_result(artfile_cursor_seek_value(cursor, key, key), ARTFILE_STALE);
    artfile_cursor_close(cursor);
    artfile_close(file);
    model_clear(&expected);
}
