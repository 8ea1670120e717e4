#include "bulk/bins.h"

#include "base/hooks.h"
#include "base/parallel.h"

enum { WORTH_PREFAULTING = 64 * MIB, WORTH_DIVIDING = 512 * MIB, SAMPLES_PER_BIN = 64 };

static size_t records_size(const batch *held)
{
    return held->count * sizeof(record);
}

/* The processor does not follow so many streams of writes by itself. */
ALWAYS_INLINE void prefetch_after(const region *area, size_t used)
{
    enum { AHEAD = 3 * CACHE_LINE };
    if (used + AHEAD < area->size)
        __builtin_prefetch(area->bytes + used + AHEAD, 1);
}

batch *bins_find(bins *self, artfile_bytes key)
{
    const record *borders = batch_records(&self->borders);
    uint64_t window = key_window(key);
    size_t bin = 0;
    for (size_t span = bins_count(self); span > 1; span -= span / 2) {
        size_t border = bin + span / 2 - 1;
        bool reaches = borders[border].window < window;
        if (UNLIKELY(borders[border].window == window))
            reaches = key_compare(bins_border(self, border), key) <= 0;
        bin += reaches * (span / 2);
    }
    batch *found = &self->batches[bin];
    prefetch_after(&found->items, found->used);
    prefetch_after(&found->records, records_size(found));
    return found;
}

/* In bytes of items. */
static size_t dividing_size(void)
{
    return hooks.dividing_size ? hooks.dividing_size : WORTH_DIVIDING;
}

bool bins_are_worth_dividing(const bins *self, size_t limit)
{
    return bins_count(self) == 1 && self->batches->used >= dividing_size() &&
           self->memory <= limit / 2;
}

static int in_key_order(const void *left, const void *right)
{
    return key_compare(*(const artfile_bytes *)left, *(const artfile_bytes *)right);
}

/* If later keys are distributed otherwise, the bins are uneven, which costs only time. */
static int choose_borders(const batch *whole, batch *borders)
{
    const size_t count = (size_t)MOST_BINS * SAMPLES_PER_BIN;
    artfile_bytes *keys = memory_allocate(count * sizeof *keys);
    if (!keys)
        return fail_no_memory();
    for (size_t i = 0; i < count; i++)
        keys[i] = record_key(whole->items.bytes, batch_records(whole)[i * whole->count / count]);
    qsort(keys, count, sizeof *keys, in_key_order);
    int result = 0;
    for (size_t i = SAMPLES_PER_BIN; result == 0 && i < count; i += SAMPLES_PER_BIN) {
        entry border = {.key = keys[i].data, .key_size = (uint32_t)keys[i].size};
        if (key_compare(keys[i - SAMPLES_PER_BIN], keys[i]) != 0)
            result = batch_add(borders, &border, 0);
    }
    free(keys);
    return result;
}

int bins_divide(bins *self)
{
    TRY(choose_borders(self->batches, &self->borders));
    if (bins_count(self) == 1)
        return 0;
    batch whole = self->batches[0];
    self->batches[0] = (batch){0};
    self->memory = dividing_size() / 4; /* for each region's last huge page */
    int result = 0;
    for (size_t i = 0, done = 0; result == 0 && i < whole.count; i++) {
        entry item =
            item_entry(whole.items.bytes + done, record_key_size(batch_records(&whole)[i]));
        result = bins_add(self, &item, entry_number(&item));
        region_discard(&whole.items, done, done + item_size(&item));
        done += item_size(&item);
    }
    batch_free(&whole);
    return result;
}

static size_t with_growth(size_t size)
{
    return size + size / 16;
}

typedef struct {
    const bins *all;
    size_t threads;
} prefault_job;

static void prefault_share(void *context, size_t worker)
{
    const prefault_job *job = context;
    for (size_t bin = 0; bin < bins_count(job->all); bin++) {
        const batch *held = &job->all->batches[bin];
        size_t share = (worker + bin) % job->threads;
        region_prefault(&held->items, held->used, with_growth(held->used), share, job->threads);
        region_prefault(&held->records, records_size(held), with_growth(records_size(held)), share,
                        job->threads);
    }
}

int bins_prefault(bins *self, size_t limit, size_t threads)
{
    self->tend_at = larger(with_growth(self->memory), smaller(WORTH_PREFAULTING, dividing_size()));
    if (threads == 1 || self->memory < WORTH_PREFAULTING || self->tend_at > limit)
        return 0;
    for (batch *held = self->batches; held < self->batches + bins_count(self); held++) {
        TRY(region_reserve(&held->items, with_growth(held->used)));
        TRY(region_reserve(&held->records, with_growth(records_size(held))));
    }
    parallel_run(threads, prefault_share, &(prefault_job){self, threads});
    return 0;
}

void bins_free(bins *self)
{
    for (size_t bin = 0; bin < bins_count(self); bin++)
        batch_free(&self->batches[bin]);
    batch_free(&self->borders);
    self->memory = self->tend_at = 0;
}
