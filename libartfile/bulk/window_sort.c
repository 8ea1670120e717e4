#include "bulk/window_sort.h"

#include "bulk/partition_pass.h"

/* Fewer records are sorted by insertion. A chunk's size fits a counter's 16 bits. */
enum { FEW_RECORDS = 16, MOST_BUCKET_BITS = 12, MOST_BUCKETS = 1 << MOST_BUCKET_BITS };

_Static_assert(CHUNK_ENTRIES <= UINT16_MAX, "a bucket's end has 16 bits");

ALWAYS_INLINE bool is_before(const uint8_t *items, record a, record b, size_t window_start)
{
    if (LIKELY(a.window != b.window))
        return a.window < b.window;
    return key_compare(key_tail(record_key(items, a), window_start),
                       key_tail(record_key(items, b), window_start)) < 0;
}

/* Leaves the records on side 0. Cheap also for many, if they are in small ordered groups. */
static void insertion_sort(const partitioning *self, const part *range, size_t begin, size_t end)
{
    const uint8_t *items = self->items;
    size_t window_start = range->window_start;
    const record *source = self->sides[range->side];
    record *target = self->sides[0];
    for (size_t i = begin; i < end; i++) {
        record next = source[i];
        size_t hole = i;
        for (; hole > begin && is_before(items, next, target[hole - 1], window_start); hole--)
            target[hole] = target[hole - 1];
        target[hole] = next;
    }
}

/* How windows map to buckets. With a `pivot` there are three: below it, equal to it, and above. */
typedef struct {
    bool has_pivot;
    uint64_t pivot, least;
    unsigned shift;
    size_t buckets;
} division;

ALWAYS_INLINE size_t bucket_of(const division *by, bool has_pivot, uint64_t window)
{
    return has_pivot ? (size_t)(window >= by->pivot) + (window > by->pivot)
                     : (window - by->least) >> by->shift;
}

static unsigned bits_of(uint64_t number)
{
    return 64 - (unsigned)__builtin_clzll(number | 1);
}

/* It has one bucket if all the windows are equal. */
static division divide(const record *records, size_t count)
{
    uint64_t pivot = records[count / 2].window, least = pivot, most = pivot;
    size_t equal = 0;
    for (size_t i = 0; i < count; i++) {
        least = smaller(least, records[i].window);
        most = larger(most, records[i].window);
        equal += records[i].window == pivot;
    }
    if (equal < count && equal > count / 3)
        return (division){.has_pivot = true, .pivot = pivot, .buckets = 3};
    unsigned bits = (unsigned)smaller(bits_of(count) + 1, MOST_BUCKET_BITS);
    unsigned shift = (unsigned)larger(bits_of(most - least), bits) - bits;
    return (division){.least = least, .shift = shift, .buckets = ((most - least) >> shift) + 1};
}

/* Gives each bucket's end, and the size of the largest. */
ALWAYS_INLINE size_t distribute(division by, bool has_pivot, const record *from, size_t count,
                                record *to, uint16_t *ends)
{
    memset(ends, 0, by.buckets * sizeof *ends);
    for (size_t i = 0; i < count; i++)
        ends[bucket_of(&by, has_pivot, from[i].window)]++;
    size_t largest = 0;
    for (size_t bucket = 0, start = 0; bucket < by.buckets; bucket++) {
        size_t size = ends[bucket];
        ends[bucket] = (uint16_t)start;
        start += size;
        largest = larger(largest, size);
    }
    for (size_t i = 0; i < count; i++)
        to[ends[bucket_of(&by, has_pivot, from[i].window)]++] = from[i];
    return largest;
}

/* Sorts the small buckets, and leaves each large one on the stack. */
static int split_by_windows(const partitioning *self, part range, const division *by,
                            part_list *stack)
{
    uint16_t ends[MOST_BUCKETS];
    size_t count = range.end - range.begin, unsorted = range.begin;
    const record *from = self->sides[range.side] + range.begin;
    range.side ^= 1;
    record *to = self->sides[range.side] + range.begin;
    size_t largest = by->has_pivot ? distribute(*by, true, from, count, to, ends)
                                   : distribute(*by, false, from, count, to, ends);
    part piece = range;
    for (size_t bucket = 0; largest > FEW_RECORDS && bucket < by->buckets; bucket++) {
        piece.end = range.begin + ends[bucket];
        if (piece.end - piece.begin > FEW_RECORDS) {
            insertion_sort(self, &range, unsorted, piece.begin);
            TRY(part_list_push(stack, piece));
            unsorted = piece.end;
        }
        piece.begin = piece.end;
    }
    insertion_sort(self, &range, unsorted, range.end);
    return 0;
}

/* The windows are equal, and the keys part where one ends within its window. */
static int split_by_symbol(pass *step, part_list *stack)
{
    const size_t *ends = pass_scatter(step);
    for (size_t symbol = 0, begin = step->range.begin; begin < step->range.end;
         begin = ends[symbol++])
        if (ends[symbol] > begin)
            TRY(part_list_push(stack, pass_piece(step, begin, ends[symbol])));
    return 0;
}

static int split_equal_windows(const partitioning *self, part range, part_list *stack)
{
    slice only;
    pass step = {.whole = self, .range = range, .slices = &only, .slice_count = 1};
    if (!pass_find_position(&step)) {
        if (range.side != 0)
            memcpy(self->sides[0] + range.begin, self->sides[1] + range.begin,
                   (range.end - range.begin) * sizeof(record));
        return 0;
    }
    return only.differences ? part_list_push(stack, step.range) : split_by_symbol(&step, stack);
}

static int sort_some(const partitioning *self, part range, part_list *stack)
{
    size_t count = range.end - range.begin;
    if (count <= FEW_RECORDS) {
        insertion_sort(self, &range, range.begin, range.end);
        return 0;
    }
    division by = divide(self->sides[range.side] + range.begin, count);
    return by.buckets > 1 ? split_by_windows(self, range, &by, stack)
                          : split_equal_windows(self, range, stack);
}

int window_sort(const partitioning *self, part group, part_list *stack)
{
    ASSERT_INVARIANT(B3, group.end - group.begin <= CHUNK_ENTRIES);
    stack->count = 0;
    TRY(sort_some(self, group, stack));
    while (stack->count > 0)
        TRY(sort_some(self, stack->parts[--stack->count], stack));
    return 0;
}
