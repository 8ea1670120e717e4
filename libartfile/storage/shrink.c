#include "storage/shrink.h"

#include <errno.h>

enum { PUNCHES_PER_COMMIT = 64, SPARE_SEGMENTS = 8, COMMITS_IN_FLIGHT = 3 };

/* Cleaning lets the file swing up to twice its live bytes, and refilling a hole costs the file
 * system a journal commit. So only what lies beyond that is punched. */
static size_t surplus_segments(const space *self)
{
    const segment_table *table = &self->table;
    uint64_t wanted = 2 * space_live(self) + COMMITS_IN_FLIGHT * self->allocated;
    size_t allowed = (wanted >> table->shift) + SPARE_SEGMENTS;
    size_t held = table->count - table->state_counts[SEGMENT_HOLE];
    return held > allowed ? smaller(held - allowed, PUNCHES_PER_COMMIT) : 0;
}

static int punch_run(space *self, size_t first, size_t count)
{
    segment_table *table = &self->table;
    int result;
    DISK_RETRY(result, self->out.disk, punch, segment_start(table, first),
               (uint64_t)count << table->shift);
    /* A later commit tries again. Without holes at all, truncation still returns the end. */
    if (result != 0 && result != -EOPNOTSUPP)
        return 0;
    self->out.reserved_end = 0;
    for (size_t index = first; index < first + count; index++)
        TRY(table_set(table, index, (segment){0}));
    return 0;
}

int shrink_punch(space *self, bool thorough)
{
    const segment_table *table = &self->table;
    size_t left = thorough ? table->count : surplus_segments(self);
    if (left == 0)
        return 0;
    TRY(space_reclaim(self));
    TRY(output_flush(&self->out, 0));
    for (size_t end = table->count; left > 0;) {
        const uint8_t *last = memrchr(table->states, SEGMENT_FREE, end);
        if (!last)
            break;
        end = (size_t)(last - table->states) + 1;
        size_t count = 1;
        while (count < smaller(left, end) && table->states[end - count - 1] == SEGMENT_FREE)
            count++;
        end -= count;
        left -= count;
        TRY(punch_run(self, end, count));
    }
    return 0;
}

void shrink_abandoned(space *self, uint64_t length)
{
    const segment_table *table = &self->table;
    for (size_t first = 0; first < table->count && segment_start(table, first) < length; first++) {
        size_t count = 0;
        while (first + count < table->count && table->segments[first + count].born == self->txn)
            count++;
        int result = 0;
        if (count > 0)
            DISK_RETRY(result, self->out.disk, punch, segment_start(table, first),
                       (uint64_t)count << table->shift);
        if (result != 0)
            return;
        first += count;
    }
}

uint64_t shrink_length(const space *self, bool thorough)
{
    const segment_table *table = &self->table;
    size_t kept = smaller(table->count, segment_of(table, self->length) + 1);
    while (kept > 0 && table->states[kept - 1] <= (thorough ? SEGMENT_RETIRED : SEGMENT_HOLE))
        kept--;
    uint64_t end = segment_start(table, kept);
    for (size_t i = 0; i < HEAD_COUNT; i++)
        if (self->heads[i].end == segment_start(table, kept))
            end = self->heads[i].next;
    return smaller(self->length, end + GUARD_BYTES);
}

uint64_t shrink_reserve(const space *self)
{
    enum { SMALL_FILE = 16 * MIB, LEAST = 512 * KIB, MOST = 16 * MIB, SHARE = 256 };
    uint64_t live = space_live(self);
    return live < SMALL_FILE ? 0 : smaller(larger(live / SHARE, LEAST), MOST);
}
