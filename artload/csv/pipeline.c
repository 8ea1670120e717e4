/*
 * Chunks go round a ring. Each is read, then run, then takes its turn. Reading and taking turns
 * are each done by one thread at a time; running is done by all at once. No thread has a role:
 * each does whatever is ready, turns first, so none waits while there is work.
 */
#include "csv/pipeline.h"

#include <pthread.h>
#include <stdlib.h>

#include "csv/turn.h"

typedef struct {
    batch work;
    bool ready; /* for its turn */
} slot;

typedef struct {
    const recipe *plan;
    turn turns;
    slot *ring;
    size_t ring_size;

    pthread_mutex_t lock; /* guards what follows, and each slot's `ready` */
    pthread_cond_t changed;
    uint64_t read;     /* chunks */
    uint64_t finished; /* of those */
    size_t bytes_in_ring;
    bool reading;
    bool in_turn;
    bool ended;
    int status;
} pipeline;

static int read_chunk(pipeline *self, batch *work)
{
    const settings *options = self->plan->options;
    window *text = &self->plan->from->input->text;
    chunk_cut cut;
    int status =
        find_chunk(text, self->plan->from->rules, options->chunk_size, options->row_limit, &cut);
    if (status)
        return status;
    memcpy(batch_reset(work, cut, text->offset), window_bytes(text).data, cut.size);
    window_consume(text, cut.size);
    return 0;
}

/* A very long row has the ring to itself, which bounds the memory. */
static bool may_read(const pipeline *self)
{
    return !self->reading && !self->ended && self->read - self->finished < self->ring_size &&
           self->bytes_in_ring < self->ring_size * 512 * KIB;
}

/* This and the next are called with the lock, and drop it while they work. */
static void read_and_run(pipeline *self)
{
    slot *next = &self->ring[self->read % self->ring_size];
    self->reading = true;
    pthread_mutex_unlock(&self->lock);
    int status = read_chunk(self, &next->work);
    pthread_mutex_lock(&self->lock);
    self->reading = false;
    self->status = self->status ? self->status : status;
    self->ended = status || next->work.cut.size == 0 || next->work.cut.endless_row;
    if (status || next->work.cut.size == 0)
        return;
    self->read++;
    self->bytes_in_ring += next->work.cut.size;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
    if (!self->turns.holding)
        batch_run(&next->work, self->plan, RUN_AHEAD);
    pthread_mutex_lock(&self->lock);
    next->ready = true;
}

static void give_turn(pipeline *self, slot *next)
{
    size_t size = next->work.cut.size;
    self->in_turn = true;
    pthread_mutex_unlock(&self->lock);
    int status = take_turn(&self->turns, &next->work);
    batch_trim(&next->work);
    pthread_mutex_lock(&self->lock);
    self->in_turn = false;
    self->status = self->status ? self->status : status;
    self->finished++;
    self->bytes_in_ring -= size;
    next->ready = false;
    pthread_cond_signal(&self->changed);
}

static void *work_on(void *argument)
{
    pipeline *self = argument;
    pthread_mutex_lock(&self->lock);
    while (!self->status && !(self->ended && self->finished == self->read)) {
        slot *next = &self->ring[self->finished % self->ring_size];
        if (next->ready && !self->in_turn)
            give_turn(self, next);
        else if (may_read(self))
            read_and_run(self);
        else
            pthread_cond_wait(&self->changed, &self->lock);
    }
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

/* A thread that cannot be started only leaves more for the others. */
static void work_on_threads(pipeline *self, size_t count)
{
    pthread_t *threads = allocate(count, sizeof *threads);
    size_t started = 0;
    while (started + 1 < count && pthread_create(&threads[started], NULL, work_on, self) == 0)
        started++;
    work_on(self);
    while (started)
        pthread_join(threads[--started], NULL);
    free(threads);
}

int run_pipeline(load *job, const recipe *plan)
{
    const window *text = &plan->from->input->text;
    bool one_chunk = text->ended && window_bytes(text).size <= plan->options->chunk_size;
    size_t threads = one_chunk ? 1 : plan->options->parsers;
    pipeline self = {
        .plan = plan,
        .turns = {job, plan, plan->from->line, .held = spool_begin(plan->options->temp_dir)},
        .ring_size = 2 * threads - 1,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
    };
    self.ring = allocate(self.ring_size, sizeof *self.ring);
    for (size_t i = 0; i < self.ring_size; i++)
        batch_init(&self.ring[i].work, plan);

    work_on_threads(&self, threads);
    int status = self.status ? self.status : finish_turns(&self.turns, &self.ring[0].work);

    for (size_t i = 0; i < self.ring_size; i++)
        batch_free(&self.ring[i].work);
    free(self.ring);
    spool_clear(&self.turns.held);
    return status;
}
