/* Counting and deleting ranges of bulk-built indexes. */
#include "parts.h"

enum { MOST_KEYS = 1000000, COUNTS = 100 };

/* The indexes hold the sorted keys, and each range has `size` of them. */
typedef struct {
    contestant field[3];
    key_list sorted;
    size_t size;
    size_t rounds;
} range_race;

static void check_count(size_t found, size_t expected)
{
    if (found != expected)
        die("wrong answer: a range of %zu keys, expected %zu", found, expected);
}

/* The ends are copied out first, so that fetching them costs no cache miss. */
static void add_ends(key_list *ends, const range_race *race, size_t first)
{
    keys_add_slice(ends, &race->sorted, first, 1);
    keys_add_slice(ends, &race->sorted, first + race->size, 1);
}

static double time_counts(const range_race *race, const contestant *runner, random_source random)
{
    key_list ends = keys_like(&race->sorted);
    for (size_t i = 0; i < COUNTS; i++)
        add_ends(&ends, race, random_below(&random, race->sorted.count - race->size));
    double start = now_seconds();
    for (size_t i = 0; i < COUNTS; i++)
        check_count(runner->engine->count(runner->store, &ends, 2 * i), race->size);
    double seconds = now_seconds() - start;
    keys_free(&ends);
    return seconds / COUNTS;
}

/* MDB_WRITEMAP makes no difference to a reader, so only two take part. */
static void race_counts(range_race *race)
{
    enum { READERS = 2 };
    for (contestant *runner = race->field; runner < race->field + READERS; runner++) {
        contestant_open(runner, OPEN_READ, &race->sorted);
        runner->engine->read(runner->store, READ_ALL, &race->sorted);
    }
    for (size_t round = 0; round < race->rounds; round++) {
        for (size_t place = 0; place < READERS; place++) {
            const contestant *runner = &race->field[turn_of(round, place, READERS)];
            sample("count", runner->name, time_counts(race, runner, (random_source){round}));
        }
    }
    for (size_t i = 0; i < READERS; i++)
        contestant_close(&race->field[i]);
}

/* Some keys stay on either side of each range, so that no end is the tree's. */
static size_t start_of_range(const range_race *race, size_t round)
{
    size_t gap = (race->sorted.count - race->rounds * race->size) / (race->rounds + 1);
    return gap + round * (gap + race->size);
}

static key_list keys_left(const range_race *race)
{
    key_list left = keys_like(&race->sorted);
    size_t next = 0;
    for (size_t round = 0; round <= race->rounds; round++) {
        size_t end = round < race->rounds ? start_of_range(race, round) : race->sorted.count;
        keys_add_slice(&left, &race->sorted, next, end - next);
        next = end + race->size;
    }
    return left;
}

static double time_delete(const range_race *race, const contestant *runner, size_t round)
{
    key_list ends = keys_like(&race->sorted);
    add_ends(&ends, race, start_of_range(race, round));
    double start = now_seconds();
    check_count(runner->engine->erase(runner->store, &ends, 0), race->size);
    double seconds = now_seconds() - start;
    keys_free(&ends);
    return seconds;
}

static void race_deletes(range_race *race)
{
    enum { WRITERS = COUNT_OF(race->field) };
    for (contestant *runner = race->field; runner < race->field + WRITERS; runner++) {
        contestant_open(runner, OPEN_DURABLE, &race->sorted);
        /* A handle's first commit has set-up of its own. This one changes no value. */
        runner->engine->put(runner->store, &race->sorted, 0, 1);
    }
    for (size_t round = 0; round < race->rounds; round++) {
        for (size_t place = 0; place < WRITERS; place++) {
            const contestant *runner = &race->field[turn_of(round, place, WRITERS)];
            sample("delete", runner->name, time_delete(race, runner, round));
        }
    }
    key_list left = keys_left(race);
    for (contestant *runner = race->field; runner < race->field + WRITERS; runner++) {
        contestant_close(runner);
        contestant_verify(runner, &left);
        contestant_remove(runner);
    }
    keys_free(&left);
}

static contestant loaded(const engine *with, const key_list *keys)
{
    contestant self = contestant_new(with, with->name);
    contestant_open(&self, OPEN_WARM_UP, keys);
    with->load(self.store, keys);
    contestant_close(&self);
    return self;
}

void part_ranges(const key_set *set, const settings *options)
{
    range_race race = {.sorted = keys_sorted(&set->present),
                       .size = smaller(MOST_KEYS, set->present.count / (options->rounds + 2)),
                       .rounds = options->rounds};
    if (race.size == 0)
        die("%zu keys are too few for %zu rounds", set->present.count, options->rounds);
    const engine *engines[] = {&artfile_engine, &lmdb_engine, &lmdb_writemap_engine};
    for (size_t i = 0; i < COUNT_OF(engines); i++)
        race.field[i] = loaded(engines[i], &race.sorted);
    sample("range", "set", (double)race.size);
    race_counts(&race);
    race_deletes(&race);
    keys_free(&race.sorted);
}
