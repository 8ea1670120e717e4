/* The memory that a deep nest of savepoints takes, as the kernel counts it. */
#include "marking.h"
#include "private_memory.h"

SUITE(nests);

/* Each savepoint keeps its own copies of some leaves: about 100 MB in all. */
Test(nests, memory_stays_near_the_limit_however_many_marks_are_open)
{
    enum { MEMORY = 8 * MB, KEYS = 20000, DEPTH = 5000, PUTS = 10 };
    static uint64_t marks[DEPTH];
    artfile *file = create_index(0);
    artfile_set_write_memory(file, MEMORY);
    uint64_t before = private_memory();
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    expect_ok(put_numbers(tree, 0, KEYS, 30));
    for (size_t i = 0; i < DEPTH; i++) {
        marks[i] = set_mark(txn);
        expect_ok(put_numbers(tree, KEYS + i * PUTS, PUTS, 30));
    }
    expect_at_most(growth_since(before), 3 * MEMORY);
    for (size_t i = DEPTH; i > 0;) {
        i -= DEPTH / 10;
        expect_ok(artfile_rollback(txn, marks[i]));
        expect_equal(count_of(tree), KEYS + i * PUTS);
    }
    commit_and_check(file, txn);
    expect_equal(files_in_scratch(), 1);
    artfile_close(file);
}
