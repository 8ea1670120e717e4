#include "plan.h"

enum { LONGEST_SCAN = 100, RESIZE_COMMIT = 1000, CHECKED_GETS = 2000 };

static const bytes NO_KEY = {"", 0};

typedef struct {
    model *expected;
    const workload *work;
    size_t lane, lanes;
    script out;
    size_t begin;     /* where the open transaction's first call is */
    bool has_written; /* in the open transaction */
    size_t turn;      /* the next age for PICK_IN_TURN */
    size_t swept;     /* the rank from which a sweep goes on */
    bool is_sweeping; /* the cursor is on the entry before that */
} planner;

static bool work_writes(work_kind kind)
{
    return kind >= WORK_INSERT;
}

bool workload_writes(const workload *work)
{
    for (work_kind kind = 0; kind < WORK_KINDS; kind++)
        if (work->mix[kind] && work_writes(kind))
            return true;
    return false;
}

size_t workload_inserts(const workload *work)
{
    bool inserts = work->mix[WORK_INSERT] || work->mix[WORK_QUEUE] || work->mix[WORK_LOAD];
    return inserts ? work->operations : 0;
}

static void add_entry(script *out, const model *expected, call_kind kind, size_t rank)
{
    if (rank == expected->capacity)
        script_add(out, kind, NO_KEY, NO_VALUE);
    else
        script_add(out, kind, model_key(expected, rank), expected->values[rank]);
}

static void add_read(planner *self, call_kind kind, size_t rank)
{
    if (self->has_written && kind != CALL_NEXT)
        self->out.calls[self->begin].kind = CALL_BEGIN_UPDATE;
    add_entry(&self->out, self->expected, kind, rank);
}

static void add_write(planner *self, call_kind kind, size_t rank)
{
    self->has_written = true;
    add_entry(&self->out, self->expected, kind, rank);
}

/* Keys arrive in an order of their own, so the popular ones are as scattered as that is. */
static size_t pick_rank(planner *self)
{
    model *expected = self->expected;
    size_t count = model_count(expected) / self->lanes, age;
    if (count == 0)
        die("the workload has run out of stored keys");
    if (self->work->pick == PICK_UNIFORM)
        age = random_below(&expected->random, count);
    else if (self->work->pick == PICK_IN_TURN)
        age = self->turn++ % count;
    else
        age = random_zipfian(&expected->random, count);
    if (self->work->pick == PICK_LATEST)
        age = count - 1 - age;
    return model_first_row(expected, model_arrival(expected, age * self->lanes + self->lane));
}

static size_t pick_absent_rank(model *expected)
{
    size_t stored = model_count(expected);
    return model_arrival(expected,
                         stored + random_below(&expected->random, expected->capacity - stored));
}

static void add_scan(planner *self)
{
    size_t rank = pick_rank(self), steps = random_below(&self->expected->random, LONGEST_SCAN);
    add_read(self, CALL_SEEK, rank);
    for (; steps > 0 && rank < self->expected->capacity; steps--) {
        rank = model_ceiling(self->expected, rank + 1);
        add_read(self, CALL_NEXT, rank);
    }
}

/* Gives the rank that the cursor has come to. After the last entry it starts again. */
static size_t add_sweep_step(planner *self)
{
    size_t rank = model_ceiling(self->expected, self->swept);
    if (rank == self->expected->capacity) {
        rank = model_ceiling(self->expected, 0);
        self->is_sweeping = false;
    }
    add_read(self, self->is_sweeping ? CALL_NEXT : CALL_SEEK, rank);
    self->swept = rank + 1;
    return rank;
}

static void add_overwrite(planner *self, call_kind kind, size_t rank)
{
    model_overwrite(self->expected, rank);
    add_write(self, kind, rank);
}

