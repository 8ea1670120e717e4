/* Takes chunks from a source on every thread, settles repeated keys, and delivers them in order. */
#include "base/parallel.h"
#include "bulk/loader.h"

struct pipeline {
    artfile_bulk *loader;
    chunk_source source;
    const sink *target;
    partitioning parts;

    pthread_mutex_t source_mutex;
    size_t next_ticket;
    bool drained;

    pthread_mutex_t turn_mutex;
    pthread_cond_t turn_passed;
    size_t turn;
    error_record failure; /* the first in key order, whatever the number of threads */
};

/* From its turn until it passes it on, a worker alone may use the transaction. */
static int wait_for_turn(const worker *self)
{
    pipeline *flow = self->flow;
    (void)pthread_mutex_lock(&flow->turn_mutex);
    while (flow->turn != self->ticket)
        (void)pthread_cond_wait(&flow->turn_passed, &flow->turn_mutex);
    int failure = flow->failure.code;
    (void)pthread_mutex_unlock(&flow->turn_mutex);
    return failure;
}

static void pass_turn(const worker *self, int result)
{
    pipeline *flow = self->flow;
    (void)wait_for_turn(self);
    (void)pthread_mutex_lock(&flow->turn_mutex);
    if (result < 0 && flow->failure.code == 0)
        error_save(&flow->failure, result);
    flow->turn++;
    (void)pthread_cond_broadcast(&flow->turn_passed);
    (void)pthread_mutex_unlock(&flow->turn_mutex);
}

static int take_chunk(worker *self)
{
    pipeline *flow = self->flow;
    const batch *held = &self->loader->batch;
    (void)pthread_mutex_lock(&flow->source_mutex);
    self->ticket = flow->next_ticket++;
    int result = 0;
    if (flow->source == FROM_RUNS)
        result = flow->drained
                     ? ARTFILE_NOT_FOUND
                     : runs_next_chunk(&self->loader->runs, &self->bench.holder, &self->source);
    else if (self->ticket >= (flow->source == FROM_SORTED_BATCH ? 1 : flow->parts.finished.count))
        result = ARTFILE_NOT_FOUND;
    flow->drained |= result != 0;
    (void)pthread_mutex_unlock(&flow->source_mutex);
    if (result || flow->source == FROM_RUNS)
        return result;
    if (flow->source == FROM_UNSORTED_BATCH)
        return partition_finish(&flow->parts, self->ticket, &self->bench, &self->source);
    self->source = (chunk){held->items.bytes, batch_records(held), held->count, 0, 0};
    return 0;
}

static int settle_repeat(worker *self, entry *kept, const entry *later)
{
    artfile_bulk *loader = self->loader;
    entry dropped = *later;
    if (loader->options.duplicates == ARTFILE_DUPLICATES_LAST) {
        dropped = *kept;
        *kept = *later;
    } else if (loader->options.duplicates == ARTFILE_DUPLICATES_ERROR) {
        TRY(wait_for_turn(self));
        TRY(loader_report_collision(loader, entry_number(kept), later));
    }
    if (!dropped.is_large)
        return 0;
    TRY(wait_for_turn(self));
    return space_release_value(&loader->tree->txn->writer->edit.space, dropped.value);
}

static int gather_entries(worker *self)
{
    const chunk *from = &self->source;
    bool is_hot = self->loader->tree->record.top.is_hot;
    self->count = 0;
    for (size_t i = 0; i < from->count; i++) {
        entry item = item_entry(record_item(from->items, from->records[i]),
                                record_key_size(from->records[i]));
        bit_position parting = from->parting_before;
        if (self->count > 0) {
            entry *last = &self->entries[self->count - 1];
            parting = is_hot ? key_parting(entry_key(last), entry_key(&item))
                             : first_bit_of(key_shared_size(entry_key(last), entry_key(&item)));
            if (UNLIKELY(byte_of_bit(parting) == item.key_size)) {
                TRY(settle_repeat(self, last, &item));
                continue;
            }
        }
        TRY(RESERVE(self->entries, self->entry_capacity, self->count + 1));
        TRY(RESERVE(self->partings, self->parting_capacity, self->count + 2));
        self->entries[self->count] = item;
        self->partings[self->count++] = parting_for(is_hot, parting);
    }
    if (self->count > 0)
        self->partings[self->count] = parting_for(is_hot, from->parting_after);
    return 0;
}

/* The page cache then grows into memory that is already backed, instead of adding to the peak. */
static void discard_records_before(const worker *self)
{
    const part *own = &self->flow->parts.finished.parts[self->ticket];
    size_t from = self->ticket ? own[-1].begin * sizeof(record) : 0;
    region_discard(&self->loader->batch.records, from, own->begin * sizeof(record));
    region_discard(&self->loader->spare_records, from, own->begin * sizeof(record));
}

static int process_chunk(worker *self)
{
    const sink *target = self->flow->target;
    TRY(take_chunk(self));
    TRY(gather_entries(self));
    if (target->prepare)
        TRY(target->prepare(self));
    TRY(wait_for_turn(self));
    if (self->flow->source == FROM_UNSORTED_BATCH)
        discard_records_before(self);
    return target->deliver(self);
}

static void work(void *context, size_t index)
{
    (void)index;
    pipeline *flow = context;
    worker self = {.loader = flow->loader, .flow = flow};
    for (int result = 0; result == 0;) {
        result = process_chunk(&self);
        pass_turn(&self, result);
    }
    workbench_free(&self.bench);
    free(self.entries);
    free(self.partings);
    free(self.bytes);
    free(self.leaves);
}

int pipeline_run(artfile_bulk *loader, chunk_source source, const sink *target)
{
    pipeline flow = {.loader = loader,
                     .source = source,
                     .target = target,
                     .source_mutex = PTHREAD_MUTEX_INITIALIZER,
                     .turn_mutex = PTHREAD_MUTEX_INITIALIZER,
                     .turn_passed = PTHREAD_COND_INITIALIZER};
    size_t threads = source == FROM_SORTED_BATCH ? 1 : loader->options.threads;
    int result = 0;
    if (source == FROM_UNSORTED_BATCH) {
        result = partition_batch(&flow.parts, &loader->batch, &loader->spare_records, threads);
        threads = smaller(threads, flow.parts.finished.count);
    }
    if (result == 0)
        parallel_run(threads, work, &flow);
    free(flow.parts.finished.parts);
    loader->batch.used = loader->batch.count = 0;
    return flow.failure.code ? error_restore(&flow.failure) : result;
}
