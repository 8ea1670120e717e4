/* Workloads drawn from a seed, to find what no one thought of measuring. */
#include <stdio.h>
#include <stdlib.h>

#include "contest.h"

/* At the smaller size and DEFAULT_ENTRIES. The bytes bound the entries of a case of large values,
 * and the commits bound the operations of a case of small transactions. */
enum { MOST_ENTRIES = 30000, MOST_BYTES = 12 << 20, MOST_COMMITS = 1500, FEWEST = 8 };
enum { GROWTH = 10, STEADY = 10000 };

static const size_t value_sizes[] = {0, 8, 8, 30, 100, 100, 400, 1000, 2500, 9000, 60000, 300000};
static const size_t transaction_sizes[] = {1, 1, 10, 100, 1000, 0};
static const char *const order_names[ORDERS] = {"random", "ascending", "descending", "interleaved",
                                                "nearly ascending"};
static const char *const pick_names[PICKS] = {"uniform", "Zipfian", "latest", "in turn"};

static const struct {
    const char *name;
    unsigned weights[WORK_KINDS];
} mixes[] = {
    {"gets", {[WORK_GET] = 1}},
    {"gets and misses", {[WORK_GET] = 1, [WORK_MISS] = 1}},
    {"short scans", {[WORK_SCAN] = 1}},
    {"inserts", {[WORK_INSERT] = 1}},
    {"overwrites", {[WORK_OVERWRITE] = 1}},
    {"deletes", {[WORK_DELETE] = 1}},
    {"inserts and deletes", {[WORK_INSERT] = 1, [WORK_DELETE] = 1}},
    {"get, change and put", {[WORK_MODIFY] = 1}},
    {"overwrites under a cursor", {[WORK_SWEEP_PUT] = 1}},
    {"gets with a few puts", {[WORK_GET] = 18, [WORK_INSERT] = 1, [WORK_OVERWRITE] = 1}},
    {"scans among inserts", {[WORK_SCAN] = 1, [WORK_INSERT] = 1}},
    {"a bit of everything",
     {[WORK_GET] = 4,
      [WORK_MISS] = 1,
      [WORK_SCAN] = 1,
      [WORK_INSERT] = 2,
      [WORK_OVERWRITE] = 2,
      [WORK_DELETE] = 2,
      [WORK_MODIFY] = 1}},
};

typedef struct {
    data_set data;
    key_shape shape;
    workload work;
} cliff_case;

static cliff_case draw_case(size_t seed, size_t entries)
{
    random_source random = {scramble(seed)};
    cliff_case self = {.shape = (key_shape)random_below(&random, KEY_SHAPES)};
    self.data.value_size = value_sizes[random_below(&random, COUNT_OF(value_sizes))];
    self.data.sizes_vary = random_below(&random, 3) == 0 && self.data.value_size > 0;
    self.data.order = (key_order)random_below(&random, ORDERS);
    size_t mix = random_below(&random, COUNT_OF(mixes));
    self.work.title = mixes[mix].name;
    for (work_kind kind = 0; kind < WORK_KINDS; kind++)
        self.work.mix[kind] = mixes[mix].weights[kind];
    self.work.pick = (key_pick)random_below(&random, PICKS);
    self.work.per_transaction =
        transaction_sizes[random_below(&random, COUNT_OF(transaction_sizes))];
    size_t most = smaller(MOST_ENTRIES, MOST_BYTES / (self.data.value_size + 1));
    self.data.entries = larger(most * entries / DEFAULT_ENTRIES, FEWEST);
    return self;
}

/* The work grows with the index, so that one transaction for all of it grows too. It is little
 * enough that the deletes of all rounds leave at least half of the entries. Work that keeps the
 * size can take more in a small index, for a steadier time. */
static size_t operations_for(const cliff_case *self, size_t rounds)
{
    const unsigned *mix = self->work.mix;
    size_t operations = self->data.entries / larger(2 * (rounds + 1), 8);
    if (!mix[WORK_INSERT] && !mix[WORK_DELETE])
        operations = larger(operations, smaller(self->data.entries, STEADY));
    if (mix[WORK_SCAN])
        operations /= 4;
    if (self->work.per_transaction && workload_writes(&self->work))
        operations = smaller(operations, MOST_COMMITS * self->work.per_transaction);
    return larger(operations, 1);
}

void run_cliff_case(const lineup *stores, size_t seed, size_t entries, size_t rounds)
{
    cliff_case self = draw_case(seed, entries);
    for (size_t size = 0; size < 2; size++, self.data.entries *= GROWTH) {
        self.work.operations = operations_for(&self, rounds);
        field all = field_new(stores, &self.data, self.shape, contest_inserts(&self.work, rounds));
        char *label = format_text("case %zu %s", seed, size ? "large" : "small");
        run_contest(&all, &self.work, rounds, label);
        free(label);
        field_free(&all);
    }
}

void print_cliff_case(size_t seed, size_t entries)
{
    cliff_case self = draw_case(seed, entries);
    const unsigned *mix = self.work.mix;
    printf("%zu\t%zu\t%s keys, %s order, values of %s%zu bytes: %s", seed, self.data.entries,
           shape_name(self.shape), order_names[self.data.order],
           self.data.sizes_vary ? "up to " : "", self.data.value_size, self.work.title);
    if (mix[WORK_GET] || mix[WORK_SCAN] || mix[WORK_OVERWRITE] || mix[WORK_MODIFY])
        printf(" (%s)", pick_names[self.work.pick]);
    if (self.work.per_transaction)
        printf(", %zu to a transaction\n", self.work.per_transaction);
    else
        printf(", one transaction\n");
}
