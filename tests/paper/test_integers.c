/* The experiments' keys and probes are distributed as the page says. */
#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>

#include "bench/paper/integers.h"

Test(integers, dense_keys_are_one_to_n_in_no_order)
{
    static const size_t counts[] = {100, 255, 256, 257, 1000, 65536};
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        integer_set set = {true, counts[i]};
        bool *seen = zeroed(set.count + 1, sizeof *seen);
        size_t distinct = 0, rises = 0;
        for (size_t place = 0; place < set.count; place++) {
            uint32_t number = integer_at(set, place);
            bool is_new = number >= 1 && number <= set.count && !seen[number];
            seen[is_new ? number : 0] = true;
            distinct += is_new;
            rises += place > 0 && number > integer_at(set, place - 1);
        }
        cr_assert_eq(distinct, set.count);
        cr_assert(rises > set.count * 4 / 10 && rises < set.count * 6 / 10);
        free(seen);
    }
}

/* Within five standard deviations. */
static bool is_plausible(size_t hits, size_t draws, double chance)
{
    double mean = (double)draws * chance;
    return fabs((double)hits - mean) < 5 * sqrt(mean * (1 - chance));
}

Test(integers, each_bit_of_a_sparse_key_is_as_often_set_as_not)
{
    integer_set set = {false, 65536};
    for (unsigned bit = 0; bit < 32; bit++) {
        size_t ones = 0;
        for (size_t place = 0; place < set.count; place++)
            ones += integer_at(set, place) >> bit & 1;
        cr_assert(is_plausible(ones, set.count, 0.5), "bit %u", bit);
    }
}

static int by_falling_size(const void *left, const void *right)
{
    size_t a = *(const size_t *)left, b = *(const size_t *)right;
    return (a < b) - (a > b);
}

Test(integers, probes_follow_zipfs_law)
{
    enum { KEYS = 20, DRAWS = 50000 };
    for (int quarters = 0; quarters <= 5; quarters++) {
        double skew = quarters / 4.0, total = 0;
        key_list probes =
            integers_drawn((integer_set){true, KEYS}, DRAWS, skew, &(random_source){1});
        size_t hits[KEYS] = {0};
        for (size_t i = 0; i < DRAWS; i++)
            hits[key_data(&probes, i)[INTEGER_BYTES - 1] - 1]++;
        qsort(hits, KEYS, sizeof *hits, by_falling_size);
        for (int rank = 1; rank <= KEYS; rank++)
            total += pow(rank, -skew);
        for (int rank = 1; rank <= KEYS; rank++)
            cr_assert(is_plausible(hits[rank - 1], DRAWS, pow(rank, -skew) / total),
                      "rank %d at skew %g", rank, skew);
        keys_free(&probes);
    }
}
