/* Whether space comes back by itself. All commits are durable, and only lookups are timed. */
#include <pthread.h>
#include <string.h>

#include "parts.h"

enum { SMALL_COMMIT = 1000, LATER_COMMIT = 100 };

/* Gives every key a new value once, in random order. Returns the file's greatest length. */
static double overwrite_all(contestant *self, key_list *model, size_t puts, random_source *random)
{
    key_list shuffled = keys_shuffled(model, random);
    keys_free(model);
    *model = shuffled;
    for (size_t i = 0; i < model->count; i++)
        model->values[i] = random_bits(random);
    double peak = 0;
    for (size_t done = 0; done < model->count; done += puts) {
        self->engine->put(self->store, model, done, smaller(puts, model->count - done));
        double length = file_length(self->path);
        peak = length > peak ? length : peak;
    }
    return peak;
}

/* The model is in random order, so its first tenth is a random tenth. */
static void delete_most(contestant *self, const key_list *model)
{
    random_source random = {7};
    key_list left = keys_slice(model, 0, larger(model->count / 10, 1));
    contestant_open(self, OPEN_DURABLE, model);
    sample("disk before", self->name, file_disk_use(self->path));
    for (size_t done = left.count; done < model->count; done += SMALL_COMMIT)
        delete_keys(self->store, model, done, smaller(SMALL_COMMIT, model->count - done));
    overwrite_all(self, &left, LATER_COMMIT, &random);
    sample("disk after", self->name, file_disk_use(self->path));
    contestant_close(self);
    contestant_verify(self, &left);
    keys_free(&left);
}

void part_shrink(const key_set *set, const settings *options)
{
    (void)options;
    contestant index = contestant_new(&artfile_engine, "artfile");
    contestant_load(&index, &set->present);
    delete_most(&index, &set->present);
    contestant_remove(&index);
}

typedef struct {
    contestant index;
    key_list model;
    size_t passes;
} ageing;

static ageing ageing_of(const char *name, const key_list *keys, size_t passes)
{
    ageing job = {contestant_new(&artfile_engine, name), keys_slice(keys, 0, keys->count), passes};
    contestant_load(&job.index, keys);
    sample("initial size", name, file_length(job.index.path));
    return job;
}

static void *age(void *opaque)
{
    ageing *job = opaque;
    random_source random = {8};
    contestant_open(&job->index, OPEN_DURABLE, &job->model);
    for (size_t pass = 0; pass < job->passes; pass++)
        sample("peak size", job->index.name,
               overwrite_all(&job->index, &job->model, SMALL_COMMIT, &random));
    sample("size", job->index.name, file_length(job->index.path));
    contestant_close(&job->index);
    contestant_verify(&job->index, &job->model);
    return NULL;
}

static void sample_compacted_size(ageing *job)
{
    contestant copy = contestant_new(&artfile_engine, "compacted");
    contestant_open(&job->index, OPEN_READ, &job->model);
    copy_compacted(job->index.store, copy.path);
    contestant_close(&job->index);
    contestant_verify(&copy, &job->model);
    sample("size", copy.name, file_length(copy.path));
    contestant_remove(&copy);
}

void part_ageing(const key_set *set, const settings *options)
{
    ageing alone = ageing_of("artfile", &set->present, options->passes);
    ageing stalled = ageing_of("stalled", &set->present, options->passes);
    contestant reader = stalled.index;
    contestant_open(&reader, OPEN_READ, &set->present);

    /* Neither is timed, so they can share the machine. */
    pthread_t thread;
    int result = pthread_create(&thread, NULL, age, &stalled);
    if (result != 0)
        die("cannot start a thread: %s", strerror(result));
    age(&alone);
    pthread_join(thread, NULL);

    reader.engine->read(reader.store, READ_ALL, &set->present);
    contestant_close(&reader);
    contestant_remove(&stalled.index);
    keys_free(&stalled.model);

    sample_compacted_size(&alone);
    race_against_bulk_built(&alone.index, &(key_set){.present = alone.model}, options);
    delete_most(&alone.index, &alone.model);
    contestant_remove(&alone.index);
    keys_free(&alone.model);
}
