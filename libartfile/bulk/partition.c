#include "bulk/partition.h"

#include <pthread.h>

#include "base/parallel.h"

enum {
    WINDOW = 8,
    FEW_RECORDS = 24, /* fewer are inserted into place: a pass over 257 counters costs more */
    PREFETCH_AHEAD = 16,
    WORTH_THREADS = 128 * KIB,
};

/* One thread's share of a pass over a part. */
typedef struct {
    uint64_t differences; /* of the windows from the first */
    size_t least_size, most_size, shared;
    size_t places[SYMBOL_COUNT]; /* first how many have each symbol, then where the next goes */
} slice;

typedef struct {
    const partitioning *whole;
    part range;
    size_t position;
    slice *slices;
    size_t slice_count;
} pass;

typedef struct {
    record *first, *end;
} span;

static span slice_span(const pass *self, size_t index)
{
    record *first = self->whole->sides[self->range.side] + self->range.begin;
    size_t count = self->range.end - self->range.begin;
    return (span){first + count * index / self->slice_count,
                  first + count * (index + 1) / self->slice_count};
}

ALWAYS_INLINE size_t record_symbol(record self, size_t position, size_t window_start)
{
    size_t byte = (self.window >> (56 - 8 * (position - window_start))) & 0xFF;
    return byte + (position < record_key_size(self)); /* past its end a window holds 0 */
}

static void survey_slice(void *context, size_t index)
{
    const pass *self = context;
    uint64_t first = slice_span(self, 0).first->window;
    uint64_t differences = 0;
    size_t least = SIZE_MAX;
    size_t most = 0;
    span own = slice_span(self, index);
    for (const record *at = own.first; at < own.end; at++) {
        differences |= at->window ^ first;
        least = smaller(least, record_key_size(*at));
        most = larger(most, record_key_size(*at));
    }
    self->slices[index].differences = differences;
    self->slices[index].least_size = least;
    self->slices[index].most_size = most;
}

static void move_windows(void *context, size_t index)
{
    const pass *self = context;
    const uint8_t *items = self->whole->items;
    size_t start = self->range.window_start;
    span own = slice_span(self, index);
    for (record *at = own.first; at < own.end; at++) {
        if (own.end - at > PREFETCH_AHEAD)
            __builtin_prefetch(record_item(items, at[PREFETCH_AHEAD]) + ITEM_HEADER + start);
        at->window = key_window(key_tail(record_key(items, *at), start));
    }
}

static void measure_slice(void *context, size_t index)
{
    const pass *self = context;
    const uint8_t *items = self->whole->items;
    size_t start = self->range.window_start;
    artfile_bytes common = key_tail(record_key(items, *slice_span(self, 0).first), start);
    span own = slice_span(self, index);
    for (const record *at = own.first; at < own.end && common.size > 0; at++)
        common.size = key_shared_size(common, key_tail(record_key(items, *at), start));
    self->slices[index].shared = start + common.size;
}

/* Where all keys share a long stretch, one visit to each finds its end. */
static void skip_shared_bytes(pass *self)
{
    parallel_run(self->slice_count, measure_slice, self);
    size_t shared = SIZE_MAX;
    for (size_t i = 0; i < self->slice_count; i++)
        shared = smaller(shared, self->slices[i].shared);
    self->range.window_start = (uint32_t)shared;
}

/* Finds the first position at which the keys differ. False if they are all equal. */
static bool find_position(pass *self)
{
    for (unsigned moves = 0;; moves++) {
        parallel_run(self->slice_count, survey_slice, self);
        uint64_t differences = 0;
        size_t least = SIZE_MAX;
        size_t most = 0;
        for (size_t i = 0; i < self->slice_count; i++) {
            differences |= self->slices[i].differences;
            least = smaller(least, self->slices[i].least_size);
            most = larger(most, self->slices[i].most_size);
        }
        size_t same = differences ? (size_t)__builtin_clzll(differences) / 8 : WINDOW;
        self->position = smaller(self->range.window_start + same, least);
        if (self->position == most)
            return false;
        if (self->position < self->range.window_start + WINDOW)
            return true;
        self->range.window_start += WINDOW;
        if (moves > 0)
            skip_shared_bytes(self);
        parallel_run(self->slice_count, move_windows, self);
    }
}

