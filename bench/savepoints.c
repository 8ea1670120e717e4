/* Savepoints against LMDB's nested transactions, which MDB_WRITEMAP does not allow. A step is a
 * mark, ten puts, a get, a release or a rollback, and a get that shows which it was. Without the
 * first get, a rollback would only drop puts that are still queued. */
#include "direct.h"
#include "parts.h"

enum { SIDES = 2, STEP_PUTS = 10, FRESH_STEPS = 10, FRESH_TRANSACTIONS = 30, MOST_STEPS = 500 };

typedef struct {
    artfile *file;
    MDB_env *environment;
    our_txn our;
    their_txn their;
    key_list model;
    const key_list *absent;
    size_t inserted; /* of the absent keys */
    random_source random;
    size_t round;
} nesting_race;

/* A list has the values that must be there after the step. A put that is to be undone adds 1. */
INLINED void our_put(artfile_tree *tree, const key_list *keys, size_t index, bool undone)
{
    uint8_t bytes[WIDE_VALUE];
    size_t size = spell_value(keys->wide, keys->values[index] + undone, bytes);
    ours(artfile_put(tree, our_key(keys, index), (artfile_bytes){bytes, size}, 0));
}

INLINED void their_put(their_txn in, const key_list *keys, size_t index, bool undone)
{
    uint8_t bytes[WIDE_VALUE];
    MDB_val key = their_key(keys, index);
    MDB_val value = {spell_value(keys->wide, keys->values[index] + undone, bytes), bytes};
    theirs(mdb_put(in.txn, in.database, &key, &value, 0));
}

INLINED void our_get(artfile_tree *tree, const key_list *keys, size_t index, bool undone)
{
    artfile_bytes value;
    ours(artfile_get(tree, our_key(keys, index), &value));
    expect(value_of(value.data, value.size) == keys->values[index] + undone,
           "a key has another value");
}

INLINED void their_get(their_txn in, const key_list *keys, size_t index, bool undone)
{
    MDB_val key = their_key(keys, index), value;
    theirs(mdb_get(in.txn, in.database, &key, &value));
    expect(value_of(value.mv_data, value.mv_size) == keys->values[index] + undone,
           "a key has another value");
}

static void our_steps(nesting_race *race, const key_list *puts, bool undone)
{
    for (size_t first = 0; first < puts->count; first += STEP_PUTS) {
        uint64_t mark;
        ours(artfile_savepoint(race->our.txn, &mark));
        for (size_t i = first; i < first + STEP_PUTS; i++)
            our_put(race->our.tree, puts, i, undone);
        our_get(race->our.tree, puts, first + STEP_PUTS - 1, undone);
        if (undone)
            ours(artfile_rollback(race->our.txn, mark));
        ours(artfile_savepoint_release(race->our.txn, mark));
        our_get(race->our.tree, puts, first + STEP_PUTS - 1, false);
    }
}

static void their_steps(nesting_race *race, const key_list *puts, bool undone)
{
    for (size_t first = 0; first < puts->count; first += STEP_PUTS) {
        their_txn child = race->their;
        theirs(mdb_txn_begin(race->environment, race->their.txn, 0, &child.txn));
        for (size_t i = first; i < first + STEP_PUTS; i++)
            their_put(child, puts, i, undone);
        their_get(child, puts, first + STEP_PUTS - 1, undone);
        if (undone)
            mdb_txn_abort(child.txn);
        else
            theirs(mdb_txn_commit(child.txn));
        their_get(race->their, puts, first + STEP_PUTS - 1, false);
    }
}

static void our_marks(nesting_race *race)
{
    for (size_t i = 0; i < MOST_STEPS; i++) {
        uint64_t mark;
        ours(artfile_savepoint(race->our.txn, &mark));
        ours(artfile_savepoint_release(race->our.txn, mark));
    }
}

static void their_marks(nesting_race *race)
{
    for (size_t i = 0; i < MOST_STEPS; i++) {
        MDB_txn *child;
        theirs(mdb_txn_begin(race->environment, race->their.txn, 0, &child));
        theirs(mdb_txn_commit(child));
    }
}

static const struct {
    const char *name;
    void (*steps)(nesting_race *race, const key_list *puts, bool undone);
    void (*marks)(nesting_race *race);
} sides[SIDES] = {{"artfile", our_steps, our_marks}, {"lmdb", their_steps, their_marks}};

