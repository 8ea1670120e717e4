/* The shortest decimal that reads back as a given float. */
#ifndef ARTFILE_SCHEMA_DECIMAL_H
#define ARTFILE_SCHEMA_DECIMAL_H

#include <stdint.h>

/* digits * 10^exponent, where the digits do not end in 0. */
typedef struct {
    uint64_t digits;
    int exponent;
} decimal;

/* Both take the bits of a finite number that is not zero, and ignore its sign. */
decimal decimal_of_f32(uint32_t bits);
decimal decimal_of_f64(uint64_t bits);

#endif
