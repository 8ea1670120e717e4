/*
 * Each layer's main header numbers its invariants, and ASSERT_INVARIANT(W2, condition) checks one
 * where the code relies on it. Only debug builds and the tests' builds do: they define
 * ARTFILE_ASSERTS. In any other build the condition is compiled and never run.
 *
 * An invariant is about our own state. What a file's bytes could break is damage, and is always
 * checked and reported instead.
 */
#ifndef ARTFILE_BASE_INVARIANT_H
#define ARTFILE_BASE_INVARIANT_H

#ifdef ARTFILE_ASSERTS
#include <stdio.h>
#include <stdlib.h>

__attribute__((cold)) static inline _Noreturn void invariant_broken(const char *text,
                                                                    const char *file, int line)
{
    (void)fprintf(stderr, "artfile: %s:%d: broken invariant %s\n", file, line, text);
    abort();
}

#define ASSERT_INVARIANT(number, condition)                                                        \
    ((condition) ? (void)0 : invariant_broken(#number ": " #condition, __FILE__, __LINE__))
#else
#define ASSERT_INVARIANT(number, condition) ((void)sizeof(!(condition)))
#endif

#endif
