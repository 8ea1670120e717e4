/* Large values that a write transaction keeps on the heap. */
#include "generate.h"
#include "txn/txn.h"

SUITE(held_values);

/* Each put gets the value that another key has. */
static void shuffle_values(artfile_tree *tree, model *expected, size_t puts)
{
    while (puts-- > 0) {
        const row *from = &expected->rows[random_below(expected->count)];
        artfile_bytes value;
        expect_ok(artfile_get(tree, from->key, &value));
        expect_bytes(value, from->value);
        artfile_bytes key = number(random_below(expected->count));
        value = one_in(2) ? value : pattern(value.size, puts);
        model_put(expected, key, value);
        expect_ok(artfile_put(tree, key, value, 0));
    }
}

Test(held_values, one_that_is_rewritten_in_a_loop_is_not_written_each_time)
{
    enum { KEYS = 20 };
    static const size_t sizes[] = {2 * KB, 40 * KB, 200 * KB};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        model expected = numbered_list(KEYS, 1, sizes[i]);
        artfile *file = create_index(0);
        commit_puts(file, &expected);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        shuffle_values(tree, &expected, 10 * KEYS);
        expect_between(txn->writer->edit.space.allocated, 0, 2 * KEYS * sizes[i]);
        compare_tree(tree, &expected);
        commit_and_check(file, txn);
        compare_index(file, NULL, &expected);
        artfile_close(file);
        model_clear(&expected);
    }
}

Test(held_values, they_stay_within_the_memory_of_the_transaction)
{
    enum { MEMORY = MB };
    static const size_t sizes[] = {10 * KB, 150 * KB};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        model expected = numbered_list(3 * MEMORY / sizes[i], 1, sizes[i]);
        artfile *file = create_index(0);
        commit_puts(file, &expected);
        artfile_set_write_memory(file, MEMORY);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        size_t most = 0;
        for (size_t puts = 0; puts < 3 * expected.count; puts++) {
            shuffle_values(tree, &expected, 1);
            size_t held = txn->writer->edit.held.bytes;
            most = held > most ? held : most;
        }
        expect_between(most, MEMORY / 2, MEMORY);
        commit_and_check(file, txn);
        compare_index(file, NULL, &expected);
        artfile_close(file);
        model_clear(&expected);
    }
}

Test(held_values, those_that_are_removed_never_reach_the_file)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    expect_ok(artfile_put(open_tree(txn, "read", ARTFILE_CREATE), TEXT(""), pattern(MB, 0), 0));
    expect_result(artfile_get(tree, number(0), NULL), ARTFILE_NOT_FOUND);
    for (uint64_t i = 0; i < 90; i++)
        expect_ok(artfile_put(tree, number(i), pattern(2 * KB, i), 0));
    for (uint64_t i = 0; i < 30; i++)
        expect_ok(i % 2 ? artfile_delete(tree, number(i))
                        : artfile_put(tree, number(i), TEXT(""), 0));
    artfile_bytes from = number(60);
    expect_ok(artfile_delete_range(tree, &from, NULL, NULL));
    expect_equal(txn->writer->edit.held.bytes, 30 * 2 * KB);
    expect_ok(artfile_tree_clear(tree));
    expect_equal(txn->writer->edit.held.bytes, 0);
    expect_equal(txn->writer->edit.space.allocated, MB);
    commit_and_check(file, txn);
    artfile_close(file);
}

/* artfile.h promises no such thing, but it works for a value in the file, and programs do it. */
Test(held_values, one_outlives_its_entry_for_a_swap_or_a_move)
{
    static const size_t sizes[] = {3 * KB, 200 * KB};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        artfile *file = create_index(0);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        artfile_bytes first, second;
        for (uint64_t put = 0; put < 4; put++)
            expect_ok(artfile_put(tree, number(put % 2), pattern(sizes[i], put % 2), 0));
        expect_ok(artfile_get(tree, number(0), &first));
        expect_ok(artfile_get(tree, number(1), &second));
        expect_ok(artfile_put(tree, number(0), second, 0));
        expect_ok(artfile_put(tree, number(1), first, 0));
        expect_ok(artfile_get(tree, number(1), &first));
        expect_ok(artfile_delete(tree, number(1)));
        expect_ok(artfile_put(tree, number(2), first, 0));
        expect_ok(artfile_get(tree, number(2), &first));
        expect_bytes(first, pattern(sizes[i], 0));
        artfile_abort(txn);
        artfile_close(file);
    }
}
