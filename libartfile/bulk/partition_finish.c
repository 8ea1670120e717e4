/* The last steps of partitioning, within a chunk and on one thread. */
#include "bulk/partition_pass.h"
#include "bulk/window_sort.h"

static record *records_in(const region *room)
{
    return (record *)(void *)room->bytes;
}

/* Partitioning leaves a part's items all over the batch. Fetching them in a loop that does nothing
 * else overlaps the most misses, and every later step then finds them in the cache. */
static int bring_together(const uint8_t *items, size_t count, region *room)
{
    enum { AHEAD = 32 };
    size_t used = 2 * count * sizeof(record);
    for (size_t i = 0; i < count; i++) {
        record next = records_in(room)[i];
        const uint8_t *item = record_item(items, next);
        entry found = item_entry(item, record_key_size(next));
        size_t size = item_size(&found);
        record coming = records_in(room)[smaller(i + AHEAD, count - 1)];
        size_t likely_size = size - found.key_size + record_key_size(coming);
        __builtin_prefetch(record_item(items, coming));
        if (size > CACHE_LINE)
            __builtin_prefetch(record_item(items, coming) + likely_size / 2);
        __builtin_prefetch(record_item(items, coming) + likely_size - 1);
        if (UNLIKELY(used + size > room->size))
            TRY(region_reserve(room, used + size));
        copy_bytes(room->bytes + used, item, size);
        records_in(room)[i] = record_of(next.window, found.key_size, used);
        used += size;
    }
    return 0;
}

static int sort_on_bench(const uint8_t *items, const part *own, workbench *bench)
{
    size_t count = own->end - own->begin;
    record *records = records_in(&bench->room);
    partitioning near = {.items = items, .sides = {records, records + count}};
    return window_sort(&near, (part){.end = count, .window_start = own->window_start},
                       &bench->stack);
}

/* Records whose windows hold all the rest of their keys can be sorted without their items. Those
 * are then fetched in key order, in which every later step reads them. */
static int finish_on_bench(const uint8_t *items, const part *own, workbench *bench)
{
    if (own->fits_windows)
        TRY(sort_on_bench(items, own, bench));
    TRY(bring_together(items, own->end - own->begin, &bench->room));
    return own->fits_windows ? 0 : sort_on_bench(bench->room.bytes, own, bench);
}

int partition_finish(const partitioning *self, size_t index, workbench *bench, chunk *sorted)
{
    const part *own = &self->finished.parts[index];
    *sorted =
        (chunk){self->items, self->sides[own->side] + own->begin, own->end - own->begin,
                own->parting_before, index + 1 < self->finished.count ? own[1].parting_before : 0};
    if (own->all_equal)
        return 0;
    size_t records_size = sorted->count * sizeof(record);
    TRY(region_reserve(&bench->room, larger(self->chunk_room, 2 * records_size)));
    memcpy(bench->room.bytes, sorted->records, records_size);
    TRY(finish_on_bench(self->items, own, bench));
    sorted->items = bench->room.bytes;
    sorted->records = records_in(&bench->room);
    return 0;
}

void workbench_free(workbench *bench)
{
    region_free(&bench->room);
    free(bench->stack.parts);
}
