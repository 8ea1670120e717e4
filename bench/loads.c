/* Filling an index in one transaction. The clock runs from opening to closing, sync included. */
#include "parts.h"

static const engine *const engines[] = {&artfile_engine, &lmdb_engine, &lmdb_writemap_engine};
enum { ENGINES = COUNT_OF(engines) };

static double time_load(contestant *self, const key_list *keys, const lmdb_entries *sorted)
{
    double start = now_seconds();
    contestant_open(self, OPEN_DURABLE, keys);
    if (self->engine == &artfile_engine)
        self->engine->load(self->store, keys);
    else
        lmdb_append(self->store, sorted);
    contestant_close(self);
    return now_seconds() - start;
}

void part_bulk(key_set *set, const settings *options)
{
    for (size_t round = 0; round < options->rounds; round++) {
        lmdb_entries *entries = lmdb_entries_of(&set->present);
        double start = now_seconds();
        lmdb_sort(entries);
        double sorting = now_seconds() - start;
        sample("bulk", "qsort", sorting);
        for (size_t place = 0; place < ENGINES; place++) {
            const engine *with = engines[turn_of(round, place, ENGINES)];
            contestant runner = contestant_new(with, with->name);
            double seconds = time_load(&runner, &set->present, entries);
            sample("bulk", runner.name, with == &artfile_engine ? seconds : sorting + seconds);
            contestant_verify(&runner, &set->present);
            /* MDB_WRITEMAP pads its file to the size of the map, so the readers cannot use it. */
            if (round + 1 == options->rounds && with != &lmdb_writemap_engine)
                contestant_keep(&runner, &set->present);
            else
                contestant_remove(&runner);
        }
        lmdb_entries_free(entries);
    }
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

void part_puts(key_set *set, const settings *options)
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
