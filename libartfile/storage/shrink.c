#include "storage/shrink.h"

#include <errno.h>

enum { PUNCHES_PER_COMMIT = 64, SPARE_SEGMENTS = 8, COMMITS_IN_FLIGHT = 3 };

/* Cleaning lets the file swing up to twice its live bytes, and refilling a hole costs the file
 * system a journal commit. So only what lies beyond that is punched. */
static size_t surplus_segments(const space *self, size_t held, size_t copies)
{
    uint64_t wanted = copies * 2 * space_live(self) + COMMITS_IN_FLIGHT * self->allocated;
    size_t allowed = (wanted >> self->table.shift) + SPARE_SEGMENTS;
    return held > allowed ? smaller(held - allowed, PUNCHES_PER_COMMIT) : 0;
}

/* Segments that a reader or the durable commit holds do not count. Otherwise every free one would
 * be punched for their sake, only to be filled again at once. */
static int count_punches(space *self, size_t *count)
{
    enum { LONGEST_PAUSE = 32 };
    const size_t *states = self->table.state_counts;
    /* Unsynced commits make a second copy beside the durable one, anew after each sync. */
    size_t in_all = surplus_segments(self, self->table.count - states[SEGMENT_HOLE],
                                     self->out.will_sync ? 1 : 2);
    *count = 0;
    if (in_all == 0)
        return 0;
    /* Looking takes system calls and a pass over those segments, so a vain look is not repeated by
     * every small commit. */
    if (space_is_small_commit(self) && self->txn < self->next_look_for_surplus)
        return 0;
    TRY(space_reclaim(self));
    *count =
        smaller(in_all, surplus_segments(self, states[SEGMENT_USED] + states[SEGMENT_FREE], 1));
    bool was_vain = *count == 0 || states[SEGMENT_FREE] == 0;
    self->vain_looks = was_vain ? self->vain_looks + 1 : 0;
    self->next_look_for_surplus = self->txn + smaller(self->vain_looks / 4, LONGEST_PAUSE);
    return 0;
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
    size_t left = table->count;
    TRY(thorough ? space_reclaim(self) : count_punches(self, &left));
    if (left == 0)
        return 0;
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

/* A pin only puts the truncation off. A tag has to survive a copy of the committed length (K1). */
static bool can_cut_off(const space *self, size_t index, bool thorough)
{
    const segment *record = &self->table.segments[index];
    if (self->table.states[index] == SEGMENT_RETIRED)
        return thorough && !txn_set_meets(&self->tagged, record->born, record->emptied);
    return self->table.states[index] <= (thorough ? SEGMENT_FREE : SEGMENT_HOLE);
}

uint64_t shrink_length(const space *self, bool thorough)
{
    const segment_table *table = &self->table;
    size_t kept = smaller(table->count, segment_of(table, self->length) + 1);
    while (kept > 0 && can_cut_off(self, kept - 1, thorough))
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
    if (live < SMALL_FILE)
        return self->has_tags ? RESERVE_FOR_UNTAGGING : 0;
    return smaller(larger(live / SHARE, LEAST), MOST);
}

void shrink_regain_reserve(space *self, uint64_t size)
{
    if (output_keep_reserve(&self->out, size) != 0 && self->has_tags)
        (void)output_keep_reserve(&self->out, RESERVE_FOR_UNTAGGING / 2);
}
