/* The everyday workloads are what their descriptions say. */
#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#include "bench/everyday/plan.h"

static size_t count_calls(const script *calls, call_kind kind)
{
    size_t count = 0;
    for (size_t i = 0; i < calls->count; i++)
        count += calls->calls[i].kind == kind;
    return count;
}

static model filled_model(key_order order, key_shape shape, size_t count)
{
    model self = model_new(&(data_set){.value_size = 8, .order = order}, shape, 2 * count);
    while (model_count(&self) < count)
        model_insert(&self);
    return self;
}

/* Within five standard deviations. */
static void expect_about(size_t count, double expected)
{
    cr_expect(fabs((double)count - expected) < 5 * sqrt(expected), "%zu, not %g", count, expected);
}

Test(plan, zipfian_draws_follow_the_law)
{
    enum { KEYS = 50, DRAWS = 300000 };
    size_t drawn[KEYS] = {0};
    random_source random = {1};
    for (size_t i = 0; i < DRAWS; i++) {
        size_t key = random_zipfian(&random, KEYS);
        cr_assert(key < KEYS);
        drawn[key]++;
    }
    double total = 0;
    for (int k = 1; k <= KEYS; k++)
        total += pow(k, -0.99);
    for (int k = 1; k <= KEYS; k++)
        expect_about(drawn[k - 1], DRAWS * pow(k, -0.99) / total);
}

Test(plan, keys_of_every_shape_ascend_and_fit_lmdb)
{
    for (key_shape shape = 0; shape < KEY_SHAPES; shape++) {
        key_space keys = key_space_new(shape, 20000);
        for (size_t rank = 1; rank < keys.count; rank++) {
            bytes a = key_space_at(&keys, rank - 1), b = key_space_at(&keys, rank);
            if (memcmp(a.data, b.data, smaller(a.size, b.size)) >= 0 || b.size > LONGEST_KEY)
                cr_assert_fail("%s keys, at %zu", shape_name(shape), rank);
        }
        cr_expect(shape != KEYS_HASHED || keys.starts[keys.count] == 23 * keys.count);
        cr_expect(shape != KEYS_DIGITS || keys.starts[keys.count] == 16 * keys.count);
        key_space_free(&keys);
    }
}

Test(plan, every_order_brings_each_key_once)
{
    /* How many of 1,600 keys are followed by the next greater: the least and the most. */
    static const size_t successors[ORDERS][2] = {[ORDER_RANDOM] = {0, 8},
                                                 [ORDER_ASCENDING] = {1599, 1599},
                                                 [ORDER_NEARLY_ASCENDING] = {9, 60}};
    for (key_order order = 0; order < ORDERS; order++) {
        model self = filled_model(order, KEYS_INTEGERS, 800);
        size_t runs = 0;
        for (size_t age = 1; age < 1600; age++)
            runs += model_arrival(&self, age) == model_arrival(&self, age - 1) + 1;
        cr_expect(runs >= successors[order][0] && runs <= successors[order][1], "%zu", runs);
        while (model_count(&self) < 1600)
            model_insert(&self);
        for (size_t rank = 0; rank < 1600; rank++)
            cr_assert(is_present(self.values[rank]));
        model_free(&self);
    }
}

Test(plan, a_mix_has_its_shares_and_only_writes_get_write_transactions)
{
    model self = filled_model(ORDER_RANDOM, KEYS_HASHED, 1000);
    workload work = {
        .mix = {[WORK_GET] = 95, [WORK_OVERWRITE] = 5}, .operations = 20000, .per_transaction = 1};
    script calls = plan_round(&self, &work, 0, 1);
    size_t puts = count_calls(&calls, CALL_PUT);
    expect_about(puts, 1000);
    cr_expect_eq(calls.transactions, 20000);
    cr_expect_eq(count_calls(&calls, CALL_BEGIN_WRITE), puts);
    cr_expect_eq(count_calls(&calls, CALL_BEGIN_READ), 20000 - puts);
    cr_expect_eq(count_calls(&calls, CALL_GET), 20000 - puts);
    script_free(&calls);
    model_free(&self);
}

Test(plan, the_latest_key_is_the_most_read)
{
    model self = filled_model(ORDER_RANDOM, KEYS_DIGITS, 4);
    workload work = {.mix[WORK_GET] = 1, .pick = PICK_LATEST, .operations = 10000};
    script calls = plan_round(&self, &work, 0, 1);
    bytes newest = model_key(&self, model_arrival(&self, 3));
    size_t reads = 0;
    for (size_t at = 0; at < calls.keys_size; at += newest.size)
        reads += memcmp(calls.keys + at, newest.data, newest.size) == 0;
    expect_about(reads, 10000 / (1 + pow(2, -0.99) + pow(3, -0.99) + pow(4, -0.99)));
    script_free(&calls);
    model_free(&self);
}
