/* Filling an index in one transaction. The clock runs from opening to closing, sync included. */
#include "parts.h"

static const engine *const engines[] = {&artfile_engine, &lmdb_engine, &lmdb_writemap_engine};
enum { ENGINES = COUNT_OF(engines) };

void part_bulk(const key_set *set, const settings *options)
{
    contestant field[ENGINES];
    for (size_t i = 0; i < ENGINES; i++)
        field[i] = contestant_new(engines[i], engines[i]->name);
    race_loads(field, ENGINES, &set->present, options->rounds);
    contestant_keep(&field[0], &set->present);
    contestant_keep(&field[1], &set->present);
    /* MDB_WRITEMAP pads its file to the size of the map, so the readers cannot use it. */
    contestant_remove(&field[2]);
}

void part_insertion(const key_set *set, const settings *options)
{
    contestant field[] = {contestant_new(&artfile_engine, "artfile"),
                          contestant_new(&putting_engine, "puts")};
    race_loads(field, COUNT_OF(field), &set->present, options->rounds);
    for (size_t i = 0; i < COUNT_OF(field); i++)
        contestant_remove(&field[i]);
}

static void time_puts(contestant *self, const char *measure, const key_list *keys)
{
    double start = now_seconds();
    contestant_open(self, OPEN_DURABLE, keys);
    self->engine->put(self->store, keys, 0, keys->count);
    contestant_close(self);
    sample(measure, self->name, now_seconds() - start);
    contestant_verify(self, keys);
}

void part_puts(const key_set *set, const settings *options)
{
    random_source random = {5};
    key_list overwrites = keys_shuffled(&set->present, &random);
    for (size_t i = 0; i < overwrites.count; i++)
        overwrites.values[i] = random_bits(&random);
    for (size_t round = 0; round < options->rounds; round++) {
        for (size_t place = 0; place < ENGINES; place++) {
            const engine *with = engines[turn_of(round, place, ENGINES)];
            contestant runner = contestant_new(with, with->name);
            time_puts(&runner, "insert", &set->present);
            if (with == &artfile_engine && round == 0)
                race_against_bulk_built(&runner, set, options);
            time_puts(&runner, "overwrite", &overwrites);
            contestant_remove(&runner);
        }
    }
    keys_free(&overwrites);
}
