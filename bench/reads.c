/* Lookups, scans, file sizes and opening, on bulk-built indexes. */
#include "parts.h"

enum { OPENINGS = 200 };

static const read_contest hits = {"hit", READ_HITS};

static void race_lmdb(const key_set *set, const read_contest *contests, size_t count,
                      const settings *options)
{
    contestant field[] = {contestant_kept(&artfile_engine, "artfile", &set->present),
                          contestant_kept(&lmdb_engine, "lmdb", &set->present)};
    race_reads(field, COUNT_OF(field), set, contests, count, options);
}

/* Each contest draws probes of its own, so none warms the cache for another. */
void part_lookup(const key_set *set, const settings *options)
{
    const read_contest contests[] = {hits, {"miss", READ_MISSES}, {"batched", READ_BATCHED}};
    race_lmdb(set, contests, COUNT_OF(contests), options);
}

void part_reads(const key_set *set, const settings *options)
{
    static const read_contest contests[] = {
        {"chained", READ_CHAINED}, {"range", READ_RANGES}, {"scan", READ_ALL}};
    race_lmdb(set, contests, COUNT_OF(contests), options);
}

void part_verify(const key_set *set, const settings *options)
{
    const read_contest contests[] = {hits, {"batched", READ_BATCHED}, {"scan", READ_ALL}};
    contestant plain = contestant_kept(&artfile_engine, "artfile", &set->present);
    contestant field[] = {plain, contestant_sharing(&plain, &verifying_engine)};
    race_reads(field, COUNT_OF(field), set, contests, COUNT_OF(contests), options);
    /* A new handle cannot lean on anything that it has checked before. */
    for (size_t turn = 0; turn < options->rounds * COUNT_OF(field); turn++) {
        contestant *runner = &field[turn_of(turn / COUNT_OF(field), turn, COUNT_OF(field))];
        contestant_open(runner, OPEN_READ, &set->present);
        sample("first scan", runner->name, time_reads(runner, READ_ALL, &set->present));
        contestant_close(runner);
    }
}

static void sample_shape(contestant *index, const key_list *keys)
{
    contestant_open(index, OPEN_READ, keys);
    tree_shape shape = shape_of(index->store);
    sample("is hot", index->name, shape.is_hot);
    sample("depth", index->name, shape.mean_depth);
    sample("size", index->name, file_length(index->path));
    contestant_close(index);
}

void part_layouts(const key_set *set, const settings *options)
{
    contestant field[] = {contestant_kept(&artfile_engine, "artfile", &set->present),
                          contestant_kept(&art_engine, "art", &set->present),
                          contestant_kept(&hot_engine, "hot", &set->present)};
    race_reads(field, COUNT_OF(field), set, &hits, 1, options);
    for (size_t i = 0; i < COUNT_OF(field); i++)
        sample_shape(&field[i], &set->present);
}

void race_against_bulk_built(const contestant *changed, const key_set *set, const settings *options)
{
    contestant field[] = {*changed, contestant_new(&artfile_engine, "bulk-built")};
    contestant_load(&field[1], &set->present);
    race_reads(field, COUNT_OF(field), set, &hits, 1, options);
    contestant_remove(&field[1]);
}

void part_size(const key_set *set, const settings *options)
{
    (void)options;
    const engine *engines[] = {&artfile_engine, &lmdb_engine};
    for (size_t i = 0; i < COUNT_OF(engines); i++) {
        contestant index = contestant_kept(engines[i], engines[i]->name, &set->present);
        contestant_cache(&index);
        contestant_verify(&index, &set->present);
        sample("size", index.name, file_length(index.path));
    }
}

static double time_opening(contestant *self, const key_list *keys, random_source random)
{
    double seconds = 0;
    for (size_t i = 0; i < OPENINGS; i++) {
        key_list probe = keys_drawn(keys, 1, &random);
        double start = now_seconds();
        contestant_open(self, OPEN_READ, keys);
        self->engine->read(self->store, READ_HITS, &probe);
        seconds += now_seconds() - start;
        contestant_close(self);
        keys_free(&probe);
    }
    return seconds / OPENINGS;
}

void part_open(const key_set *set, const settings *options)
{
    key_list hundredth = keys_slice(&set->present, 0, larger(set->present.count / 100, 1));
    const key_list *sizes[] = {&hundredth, &set->present};
    const char *measures[] = {"open hundredth", "open"};
    contestant field[4];
    for (size_t i = 0; i < COUNT_OF(field); i++) {
        const engine *with = i % 2 ? &lmdb_engine : &artfile_engine;
        field[i] = contestant_kept(with, with->name, sizes[i / 2]);
        contestant_cache(&field[i]);
    }
    for (size_t round = 0; round < options->rounds; round++) {
        for (size_t place = 0; place < COUNT_OF(field); place++) {
            size_t i = turn_of(round, place, COUNT_OF(field));
            sample(measures[i / 2], field[i].name,
                   time_opening(&field[i], sizes[i / 2], (random_source){round}));
        }
    }
    keys_free(&hundredth);
}
