/* The paper's 4-byte keys. A seeded bijection gives the key at any place of a random order, and a
 * value follows from its key, so neither need be stored. */
#ifndef BENCH_PAPER_INTEGERS_H
#define BENCH_PAPER_INTEGERS_H

#include "../keys.h"

enum { INTEGER_BYTES = 4 };

/* Dense keys run from 1 to the count. Sparse ones are any 32 bits. */
typedef struct {
    bool is_dense;
    size_t count;
} integer_set;

uint32_t integer_at(integer_set set, size_t place);

static inline uint64_t integer_value(uint32_t number)
{
    return scramble(number);
}

void integers_add(key_list *keys, uint32_t number);

/* Those from `first` on, where the order starts again after its end. */
key_list integers_listed(integer_set set, size_t first, size_t count);

/* By Zipf's law with that exponent, so 0 is uniform. Popular keys are no neighbours, in key order
 * or in the set's. */
key_list integers_drawn(integer_set set, size_t count, double skew, random_source *random);

/* Bulk loads a new index, which is checked. */
void integers_load(integer_set set, const char *path, unsigned layout);

#endif
