/* The last steps of partitioning, within a chunk and on one thread. */
#include "bulk/partition_pass.h"

/* Fewer are sorted by insertion: a pass over 257 counters costs more. */
enum { FEW_RECORDS = 24 };

ALWAYS_INLINE bool is_before(const uint8_t *items, record a, record b, size_t window_start)
{
    if (LIKELY(a.window != b.window))
        return a.window < b.window;
    return key_compare(key_tail(record_key(items, a), window_start),
                       key_tail(record_key(items, b), window_start)) < 0;
}

/* Leaves the records on side 0. Cheap also for many, if they are in small ordered groups. */
static void insertion_sort(const partitioning *self, part range)
{
    const record *source = self->sides[range.side];
    record *target = self->sides[0];
    for (size_t i = range.begin; i < range.end; i++) {
        record next = source[i];
        size_t hole = i;
        for (; hole > range.begin &&
               is_before(self->items, next, target[hole - 1], range.window_start);
             hole--)
            target[hole] = target[hole - 1];
        target[hole] = next;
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
    if (!pass_find_position(&step)) {
        keep_order(self, range);
        return 0;
    }
    const size_t *ends = pass_scatter(&step);
    size_t unsorted = range.begin;
    for (size_t symbol = 0, begin = range.begin; begin < range.end; begin = ends[symbol++]) {
        if (ends[symbol] - begin <= FEW_RECORDS)
            continue;
        insertion_sort(self, pass_piece(&step, unsorted, begin));
        TRY(part_list_push(stack, pass_piece(&step, begin, ends[symbol])));
        unsorted = ends[symbol];
    }
    insertion_sort(self, pass_piece(&step, unsorted, range.end));
    return 0;
}

static int sort_group(const partitioning *self, part group, part_list *stack)
{
    if (group.end - group.begin <= FEW_RECORDS) {
        insertion_sort(self, group);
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
