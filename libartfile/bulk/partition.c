/* The first steps of partitioning, on every core. */
#include <pthread.h>

#include "base/parallel.h"
#include "bulk/partition_pass.h"
#include "node/leaf_write.h"

enum { WORTH_THREADS = 128 * KIB };

typedef struct {
    partitioning *whole;
    size_t chunk_entries;
    pthread_mutex_t mutex; /* for the two lists, and what follows */
    pthread_cond_t split;
    part_list pending;
    size_t splitting; /* threads, each of which may add more pending parts */
    bool out_of_memory;
} coarse_work;

static void hand_over(coarse_work *self, part_list *list, part range)
{
    if (range.begin == range.end)
        return;
    (void)pthread_mutex_lock(&self->mutex);
    self->out_of_memory |= part_list_push(list, range) != 0;
    (void)pthread_mutex_unlock(&self->mutex);
}

/* Its parting comes from the counts, since another thread may be moving the records before it. */
static part coarse_piece(const pass *self, const size_t *ends, size_t begin, size_t end)
{
    part made = pass_piece(self, begin, end);
    if (begin == self->range.begin || begin == end)
        return made;
    unsigned before = 0;
    while (ends[before] < begin)
        before++;
    unsigned after = before;
    while (ends[after] == begin)
        after++;
    made.parting_before = symbols_parting(self->position, before, after);
    return made;
}

/* Small neighbouring groups make one finished part, so that leaves can span them. */
static void split_coarsely(coarse_work *self, part range, slice *slices, size_t slice_count)
{
    pass step = {
        .whole = self->whole, .range = range, .slices = slices, .slice_count = slice_count};
    part_list *finished = &self->whole->finished;
    if (!pass_find_position(&step)) {
        range.all_equal = true;
        hand_over(self, finished, range);
        return;
    }
    const size_t *ends = pass_scatter(&step);
    size_t gathered = range.begin;
    for (size_t symbol = 0, begin = range.begin; begin < range.end; begin = ends[symbol++]) {
        if (ends[symbol] - gathered <= self->chunk_entries)
            continue;
        hand_over(self, finished, coarse_piece(&step, ends, gathered, begin));
        gathered = begin;
        if (ends[symbol] - begin > self->chunk_entries) {
            hand_over(self, &self->pending, coarse_piece(&step, ends, begin, ends[symbol]));
            gathered = ends[symbol];
        }
    }
    hand_over(self, finished, coarse_piece(&step, ends, gathered, range.end));
}

/* Takes a pending part of at least `least` records. */
static bool take_pending(coarse_work *self, size_t least, part *taken)
{
    part *parts = self->pending.parts;
    size_t index = self->pending.count;
    while (index > 0 && parts[index - 1].end - parts[index - 1].begin < least)
        index--;
    if (index > 0) {
        *taken = parts[index - 1];
        parts[index - 1] = parts[--self->pending.count];
    }
    return index > 0;
}

static void split_pending(void *context, size_t worker)
{
    (void)worker;
    coarse_work *self = context;
    slice only;
    (void)pthread_mutex_lock(&self->mutex);
    for (part range; self->pending.count > 0 || self->splitting > 0;) {
        if (!take_pending(self, 0, &range)) {
            (void)pthread_cond_wait(&self->split, &self->mutex);
            continue;
        }
        self->splitting++;
        (void)pthread_mutex_unlock(&self->mutex);
        split_coarsely(self, range, &only, 1);
        (void)pthread_mutex_lock(&self->mutex);
        self->splitting--;
        (void)pthread_cond_broadcast(&self->split);
    }
    (void)pthread_mutex_unlock(&self->mutex);
}

static int by_begin(const void *left, const void *right)
{
    const part *a = left;
    const part *b = right;
    return (a->begin > b->begin) - (a->begin < b->begin);
}

/* A modest batch gets smaller chunks, or filling the threads' memory would take much of its time.
 */
static size_t entries_in_a_chunk(const batch *source)
{
    enum { LEAST_CHUNKS = 64, LEAST_BYTES = CHUNK_BYTES / 8 };
    size_t bytes = smaller(larger(source->used / LEAST_CHUNKS, LEAST_BYTES), CHUNK_BYTES);
    size_t entries = bytes / (source->used / source->count);
    return smaller(larger(entries, FULL_RUN_ENTRIES), CHUNK_ENTRIES);
}

int partition_batch(partitioning *self, const batch *source, region *spare, size_t threads)
{
    self->finished.count = 0;
    if (source->count == 0)
        return 0;
    TRY(region_reserve(spare, source->count * sizeof(record)));
    self->items = source->items.bytes;
    self->sides[0] = batch_records(source);
    self->sides[1] = (record *)(void *)spare->bytes;
    slice *slices = memory_allocate(threads * sizeof *slices);
    if (!slices)
        return fail_no_memory();
    coarse_work work = {.whole = self,
                        .chunk_entries = entries_in_a_chunk(source),
                        .mutex = PTHREAD_MUTEX_INITIALIZER,
                        .split = PTHREAD_COND_INITIALIZER};
    self->chunk_room =
        batch_memory(source) / source->count * smaller(work.chunk_entries, source->count);
    /* All threads share each pass over a part that is too large to leave to one of them. */
    size_t large = larger(WORTH_THREADS, source->count / (4 * threads));
    part range = {.end = source->count};
    do {
        split_coarsely(&work, range, slices, range.end - range.begin >= large ? threads : 1);
    } while (take_pending(&work, large, &range));
    parallel_run(work.pending.count ? threads : 1, split_pending, &work);
    free(slices);
    free(work.pending.parts);
    if (work.out_of_memory)
        return fail_no_memory();
    qsort(self->finished.parts, self->finished.count, sizeof(part), by_begin);
    return 0;
}
