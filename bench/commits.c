/* Durable commits of a few random overwrites, in steady state. */
#include "parts.h"

enum { WARM_UP_COMMIT = 1000, FEWEST_COMMITS = 3 };

/* A round's length grows with the first index, so that the rounds of each size together rewrite
 * about as many bytes as it holds, and no cleaning can be put off until after the clock stops. */
static const struct {
    const char *measure;
    size_t puts;
    size_t keys_per_commit;
} commit_sizes[] = {
    {"commit 1000", 1000, 100000}, {"commit 100", 100, 20000}, {"commit 1", 1, 2500}};

/* Contestants with equal keys and seeds make the same writes. */
typedef struct {
    contestant index;
    key_list model;
    random_source random;
} writer;

/* The mean, in which the commits that clean have their full weight. */
static double time_commits(writer *self, size_t commits, size_t puts)
{
    key_list writes = keys_overwritten(&self->model, commits * puts, &self->random);
    double start = now_seconds();
    for (size_t i = 0; i < commits; i++)
        self->index.engine->put(self->index.store, &writes, i * puts, puts);
    double seconds = now_seconds() - start;
    keys_free(&writes);
    return seconds / (double)commits;
}

/* Overwriting a twentieth of the keys writes several times the file's size. */
static writer warmed_writer(const engine *with, const char *name, const key_list *keys)
{
    writer self = {contestant_new(with, name), keys_slice(keys, 0, keys->count), {6}};
    contestant_open(&self.index, OPEN_WARM_UP, keys);
    with->load(self.index.store, keys);
    time_commits(&self, larger(keys->count / 20 / WARM_UP_COMMIT, FEWEST_COMMITS), WARM_UP_COMMIT);
    contestant_close(&self.index);
    contestant_open(&self.index, OPEN_DURABLE, keys);
    return self;
}

static void race_commits(writer *field, size_t count, const settings *options)
{
    for (size_t size = 0; size < COUNT_OF(commit_sizes); size++) {
        size_t commits = field[0].model.count / commit_sizes[size].keys_per_commit;
        /* Round 0 lets each index settle to this size of commit. */
        for (size_t round = 0; round <= options->rounds; round++) {
            for (size_t place = 0; place < count; place++) {
                writer *runner = &field[turn_of(round, place, count)];
                double seconds =
                    time_commits(runner, larger(commits, FEWEST_COMMITS), commit_sizes[size].puts);
                if (round > 0)
                    sample(commit_sizes[size].measure, runner->index.name, seconds);
            }
        }
    }
    for (writer *runner = field; runner < field + count; runner++) {
        contestant_close(&runner->index);
        contestant_verify(&runner->index, &runner->model);
        contestant_remove(&runner->index);
        keys_free(&runner->model);
    }
}

void part_tenfold(const key_set *set, const settings *options)
{
    key_list tenth = keys_slice(&set->present, 0, larger(set->present.count / 10, 1));
    writer field[] = {warmed_writer(&artfile_engine, "tenth", &tenth),
                      warmed_writer(&artfile_engine, "artfile", &set->present)};
    keys_free(&tenth);
    race_commits(field, COUNT_OF(field), options);
}
