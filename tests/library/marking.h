/* What the tests of savepoints share. */
#ifndef TESTS_LIBRARY_MARKING_H
#define TESTS_LIBRARY_MARKING_H

#include "base/hooks.h"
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

static inline size_t *allocations_left(void)
{
    static size_t left;
    return &left;
}

static inline bool runs_out(void)
{
    return *allocations_left() == 0 || --*allocations_left() == 0;
}

static inline void limit_allocations(size_t count)
{
    *allocations_left() = count;
    hooks.fail_allocation = runs_out;
}

#endif
