/* The key sets. The same arguments always give the same keys. */
#ifndef BENCH_SETS_H
#define BENCH_SETS_H

#include "keys.h"

typedef struct {
    key_list present; /* distinct, in random order, with random values */
    key_list absent;  /* of the same kind, for misses */
    void *mapped;     /* the file in which both lie, read-only */
    size_t mapped_size;
} key_set;

/* "words" and "paths" are real, and so may have fewer than `count` keys. A set is kept in
 * the working directory, since making one takes longer than most measurements. */
key_set set_open(const char *name, size_t count, const char *word_list);
void set_free(key_set *set);

#endif
