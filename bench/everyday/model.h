/* What every store must hold: an array of values by rank, which shares no code with any store.
 *
 * Entries arrive in a fixed order and leave in the same one. So the stored ones are always those
 * from `oldest` up to `newest` in that order, which starts again when it has been used up. */
#ifndef EVERYDAY_MODEL_H
#define EVERYDAY_MODEL_H

#include "script.h"
#include "workload.h"

typedef struct {
    data_set data;
    key_space keys;
    size_t capacity; /* ranks; in a non-unique tree each key has ROWS_PER_KEY of them */
    slice *values;
    uint32_t *arrivals; /* ranks */
    size_t oldest, newest;
    random_source random;
} model;

/* Empty, with room for `capacity` entries. */
model model_new(const data_set *data, key_shape shape, size_t capacity);
void model_free(model *self);

static inline size_t model_count(const model *self)
{
    return self->newest - self->oldest;
}

bytes model_key(const model *self, size_t rank);

/* The rank of the entry that arrived `age` after the oldest. From model_count on, it is absent. */
size_t model_arrival(const model *self, size_t age);

/* The first stored rank that is not less, or the capacity. */
size_t model_ceiling(const model *self, size_t rank);

/* The rank whose value a get of this rank's key finds. */
size_t model_first_row(const model *self, size_t rank);

/* Both give the rank. */
size_t model_insert(model *self);
size_t model_delete(model *self);

void model_overwrite(model *self, size_t rank);

/* From 0 to count - 1, where the chance of k is in proportion to 1 / (k + 1)^0.99. */
size_t random_zipfian(random_source *random, size_t count);

#endif
