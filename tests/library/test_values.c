/* Values of every size, how long they stay valid, and transactions that outgrow their memory. */
#include "generate.h"

SUITE(values);

static const size_t sizes[] = {0,     1,     7,     1023,  1024,  1025,  4096,  16000, 16320,
                               16321, 16383, 16384, 16385, 32768, 65535, 65536, MB + 1};

static model sized_list(size_t rotation)
{
    model list = {0};
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        model_append(&list, number(i), pattern(sizes[(i + rotation) % COUNT_OF(sizes)], i));
    return list;
}

/* Around the limits of a leaf, of a segment, and of 16 bits. */
Test(values, every_size_replaces_every_other)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    for (size_t turn = 0, rotation = 0; turn < COUNT_OF(sizes); rotation += ++turn) {
        model list = sized_list(rotation);
        (turn == 0 ? commit_load : commit_puts)(file, &list);
        compare_index(file, NULL, &list);
        model_clear(&list);
    }
    expect_between(file_size(INDEX), MB, 6 * MB);
    artfile_close(file);
}

Test(values, large_ones_live_out_of_line_until_deleted)
{
    model expected = {0};
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    put_both(tree, &expected, TEXT("extent"), pattern(3 * MB, 1));
    put_both(tree, &expected, TEXT("large"), pattern(70000, 2));
    put_both(tree, &expected, TEXT("small"), pattern(100, 3));
    compare_tree(tree, &expected);
    commit_and_check(file, txn);
    artfile_kind_stats large = tree_stats(file, NULL).kinds[ARTFILE_LARGE_VALUE];
    expect_equal(large.count, 2);
    expect_equal(large.bytes, 3 * MB + 70000);

    txn = begin(file, ARTFILE_WRITE);
    delete_both(open_tree(txn, NULL, 0), &expected, TEXT("extent"));
    put_both(open_tree(txn, NULL, 0), &expected, TEXT("large"), TEXT("no longer"));
    commit_and_check(file, txn);
    expect_equal(tree_stats(file, NULL).kinds[ARTFILE_LARGE_VALUE].count, 0);
    expect_between(file_stats(file).live_bytes, 100, 4 * KB);
    compare_index(file, NULL, &expected);
    artfile_close(file);
    model_clear(&expected);
}

/* The old value's room is free for reuse at once, since no commit ever saw it. */
Test(values, a_value_can_be_replaced_by_a_part_of_itself)
{
    for (size_t i = 1; i < COUNT_OF(sizes); i++) {
        artfile *file = create_index(SMALL_SEGMENT_SHIFT);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        artfile_bytes expected = pattern(sizes[i], i);
        expect_ok(artfile_put(tree, TEXT("key"), expected, 0));
        for (size_t cut = 0; cut < expected.size; cut = 3 * cut + 1) {
            artfile_bytes value;
            expect_ok(artfile_get(tree, TEXT("key"), &value));
            expect_bytes(value, expected);
            value = (artfile_bytes){(const uint8_t *)value.data + cut, value.size - cut};
            expected = (artfile_bytes){(const uint8_t *)expected.data + cut, value.size};
            expect_ok(artfile_put(tree, TEXT("key"), value, 0));
        }
        commit_and_check(file, txn);
        artfile_close(file);
    }
}

Test(values, a_snapshot_keeps_its_values_while_the_file_grows_and_is_reused)
{
    model old = sized_list(0);
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_load(file, &old);
    artfile_txn *snapshot = begin(file, 0);
    artfile_bytes held[COUNT_OF(sizes)];
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        expect_ok(artfile_get(open_tree(snapshot, NULL, 0), number(i), &held[i]));
    for (size_t round = 1; round < 8; round++) {
        model list = sized_list(round);
        model_append(&list, number(100 + round), pattern(2 * MB, round));
        commit_puts(file, &list);
        model_clear(&list);
    }
    expect_ok(artfile_compact(file, 0, NULL));
    artfile_close(file);
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        expect_bytes(held[i], old.rows[i].value);
    expect_ok(artfile_check(snapshot));
    artfile_abort(snapshot);
    model_clear(&old);
}

Test(values, reading_does_not_move_a_writers_values)
{
    model list = sized_list(0);
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    artfile_bytes held[COUNT_OF(sizes)];
    for (size_t i = 0; i < list.count; i++)
        expect_ok(artfile_put(tree, list.rows[i].key, list.rows[i].value, 0));
    for (size_t i = 0; i < list.count; i++)
        expect_ok(artfile_get(tree, list.rows[i].key, &held[i]));
    compare_tree(tree, &list);
    expect_result(artfile_delete(tree, TEXT("absent")), ARTFILE_NOT_FOUND);
    expect_result(artfile_put(tree, number(1), pattern(MB, 0), ARTFILE_NO_OVERWRITE),
                  ARTFILE_EXISTS);
    for (size_t i = 0; i < list.count; i++)
        expect_bytes(held[i], list.rows[i].value);
    commit_and_check(file, txn);
    artfile_close(file);
    model_clear(&list);
}

Test(values, a_transaction_spills_unseen_and_an_abort_takes_it_back)
{
    model nothing = {0};
    model list = random_list((shape){SPARSE_KEYS, SHORT_VALUES}, 8000);
    model sorted = model_copy(&list);
    model_sort(&sorted, ARTFILE_DUPLICATES_LAST);
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    artfile_set_write_memory(file, 64 * KB);
    uint64_t empty_size = file_size(INDEX);
    for (int commits = 0; commits < 2; commits++) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        for (size_t i = 0; i < list.count; i++)
            expect_ok(artfile_put(tree, list.rows[i].key, list.rows[i].value, 0));
        expect_between(file_size(INDEX), empty_size + 100 * KB, 4 * MB);
        compare_tree(tree, &sorted);
        compare_index(file, NULL, &nothing);
        if (commits) {
            commit_and_check(file, txn);
        } else {
            artfile_abort(txn);
            expect_equal(file_size(INDEX), empty_size);
        }
    }
    compare_index(file, NULL, &sorted);
    artfile_close(file);
    model_clear(&list);
    model_clear(&sorted);
}