static void add_work(planner *self, work_kind kind)
{
    model *expected = self->expected;
    size_t rank;
    switch (kind) {
    case WORK_GET:
        add_read(self, CALL_GET, pick_rank(self));
        break;
    case WORK_MISS:
        add_read(self, CALL_GET, pick_absent_rank(expected));
        break;
    case WORK_SCAN:
        add_scan(self);
        break;
    case WORK_INSERT:
    case WORK_LOAD:
        add_write(self, kind == WORK_LOAD ? CALL_APPEND : CALL_PUT, model_insert(expected));
        break;
    case WORK_OVERWRITE:
        add_overwrite(self, CALL_PUT, pick_rank(self));
        break;
    case WORK_DELETE:
        add_write(self, CALL_DELETE, model_delete(expected));
        break;
    case WORK_MODIFY:
        rank = pick_rank(self);
        add_read(self, CALL_GET, rank);
        add_overwrite(self, CALL_PUT, rank);
        break;
    case WORK_SWEEP_PUT:
        add_overwrite(self, CALL_CURSOR_PUT, add_sweep_step(self));
        break;
    case WORK_SWEEP_DELETE:
        add_sweep_step(self);
        add_write(self, CALL_CURSOR_DELETE, model_delete(expected));
        break;
    case WORK_QUEUE:
        add_write(self, CALL_PUT, model_insert(expected));
        add_read(self, CALL_FIRST, model_arrival(expected, 0));
        add_write(self, CALL_CURSOR_DELETE, model_delete(expected));
        break;
    default:
        break;
    }
    self->is_sweeping = kind == WORK_SWEEP_PUT || kind == WORK_SWEEP_DELETE;
}

static work_kind draw_work(planner *self)
{
    const unsigned *mix = self->work->mix;
    size_t total = 0;
    for (work_kind kind = 0; kind < WORK_KINDS; kind++)
        total += mix[kind];
    work_kind kind = 0;
    for (size_t left = random_below(&self->expected->random, total); left >= mix[kind]; kind++)
        left -= mix[kind];
    return kind;
}

/* It is a write transaction only if something in it writes. */
static void add_transaction(planner *self, size_t operations)
{
    size_t batch = self->work->batch;
    self->begin = self->out.count;
    self->has_written = self->is_sweeping = false;
    script_add(&self->out, CALL_BEGIN_READ, NO_KEY, NO_VALUE);
    for (size_t done = 0; done < operations; done++) {
        if (batch && done % batch == 0)
            script_add(&self->out, CALL_GET_MANY, NO_KEY,
                       (slice){.size = (uint32_t)smaller(batch, operations - done)});
        add_work(self, draw_work(self));
    }
    call *begin = &self->out.calls[self->begin];
    if (begin->kind == CALL_BEGIN_READ && (self->has_written || self->work->always_writes))
        begin->kind = self->work->mix[WORK_LOAD] ? CALL_BEGIN_LOAD : CALL_BEGIN_WRITE;
    script_add(&self->out, CALL_END, NO_KEY, NO_VALUE);
}

script plan_round(model *expected, const workload *work, size_t lane, size_t lanes)
{
    planner self = {.expected = expected, .work = work, .lane = lane, .lanes = lanes};
    size_t operations = larger(work->operations / larger(work->threads, 1), 1);
    size_t step = work->per_transaction ? work->per_transaction : operations;
    for (size_t done = 0; done < operations; done += step)
        add_transaction(&self, smaller(step, operations - done));
    self.out.operations = operations;
    return self.out;
}

script plan_load(model *expected, size_t count)
{
    script out = {0};
    if (count == 0)
        return out;
    while (model_count(expected) < count)
        model_insert(expected);
    script_add(&out, CALL_BEGIN_LOAD, NO_KEY, NO_VALUE);
    for (size_t rank = 0; (rank = model_ceiling(expected, rank)) < expected->capacity; rank++)
        add_entry(&out, expected, CALL_APPEND, rank);
    script_add(&out, CALL_END, NO_KEY, NO_VALUE);
    return out;
}

script plan_resize(model *expected, size_t count)
{
    size_t stored = model_count(expected);
    if (stored == count)
        return (script){0};
    workload work = {.operations = larger(stored, count) - smaller(stored, count),
                     .per_transaction = RESIZE_COMMIT};
    work.mix[stored < count ? WORK_INSERT : WORK_DELETE] = 1;
    return plan_round(expected, &work, 0, 1);
}

script plan_check(const model *expected)
{
    script out = {0};
    script_add(&out, CALL_BEGIN_READ, NO_KEY, NO_VALUE);
    size_t rank = model_ceiling(expected, 0);
    add_entry(&out, expected, CALL_FIRST, rank);
    while (rank < expected->capacity) {
        rank = model_ceiling(expected, rank + 1);
        add_entry(&out, expected, CALL_NEXT, rank);
    }
    for (rank = 0; rank < expected->capacity; rank += expected->capacity / CHECKED_GETS + 1)
        add_entry(&out, expected, CALL_GET, model_first_row(expected, rank));
    script_add(&out, CALL_END, NO_KEY, NO_VALUE);
    return out;
}