static void count_slice(void *context, size_t index)
{
    const pass *self = context;
    size_t *counts = self->slices[index].places;
    size_t position = self->position;
    size_t window_start = self->range.window_start;
    memset(counts, 0, SYMBOL_COUNT * sizeof *counts);
    span own = slice_span(self, index);
    for (const record *at = own.first; at < own.end; at++)
        counts[record_symbol(*at, position, window_start)]++;
}

static void scatter_slice(void *context, size_t index)
{
    const pass *self = context;
    size_t *places = self->slices[index].places;
    size_t position = self->position;
    size_t window_start = self->range.window_start;
    record *target = self->whole->sides[!self->range.side];
    span own = slice_span(self, index);
    for (const record *at = own.first; at < own.end; at++)
        target[places[record_symbol(*at, position, window_start)]++] = *at;
}

/* Moves the records to the other side, by symbol, and gives where each symbol's end. */
static const size_t *scatter(pass *self)
{
    parallel_run(self->slice_count, count_slice, self);
    size_t place = self->range.begin;
    for (size_t symbol = 0; symbol < SYMBOL_COUNT; symbol++) {
        for (size_t i = 0; i < self->slice_count; i++) {
            size_t count = self->slices[i].places[symbol];
            self->slices[i].places[symbol] = place;
            place += count;
        }
    }
    parallel_run(self->slice_count, scatter_slice, self);
    self->range.side ^= 1;
    return self->slices[self->slice_count - 1].places;
}

static int push(part_list *list, part added)
{
    TRY(RESERVE(list->parts, list->capacity, list->count + 1));
    list->parts[list->count++] = added;
    return 0;
}

static part piece(const pass *self, size_t begin, size_t end)
{
    part made = self->range;
    made.grouped_at = (uint32_t)self->position;
    made.begin = begin;
    made.end = end;
    return made;
}

/* ---- The last steps, within a chunk ---- */

ALWAYS_INLINE bool is_before(const uint8_t *items, record a, record b, size_t window_start)
{
    if (LIKELY(a.window != b.window))
        return a.window < b.window;
    return key_compare(key_tail(record_key(items, a), window_start),
                       key_tail(record_key(items, b), window_start)) < 0;
}

/* Leaves the records on side 0. Cheap also for many, if they are in small ordered groups. */
static void insert_into_place(const partitioning *self, part range)
{
    const record *source = self->sides[range.side];
    record *target = self->sides[0];
    for (size_t i = range.begin; i < range.end; i++) {
        record next = source[i];
        size_t place = i;
        for (; place > range.begin &&
               is_before(self->items, next, target[place - 1], range.window_start);
             place--)
            target[place] = target[place - 1];
        target[place] = next;
    }
}

static void keep_order(const partitioning *self, part range)
{
    if (range.side != 0)
        memcpy(self->sides[0] + range.begin, self->sides[1] + range.begin,
               (range.end - range.begin) * sizeof(record));
}

static int split_finely(const partitioning *self, part range, part_list *stack)
{
    slice only;
    pass step = {.whole = self, .range = range, .slices = &only, .slice_count = 1};
    if (!find_position(&step)) {
        keep_order(self, range);
        return 0;
    }
    const size_t *ends = scatter(&step);
    size_t unsorted = range.begin;
    for (size_t symbol = 0, begin = range.begin; begin < range.end; begin = ends[symbol++]) {
        if (ends[symbol] - begin <= FEW_RECORDS)
            continue;
        insert_into_place(self, piece(&step, unsorted, begin));
        TRY(push(stack, piece(&step, begin, ends[symbol])));
        unsorted = ends[symbol];
    }
    insert_into_place(self, piece(&step, unsorted, range.end));
    return 0;
}

