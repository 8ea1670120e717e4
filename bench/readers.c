/* One reader process against two, each on a core of its own. */
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "parts.h"

enum { READERS = 2 };

/* In memory that the processes share. */
typedef struct {
    pthread_barrier_t barrier;
    double start[READERS], end[READERS];
} meeting;

typedef struct {
    meeting *shared;
    size_t number;
    random_source random;
} reader;

static void take_core(size_t number)
{
    cpu_set_t allowed, chosen;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0 || CPU_COUNT(&allowed) < READERS)
        return;
    CPU_ZERO(&chosen);
    for (size_t core = 0, passed = 0; core < CPU_SETSIZE; core++)
        if (CPU_ISSET(core, &allowed) && passed++ == number)
            CPU_SET(core, &chosen);
    if (sched_setaffinity(0, sizeof chosen, &chosen) != 0)
        die("cannot choose a core: %s", strerror(errno));
}

/* Readers `first` to `last` look up probes of their own. Gives the rate of them all, from the
 * earliest start to the latest end. */
static double read_together(reader *self, const contestant *index, const key_list *keys,
                            size_t count, size_t first, size_t last)
{
    meeting *shared = self->shared;
    key_list probes = keys_drawn(keys, count, &self->random);
    pthread_barrier_wait(&shared->barrier);
    if (self->number >= first && self->number <= last) {
        shared->start[self->number] = now_seconds();
        index->engine->read(index->store, READ_HITS, &probes);
        shared->end[self->number] = now_seconds();
    }
    pthread_barrier_wait(&shared->barrier);
    keys_free(&probes);
    double start = fmin(shared->start[first], shared->start[last]);
    double end = fmax(shared->end[first], shared->end[last]);
    return (double)(count * (last - first + 1)) / (end - start);
}

static void be_reader(reader *self, contestant field[2], const key_list *keys,
                      const settings *options)
{
    take_core(self->number);
    key_list first_probes = keys_drawn(keys, options->probes / 5 + 1, &self->random);
    for (size_t i = 0; i < 2; i++)
        warm_up(&field[i], keys, &first_probes);
    for (size_t round = 0; round < options->rounds; round++) {
        for (size_t turn = 0; turn < 4; turn++) {
            const contestant *index = &field[turn / 2];
            /* So that the two contestants' turns last about as long. */
            size_t count =
                index->engine == &lmdb_engine ? options->probes / 4 + 1 : options->probes;
            bool both = turn_of(round, turn, 2);
            size_t lone = round / 2 % READERS;
            double rate = read_together(self, index, keys, count, both ? 0 : lone, both ? 1 : lone);
            if (self->number == 0)
                sample(index->name, both ? "two" : "one", rate);
        }
    }
    for (size_t i = 0; i < 2; i++)
        contestant_close(&field[i]);
    _exit(fflush(stdout) != 0);
}

static meeting *meeting_new(void)
{
    meeting *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    pthread_barrierattr_t attributes;
    if (shared == MAP_FAILED || pthread_barrierattr_init(&attributes) != 0 ||
        pthread_barrierattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED) != 0 ||
        pthread_barrier_init(&shared->barrier, &attributes, READERS) != 0)
        die("cannot share a barrier between processes");
    return shared;
}

void part_readers(const key_set *set, const settings *options)
{
    contestant field[] = {contestant_kept(&artfile_engine, "artfile", &set->present),
                          contestant_kept(&lmdb_engine, "lmdb", &set->present)};
    for (size_t i = 0; i < COUNT_OF(field); i++)
        contestant_cache(&field[i]);
    meeting *shared = meeting_new();
    for (size_t number = 0; number < READERS; number++)
        if (start_child() == 0)
            be_reader(&(reader){shared, number, {scramble(10 + number)}}, field, &set->present,
                      options);
    for (size_t ended = 0; ended < READERS; ended++) {
        int status;
        if (wait(&status) < 0 || status != 0)
            die("a reader failed");
    }
    munmap(shared, sizeof *shared);
}