/* Inserts and overwrites take turns, so that a step ends with an overwrite. */
static key_list draw_steps(nesting_race *race, size_t steps, bool undone)
{
    key_list puts = keys_like(&race->model);
    size_t next = race->inserted;
    while (puts.count < steps * STEP_PUTS) {
        if (puts.count % 2 == 0 && next < race->absent->count) {
            keys_add_slice(&puts, race->absent, next++, 1);
            continue;
        }
        size_t index = random_below(&race->random, race->model.count);
        if (!undone)
            race->model.values[index] = random_bits(&race->random);
        keys_add_slice(&puts, &race->model, index, 1);
    }
    if (!undone) {
        keys_add_slice(&race->model, race->absent, race->inserted, next - race->inserted);
        race->inserted = next;
    }
    return puts;
}

static void begin_both(nesting_race *race)
{
    race->our = our_begin(race->file, ARTFILE_WRITE, 0);
    race->their = their_begin(race->environment, 0, 0);
}

static void commit_both(nesting_race *race)
{
    ours(artfile_commit(race->our.txn));
    theirs(mdb_txn_commit(race->their.txn));
}

/* The get has the last puts carried out. */
static void overwrite_in_both(nesting_race *race, size_t count)
{
    key_list puts = keys_overwritten(&race->model, count, &race->random);
    for (size_t i = 0; i < count; i++) {
        our_put(race->our.tree, &puts, i, false);
        their_put(race->their, &puts, i, false);
    }
    our_get(race->our.tree, &puts, count - 1, false);
    keys_free(&puts);
}

static void time_steps(nesting_race *race, size_t steps, bool undone, double seconds[SIDES])
{
    key_list puts = draw_steps(race, steps, undone);
    for (size_t place = 0; place < SIDES; place++) {
        size_t side = turn_of(race->round, place, SIDES);
        double start = now_seconds();
        sides[side].steps(race, &puts, undone);
        seconds[side] += now_seconds() - start;
    }
    keys_free(&puts);
}

static void sample_both(const char *measure, const double seconds[SIDES], size_t steps)
{
    for (size_t side = 0; side < SIDES; side++)
        sample(measure, sides[side].name, seconds[side] / (double)steps);
}

static void race_fresh(nesting_race *race, const char *measure, bool undone)
{
    double seconds[SIDES] = {0};
    for (size_t i = 0; i < FRESH_TRANSACTIONS; i++) {
        begin_both(race);
        time_steps(race, FRESH_STEPS, undone, seconds);
        commit_both(race);
    }
    sample_both(measure, seconds, (size_t)FRESH_TRANSACTIONS * FRESH_STEPS);
}

static void race_late(nesting_race *race, const char *measure, bool undone)
{
    double seconds[SIDES] = {0};
    time_steps(race, MOST_STEPS, undone, seconds);
    sample_both(measure, seconds, MOST_STEPS);
}

static void race_marks(nesting_race *race, const char *measure)
{
    for (size_t place = 0; place < SIDES; place++) {
        size_t side = turn_of(race->round, place, SIDES);
        double start = now_seconds();
        sides[side].marks(race);
        sample(measure, sides[side].name, (now_seconds() - start) / MOST_STEPS);
    }
}

static void race_round(nesting_race *race, size_t few, size_t many)
{
    race_fresh(race, "fresh release", false);
    race_fresh(race, "fresh rollback", true);
    begin_both(race);
    overwrite_in_both(race, few);
    race_marks(race, "early mark");
    overwrite_in_both(race, many - few);
    race_marks(race, "late mark");
    race_late(race, "late release", false);
    race_late(race, "late rollback", true);
    commit_both(race);
}

void part_savepoints(const key_set *set, const settings *options)
{
    const key_list *keys = &set->present;
    contestant field[SIDES] = {contestant_new(&artfile_engine, "artfile"),
                               contestant_new(&lmdb_engine, "lmdb")};
    for (size_t side = 0; side < SIDES; side++)
        contestant_load(&field[side], keys);
    nesting_race race = {.file = our_open(field[0].path),
                         .environment = their_open(field[1].path, 0, keys),
                         .model = keys_slice(keys, 0, keys->count),
                         .absent = &set->absent,
                         .random = {9}};
    size_t few = larger(keys->count / 10000, 1), many = keys->count / 5;
    sample("few puts", "set", (double)few);
    sample("many puts", "set", (double)many);
    /* This takes the page faults of both mappings. */
    begin_both(&race);
    overwrite_in_both(&race, many);
    commit_both(&race);
    for (; race.round < options->rounds; race.round++)
        race_round(&race, few, many);
    artfile_close(race.file);
    mdb_env_close(race.environment);
    for (size_t side = 0; side < SIDES; side++) {
        contestant_verify(&field[side], &race.model);
        contestant_remove(&field[side]);
    }
    keys_free(&race.model);
}
