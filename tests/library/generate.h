/* Random keys and values, in shapes that each favour some kind of node. */
#ifndef TESTS_LIBRARY_GENERATE_H
#define TESTS_LIBRARY_GENERATE_H

#include "model.h"

typedef enum {
    DENSE_KEYS,   /* small integers */
    SPARSE_KEYS,  /* any 8 bytes */
    EXTREME_KEYS, /* 0 to 7 of the bytes 00, 01, FE and FF, so many are prefixes of others */
    SHORT_KEYS,   /* any 0 to 2 bytes */
    PATH_KEYS,    /* a few words, which share stretches that routers skip */
    FANNED_KEYS,  /* 4 bytes with 3, 12, 40 and 256 choices */
    LONG_KEYS,    /* up to 1,500 bytes, alike but for one or two */
    MIXED_KEYS,   /* all of those */
    KEY_SHAPES,
} key_shape;

typedef enum {
    WORD_VALUES,
    EMPTY_VALUES,
    SHORT_VALUES,
    NEARLY_WORD_VALUES, /* the odd one changes its leaf's kind */
    ANY_VALUES,         /* some out of line, and a few larger than a small segment */
    VALUE_SHAPES,
} value_shape;

typedef struct {
    key_shape keys;
    value_shape values;
} shape;

/* Any 40 seeds in a row give every pair. */
shape shape_of_seed(void);

/* Valid until the next call. */
artfile_bytes random_key(shape form);
artfile_bytes random_value(shape form);

/* In no order, and with repeats. */
model random_list(shape form, size_t count);

/* The keys number(0), number(step), ..., in order, with values of one size. */
model numbered_list(size_t count, uint64_t step, size_t value_size);

/* Those of the example in format/README.md. */
model example_rows(void);

#endif
