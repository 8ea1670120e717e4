/* One reader process against two, each on a core of its own. */
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "parts.h"

enum { READERS = 2, STRETCH = 1000 };

/* In memory that the processes share. */
typedef struct {
    pthread_barrier_t barrier;
    atomic_bool one_has_finished;
    double rates[READERS];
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

/* Stops with the first reader to finish, so that none is timed while it has the machine alone. */
static double rate_of(meeting *shared, const contestant *index, const key_list *probes)
{
    double start = now_seconds();
    size_t done = 0;
    do {
        key_list stretch = *probes;
        stretch.count = smaller(STRETCH, probes->count - done);
        stretch.offsets += done;
        stretch.values += done;
        stretch.native = probes->integers ? probes->native + done : NULL;
        index->engine->read(index->store, READ_HITS, &stretch);
        done += stretch.count;
    } while (done < probes->count && !shared->one_has_finished);
    shared->one_has_finished = true;
    return (double)done / (now_seconds() - start);
}

/* Those that are active look up probes of their own. Gives the sum of their rates. */
static double read_together(reader *self, const contestant *index, const key_list *keys,
                            size_t count, bool active)
{
    meeting *shared = self->shared;
    key_list probes = keys_drawn(keys, count, &self->random);
    shared->one_has_finished = false;
    pthread_barrier_wait(&shared->barrier);
    shared->rates[self->number] = active ? rate_of(shared, index, &probes) : 0;
    pthread_barrier_wait(&shared->barrier);
    keys_free(&probes);
    return shared->rates[0] + shared->rates[1];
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
            bool active = both || self->number == round / 2 % READERS;
            double rate = read_together(self, index, keys, count, active);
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
