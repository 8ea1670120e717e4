/* Criterion's patterns, as far as the tests use them: *, @(A|B) and !(A|B). musl's fnmatch lacks
 * the last two. */
#ifndef TESTS_CROSS_FILTER_H
#define TESTS_CROSS_FILTER_H

#include <stdbool.h>

bool filter_matches(const char *pattern, const char *name);

#endif
