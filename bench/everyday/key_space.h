/* Every key that a workload may use, in ascending order. A key's place in it is its rank. */
#ifndef EVERYDAY_KEY_SPACE_H
#define EVERYDAY_KEY_SPACE_H

#include <artfile.h>
#include <stdbool.h>

#include "bench/support.h"

typedef artfile_bytes bytes;

typedef enum {
    KEYS_HASHED,   /* "user" and 19 random digits, like YCSB's */
    KEYS_DIGITS,   /* consecutive numbers in 16 digits, like db_bench's */
    KEYS_INTEGERS, /* consecutive, in 8 bytes with the highest first */
    KEYS_SPARSE,   /* random integers */
    KEYS_UUIDS,
    KEYS_SHORT_PREFIX,
    KEYS_LONG_PREFIX,
    KEYS_PATHS,
    KEYS_LONG,
    KEY_SHAPES
} key_shape;

enum { LONGEST_KEY = 511 }; /* LMDB's limit */

const char *shape_name(key_shape shape);

static inline bool shape_is_integer(key_shape shape)
{
    return shape == KEYS_INTEGERS || shape == KEYS_SPARSE;
}

typedef struct {
    char *text;
    size_t *starts; /* one more than there are keys */
    size_t count;
} key_space;

key_space key_space_new(key_shape shape, size_t count);
void key_space_free(key_space *self);

static inline bytes key_space_at(const key_space *self, size_t rank)
{
    return (bytes){self->text + self->starts[rank], self->starts[rank + 1] - self->starts[rank]};
}

/* Above 0 and below 1. */
static inline double random_fraction(random_source *random)
{
    return ((double)(random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

#endif
