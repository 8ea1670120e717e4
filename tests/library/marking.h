/* What the tests of savepoints share. */
#ifndef TESTS_LIBRARY_MARKING_H
#define TESTS_LIBRARY_MARKING_H

#include "support.h"

static inline uint64_t set_mark(artfile_txn *txn)
{
    uint64_t mark;
    expect_ok(artfile_savepoint(txn, &mark));
    return mark;
}

/* A different key for each number, in no order. */
static inline artfile_bytes scattered(uint64_t index)
{
    return number(index * UINT64_C(0x9E3779B97F4A7C15));
}

/* Puts scattered keys until one fails. */
static inline int put_numbers(artfile_tree *tree, uint64_t first, uint64_t count, size_t value_size)
{
    int result = 0;
    for (uint64_t i = first; result == 0 && i < first + count; i++)
        result = artfile_put(tree, scattered(i), pattern(value_size, i), 0);
    return result;
}

#endif