static int sort_group(const partitioning *self, part group, part_list *stack)
{
    if (group.end - group.begin <= FEW_RECORDS) {
        insert_into_place(self, group);
        return 0;
    }
    stack->count = 0;
    TRY(split_finely(self, group, stack));
    while (stack->count > 0)
        TRY(split_finely(self, stack->parts[--stack->count], stack));
    return 0;
}

static size_t group_end(const record *records, part range)
{
    size_t symbol = record_symbol(records[range.begin], range.grouped_at, range.window_start);
    size_t end = range.begin + 1;
    while (end < range.end &&
           record_symbol(records[end], range.grouped_at, range.window_start) == symbol)
        end++;
    return end;
}

/* Partitioning leaves a part's items all over the batch. Fetching them in a loop that does nothing
 * else overlaps the most misses, and every later step then finds them in the cache. */
static int bring_together(const chunk *from, region *room, size_t used)
{
    enum { AHEAD = 32 };
    for (size_t i = 0; i < from->count; i++) {
        record next = from->records[i];
        const uint8_t *item = record_item(from->items, next);
        entry found = item_entry(item, record_key_size(next));
        record coming = from->records[smaller(i + AHEAD, from->count - 1)];
        size_t likely_size = ITEM_HEADER + record_key_size(coming) + found.value_size;
        __builtin_prefetch(record_item(from->items, coming));
        __builtin_prefetch(record_item(from->items, coming) + likely_size / 2);
        __builtin_prefetch(record_item(from->items, coming) + likely_size - 1);
        size_t size = item_size(&found);
        if (UNLIKELY(used + size > room->size))
            TRY(region_reserve(room, used + size));
        copy_bytes(room->bytes + used, item, size);
        ((record *)(void *)room->bytes)[i] = record_of(next.window, found.key_size, used);
        used += size;
    }
    return 0;
}

int partition_finish(const partitioning *self, size_t index, workbench *bench, chunk *sorted)
{
    const part *own = &self->finished.parts[index];
    *sorted =
        (chunk){self->items, self->sides[own->side] + own->begin, own->end - own->begin,
                own->parting_before, index + 1 < self->finished.count ? own[1].parting_before : 0};
    if (own->all_equal)
        return 0;
    TRY(region_reserve(&bench->room, self->chunk_room));
    TRY(bring_together(sorted, &bench->room, 2 * sorted->count * sizeof(record)));
    record *records = (record *)(void *)bench->room.bytes;
    partitioning near = {.items = bench->room.bytes, .sides = {records, records + sorted->count}};
    part rest = {
        .end = sorted->count, .window_start = own->window_start, .grouped_at = own->grouped_at};
    while (rest.begin < rest.end) {
        part group = rest;
        rest.begin = group.end = group_end(near.sides[0], rest);
        TRY(sort_group(&near, group, &bench->stack));
    }
    sorted->items = near.items;
    sorted->records = near.sides[0];
    return 0;
}

void workbench_free(workbench *bench)
{
    region_free(&bench->room);
    free(bench->stack.parts);
}

/* ---- The first steps, on every core ---- */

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
    self->out_of_memory |= push(list, range) != 0;
    (void)pthread_mutex_unlock(&self->mutex);
}

/* Its parting comes from the counts, since another thread may be moving the records before it. */
static part coarse_piece(const pass *self, const size_t *ends, size_t begin, size_t end)
{
    part made = piece(self, begin, end);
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
    if (!find_position(&step)) {
        range.all_equal = true;
        hand_over(self, finished, range);
        return;
    }
    const size_t *ends = scatter(&step);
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
    return smaller(larger(entries, MAX_DENSE_ENTRIES), CHUNK_ENTRIES);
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
