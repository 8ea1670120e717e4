#include "model.h"

#include <math.h>
#include <stdlib.h>

enum { STREAMS = 16, DISORDER = 64 };

static size_t rows_per_key(const model *self)
{
    return self->data.non_unique ? ROWS_PER_KEY : 1;
}

static void shuffle(uint32_t *ranks, size_t count, random_source *random)
{
    for (; count > 1; count--) {
        size_t other = random_below(random, count);
        uint32_t last = ranks[count - 1];
        ranks[count - 1] = ranks[other];
        ranks[other] = last;
    }
}

static void order_arrivals(model *self)
{
    size_t count = self->capacity;
    key_order order = self->data.order;
    for (size_t i = 0; i < count; i++) {
        size_t rank = order == ORDER_DESCENDING ? count - 1 - i
                      : order == ORDER_STREAMS  ? i % STREAMS * (count / STREAMS) + i / STREAMS
                                                : i;
        self->arrivals[i] = (uint32_t)rank;
    }
    if (order == ORDER_RANDOM)
        shuffle(self->arrivals, count, &self->random);
    for (size_t i = 0; order == ORDER_NEARLY_ASCENDING && i < count; i += DISORDER)
        shuffle(self->arrivals + i, smaller(DISORDER, count - i), &self->random);
}

/* Makes the rows of each key arrive in the order of their ranks. */
static void order_rows(model *self)
{
    uint8_t *arrived = zeroed(self->keys.count, 1);
    for (size_t i = 0; i < self->capacity; i++) {
        uint32_t key = self->arrivals[i] / ROWS_PER_KEY;
        self->arrivals[i] = key * ROWS_PER_KEY + arrived[key]++;
    }
    free(arrived);
}

model model_new(const data_set *data, key_shape shape, size_t capacity)
{
    _Static_assert(STREAMS % ROWS_PER_KEY == 0, "the capacity is rounded for both");
    if (capacity > UINT32_MAX - STREAMS)
        die("%zu entries are too many; ask for fewer entries, operations or rounds", capacity);
    model self = {*data, .capacity = (capacity + STREAMS - 1) / STREAMS * STREAMS, .random = {2}};
    self.keys = key_space_new(shape, self.capacity / rows_per_key(&self));
    self.values = resize(NULL, self.capacity, sizeof *self.values);
    self.arrivals = resize(NULL, self.capacity, sizeof *self.arrivals);
    for (size_t rank = 0; rank < self.capacity; rank++)
        self.values[rank] = NO_VALUE;
    order_arrivals(&self);
    if (data->non_unique)
        order_rows(&self);
    return self;
}

void model_free(model *self)
{
    key_space_free(&self->keys);
    free(self->values);
    free(self->arrivals);
}

bytes model_key(const model *self, size_t rank)
{
    return key_space_at(&self->keys, rank / rows_per_key(self));
}

size_t model_arrival(const model *self, size_t age)
{
    return self->arrivals[(self->oldest + age) % self->capacity];
}

size_t model_ceiling(const model *self, size_t rank)
{
    while (rank < self->capacity && !is_present(self->values[rank]))
        rank++;
    return rank;
}

size_t model_first_row(const model *self, size_t rank)
{
    return rank - rank % rows_per_key(self);
}

/* LMDB keeps a key's rows in the order of their values, and we keep them in the order put. Each
 * row's first byte has its own range, so that the two orders agree. */
void model_overwrite(model *self, size_t rank)
{
    size_t rows = rows_per_key(self), most = self->data.value_size;
    slice *value = &self->values[rank];
    do
        value->offset = (uint32_t)random_below(&self->random, VALUE_OFFSETS);
    while (value_pool()[value->offset] * rows / 256 != rank % rows);
    value->size = (uint32_t)(self->data.sizes_vary ? random_below(&self->random, most + 1) : most);
}

size_t model_insert(model *self)
{
    if (model_count(self) == self->capacity)
        die("the workload has run out of keys to insert");
    size_t rank = model_arrival(self, model_count(self));
    self->newest++;
    model_overwrite(self, rank);
    return rank;
}

size_t model_delete(model *self)
{
    if (model_count(self) == 0)
        die("the workload has run out of keys to delete");
    size_t rank = model_arrival(self, 0);
    self->oldest++;
    self->values[rank] = NO_VALUE;
    return rank;
}

static const double SKEW = 0.99;

static double area_up_to(double x)
{
    return pow(x, 1 - SKEW) / (1 - SKEW);
}

/* Draws under the curve x^-SKEW, and keeps of each k's strip just the area k^-SKEW. The strip has
 * at least that much, since the curve is convex. So the draw is exact for any count. */
size_t random_zipfian(random_source *random, size_t count)
{
    double low = area_up_to(1.5) - 1, high = area_up_to((double)count + 0.5);
    while (true) {
        double area = low + (high - low) * random_fraction(random);
        double k = fmin(round(pow(area * (1 - SKEW), 1 / (1 - SKEW))), (double)count);
        if (area >= area_up_to(k + 0.5) - pow(k, -SKEW))
            return (size_t)k - 1;
    }
}
