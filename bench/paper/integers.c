#include "integers.h"

#include <endian.h>
#include <math.h>
#include <stdlib.h>

#include "index.h"

enum { ORDER_SEED = 1, POPULARITY_SEED = 2 };

/* Each step can be undone within those bits: a sum, an odd factor, a shift to the right. */
static uint64_t mix_bits(uint64_t number, unsigned bits, uint64_t seed)
{
    uint64_t mask = (UINT64_C(1) << bits) - 1;
    for (int round = 0; round < 4; round++) {
        number = (number + seed) * 0x9e3779b97f4a7c15U & mask;
        number ^= number >> (bits + 1) / 2;
    }
    return number;
}

/* A bijection on the numbers below `limit`: it follows one on a power of two until it is back. */
static size_t shuffled(size_t number, size_t limit, uint64_t seed)
{
    unsigned bits = 64 - (unsigned)__builtin_clzll((limit - 1) | 1);
    do
        number = mix_bits(number, bits, seed);
    while (number >= limit);
    return number;
}

uint32_t integer_at(integer_set set, size_t place)
{
    return (uint32_t)(set.is_dense ? 1 + shuffled(place, set.count, ORDER_SEED)
                                   : mix_bits(place, 32, ORDER_SEED));
}

void integers_add(key_list *keys, uint32_t number)
{
    uint32_t key = htobe32(number);
    keys_add(keys, &key, sizeof key, integer_value(number));
}

key_list integers_listed(integer_set set, size_t first, size_t count)
{
    key_list keys = {0};
    for (size_t place = first; place < first + count; place++)
        integers_add(&keys, integer_at(set, place % set.count));
    return keys;
}

/* The integral of x^-skew, and its inverse. */
static double area_to(double x, double skew)
{
    return skew == 1 ? log(x) : pow(x, 1 - skew) / (1 - skew);
}

static double where_area_is(double area, double skew)
{
    return skew == 1 ? exp(area) : pow(area * (1 - skew), 1 / (1 - skew));
}

/* From 0. The curve is convex, so its area within a half of a rank is at least that rank's weight,
 * and rejecting the excess makes the draw exact. */
static size_t zipf_rank(size_t count, double skew, random_source *random)
{
    double least = area_to(0.5, skew), most = area_to((double)count + 0.5, skew);
    for (;;) {
        double area = least + (most - least) * ldexp((double)random_bits(random), -64);
        double rank = round(where_area_is(area, skew));
        if (rank >= 1 && rank <= (double)count &&
            area >= area_to(rank + 0.5, skew) - pow(rank, -skew))
            return (size_t)rank - 1;
    }
}

key_list integers_drawn(integer_set set, size_t count, double skew, random_source *random)
{
    key_list keys = {0};
    while (keys.count < count) {
        size_t rank =
            skew > 0 ? zipf_rank(set.count, skew, random) : random_below(random, set.count);
        integers_add(&keys, integer_at(set, shuffled(rank, set.count, POPULARITY_SEED)));
    }
    return keys;
}

static void load_one(loader *load, uint32_t number)
{
    uint32_t key = htobe32(number);
    uint64_t value = integer_value(number);
    loader_add(load, (artfile_bytes){&key, sizeof key}, (artfile_bytes){&value, sizeof value});
}

/* Sorts by a bit for each possible key. */
static void load_in_key_order(loader *load, integer_set set, size_t words)
{
    uint64_t *present = zeroed(words, sizeof *present);
    for (size_t place = 0; place < set.count; place++) {
        uint32_t number = integer_at(set, place);
        present[number / 64] |= UINT64_C(1) << number % 64;
    }
    for (size_t word = 0; word < words; word++)
        for (uint64_t bits = present[word]; bits; bits &= bits - 1)
            load_one(load, (uint32_t)(64 * word + (size_t)__builtin_ctzll(bits)));
    free(present);
}

void integers_load(integer_set set, const char *path, unsigned layout)
{
    /* Where the bits take less memory than the keys, they save the loader's sorting and spilling.
     */
    size_t words = set.is_dense ? set.count / 64 + 1 : (size_t)1 << 26;
    bool in_key_order = words <= set.count;
    loader load = loader_begin(path, layout, in_key_order);
    if (in_key_order)
        load_in_key_order(&load, set, words);
    else
        for (size_t place = 0; place < set.count; place++)
            load_one(&load, integer_at(set, place));
    if (load.added.count != set.count)
        die("the generator repeated a key");
    loader_finish(&load);
}
