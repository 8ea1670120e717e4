/* Seeded random numbers, the same on every machine. */
#ifndef TESTS_CRASH_RANDOM_H
#define TESTS_CRASH_RANDOM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t scramble(uint64_t word)
{
    word = (word ^ word >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    word = (word ^ word >> 27) * UINT64_C(0x94D049BB133111EB);
    return word ^ word >> 31;
}

static inline uint64_t random_word(uint64_t *state)
{
    return scramble(*state += UINT64_C(0x9E3779B97F4A7C15));
}

static inline size_t random_below(uint64_t *state, size_t bound)
{
    return random_word(state) % bound;
}

static inline size_t random_between(uint64_t *state, size_t least, size_t most)
{
    return least + random_below(state, most - least + 1);
}

static inline bool one_in(uint64_t *state, size_t chances)
{
    return random_below(state, chances) == 0;
}

static inline void random_fill(uint64_t *state, uint8_t *bytes, size_t size)
{
    for (size_t at = 0; at < size; at += 8) {
        uint64_t word = random_word(state);
        memcpy(bytes + at, &word, size - at < 8 ? size - at : 8);
    }
}

#endif
