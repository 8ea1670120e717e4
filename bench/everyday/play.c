#include "play.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

typedef struct {
    const store_kind *kind;
    void *store;
    const char *doing;
    const uint8_t *pool;
    pthread_barrier_t start;
    atomic_bool is_over;
} stage;

typedef struct {
    stage *stage;
    lane *lane;
    void *session;
} player;

__attribute__((noreturn, cold)) static void fail(const player *self, const call *step,
                                                 const char *fault)
{
    die("wrong answer from %s in %s: call %td gave %s", self->stage->kind->name, self->stage->doing,
        step - self->lane->calls.calls, fault);
}

static inline bool is_same(bytes a, bytes b)
{
    return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
}

static inline bytes value_of(const player *self, const call *step)
{
    return (bytes){self->stage->pool + step->value.offset, step->value.size};
}

static inline void expect_value(const player *self, const call *step, bool is_found, bytes value)
{
    if (is_found != is_present(step->value))
        fail(self, step, is_found ? "an entry that should not be there" : "no entry");
    if (is_found && !is_same(value, value_of(self, step)))
        fail(self, step, "another value");
}

static inline void play_move(const player *self, const call *step, bytes key)
{
    pair found = {0};
    bool is_found = self->stage->kind->calls->move(self->session, step->kind, key, &found);
    expect_value(self, step, is_found, found.value);
    if (is_found && !is_same(found.key, key))
        fail(self, step, "another key");
}

/* Gives the size of the keys. */
static size_t play_batch(const player *self, const call *gets, size_t count, const char *text)
{
    bytes keys[LARGEST_BATCH] = {0}, values[LARGEST_BATCH];
    size_t size = 0;
    for (size_t i = 0; i < count; size += gets[i++].key_size)
        keys[i] = (bytes){text + size, gets[i].key_size};
    self->stage->kind->calls->get_many(self->session, count, keys, values);
    for (size_t i = 0; i < count; i++)
        expect_value(self, &gets[i], values[i].data != NULL, values[i]);
    return size;
}

/* Plays from a transaction's first call through its last, and moves both pointers past it. */
static void play_transaction(const player *self, const call **next_call, const char **next_key)
{
    const store_calls *calls = self->stage->kind->calls;
    const call *step = *next_call;
    const char *text = *next_key;
    calls->begin(self->session, step->kind);
    while ((++step)->kind != CALL_END) {
        bytes key = {text, step->key_size}, value;
        text += key.size;
        switch (step->kind) {
        case CALL_GET:
            value = calls->get(self->session, key);
            expect_value(self, step, value.data != NULL, value);
            break;
        case CALL_GET_MANY:
            if (calls->get_many) {
                text += play_batch(self, step + 1, step->value.size, text);
                step += step->value.size;
            }
            break;
        case CALL_PUT:
            calls->put(self->session, key, value_of(self, step));
            break;
        case CALL_DELETE:
            calls->erase(self->session, key);
            break;
        case CALL_APPEND:
            calls->append(self->session, key, value_of(self, step));
            break;
        case CALL_CURSOR_PUT:
            calls->cursor_put(self->session, key, value_of(self, step));
            break;
        case CALL_CURSOR_DELETE:
            calls->cursor_erase(self->session, key);
            break;
        default:
            play_move(self, step, key);
        }
    }
    calls->end(self->session);
    *next_call = step + 1;
    *next_key = text;
}

static void play_once(const player *self)
{
    lane *own = self->lane;
    const call *step = own->calls.calls;
    const char *text = own->calls.keys;
    for (size_t i = 0; i < own->calls.transactions; i++) {
        double start = own->latencies ? now_seconds() : 0;
        play_transaction(self, &step, &text);
        if (own->latencies)
            own->latencies[i] = now_seconds() - start;
    }
    own->operations = own->calls.operations;
}

/* Its script has one operation in each transaction. */
static void play_until_over(const player *self)
{
    const script *calls = &self->lane->calls;
    const call *step = NULL;
    const char *text = NULL;
    size_t done = 0;
    do {
        if (!step || step == calls->calls + calls->count) {
            step = calls->calls;
            text = calls->keys;
        }
        play_transaction(self, &step, &text);
        done++;
    } while (!atomic_load_explicit(&self->stage->is_over, memory_order_relaxed));
    self->lane->operations = done;
}

static void *play_lane(void *opaque)
{
    player *self = opaque;
    const store_calls *calls = self->stage->kind->calls;
    self->session = calls->session_open(self->stage->store);
    pthread_barrier_wait(&self->stage->start);
    self->lane->start = now_seconds();
    if (self->lane->repeats)
        play_until_over(self);
    else
        play_once(self);
    self->lane->stop = now_seconds();
    calls->session_close(self->session);
    return NULL;
}

void play(const store_kind *kind, void *store, lane *lanes, size_t count, const char *doing)
{
    stage shared = {.kind = kind, .store = store, .doing = doing, .pool = value_pool()};
    player players[MOST_LANES];
    pthread_t threads[MOST_LANES];
    pthread_barrier_init(&shared.start, NULL, (unsigned)count);
    for (size_t i = 1; i < count; i++) {
        players[i] = (player){.stage = &shared, .lane = &lanes[i]};
        int error = pthread_create(&threads[i], NULL, play_lane, &players[i]);
        if (error)
            die("cannot start a thread: %s", strerror(error));
    }
    play_lane(&(player){.stage = &shared, .lane = lanes});
    atomic_store(&shared.is_over, true);
    for (size_t i = 1; i < count; i++)
        pthread_join(threads[i], NULL);
    pthread_barrier_destroy(&shared.start);
    if (kind->calls->settle)
        kind->calls->settle(store);
}
