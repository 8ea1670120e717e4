#include "bulk/partition_pass.h"

#include "base/parallel.h"

enum { WINDOW = 8, PREFETCH_AHEAD = 32 };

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

static void compare_windows(void *context, size_t index)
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

ALWAYS_INLINE void prefetch_key_ahead(const uint8_t *items, const record *at, const record *end,
                                      size_t position)
{
    if (end - at > PREFETCH_AHEAD)
        __builtin_prefetch(record_item(items, at[PREFETCH_AHEAD]) + ITEM_HEADER + position);
}

static void move_windows(void *context, size_t index)
{
    const pass *self = context;
    const uint8_t *items = self->whole->items;
    size_t start = self->range.window_start;
    span own = slice_span(self, index);
    for (record *at = own.first; at < own.end; at++) {
        prefetch_key_ahead(items, at, own.end, start);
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
    for (const record *at = own.first; at < own.end && common.size > 0; at++) {
        prefetch_key_ahead(items, at, own.end, start);
        common.size = key_shared_size(common, key_tail(record_key(items, *at), start));
    }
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

bool pass_find_position(pass *self)
{
    for (unsigned moves = 0;; moves++) {
        parallel_run(self->slice_count, compare_windows, self);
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
        self->range.fits_windows = most <= self->range.window_start + WINDOW;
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
    size_t *counts = self->slices[index].next_indexes;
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
    size_t *next_indexes = self->slices[index].next_indexes;
    size_t position = self->position;
    size_t window_start = self->range.window_start;
    record *target = self->whole->sides[!self->range.side];
    span own = slice_span(self, index);
    for (const record *at = own.first; at < own.end; at++) {
        record *to = &target[next_indexes[record_symbol(*at, position, window_start)]++];
        *to = *at;
        /* The processor does not follow so many streams of writes by itself. */
        __builtin_prefetch(to + CACHE_LINE / sizeof *to, 1);
    }
}

const size_t *pass_scatter(pass *self)
{
    parallel_run(self->slice_count, count_slice, self);
    size_t start = self->range.begin;
    for (size_t symbol = 0; symbol < SYMBOL_COUNT; symbol++) {
        for (size_t i = 0; i < self->slice_count; i++) {
            size_t count = self->slices[i].next_indexes[symbol];
            self->slices[i].next_indexes[symbol] = start;
            start += count;
        }
    }
    parallel_run(self->slice_count, scatter_slice, self);
    self->range.side ^= 1;
    return self->slices[self->slice_count - 1].next_indexes;
}
