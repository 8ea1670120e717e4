#include "storage/space_undo.h"

#include <errno.h>

#include "base/cancel.h"
#include "storage/shrink.h"

void space_set_savepoint(space *self, space_savepoint *made)
{
    undo_log_push_level(&self->table.undo);
    *made = (space_savepoint){.length = self->length,
                              .allocated = self->allocated,
                              .file_length = self->out.file_length,
                              .gathered = self->out.written + self->out.size,
                              .segment_count = self->table.count,
                              .dirty_count = self->table.dirty_count,
                              .short_lived = self->short_lived,
                              .may_use_reserve = self->out.may_use_reserve};
    memcpy(made->heads, self->heads, sizeof made->heads);
    memcpy(made->paddings, self->paddings, sizeof made->paddings);
}

/* ---- In the file ---- */

static void punch(output *out, uint64_t start, uint64_t end, bool keeps_blocks)
{
    end = smaller(end, out->file_length);
    if (start >= end)
        return;
    int result;
    DISK_RETRY(result, out->disk, punch, start, end - start);
    if (result == 0 && keeps_blocks)
        DISK_RETRY(result, out->disk, reserve, start, end - start);
}

/* Those that were taken since the savepoint, and were in this state before. */
static void punch_segments(space *self, segment_state state)
{
    const segment_table *table = &self->table;
    uint64_t start = 0, end = 0;
    for (size_t i = table->undo.start; i < table->undo.count; i++) {
        const segment_note *note = undo_log_at(&table->undo, i);
        if (note->state != state)
            continue;
        if (segment_start(table, note->head.key) != end) {
            punch(&self->out, start, end, state == SEGMENT_FREE);
            start = segment_start(table, note->head.key);
        }
        end = segment_start(table, note->head.key + 1);
    }
    punch(&self->out, start, end, state == SEGMENT_FREE);
}

static void erase_past_head(output *out, const head *at)
{
    uint64_t start = at->next - at->padding;
    uint64_t padded = at->unpadded ? round_up(at->next + LOAD_REACH, BLOCK_BYTES) : at->next;
    uint64_t end = smaller(padded, out->file_length);
    if (start < end)
        output_try_zeros(out, start, end - start);
    punch(out, padded, at->end, false);
}

/* Salvage would prefer the leaves that were taken back to the older ones that stay, so those are
 * erased even where that frees nothing. A failed write may have left bytes past the known end. */
NEVER_INLINE void give_back(space *self, const space_savepoint *saved, space_history since)
{
    DEFER_CANCELLATION;
    output *out = &self->out;
    error_record before;
    error_save(&before, 0);
    uint64_t length = larger(saved->file_length, saved->length);
    if (out->file_length > length || since.has_failed)
        (void)output_truncate(out, smaller(out->file_length, length));
    punch_segments(self, SEGMENT_HOLE);
    if (since.has_stored_leaves || since.has_failed) {
        punch_segments(self, SEGMENT_FREE);
        for (size_t i = 0; i < HEAD_COUNT; i++)
            erase_past_head(out, &saved->heads[i]);
    }
    shrink_regain_reserve(self, since.reserve);
    error_load(&before);
}

/* ---- In memory ---- */

static void restore_table(space *self, const space_savepoint *saved)
{
    segment_table *table = &self->table;
    for (const segment_note *note; (note = undo_log_pop(&table->undo));) {
        table_restore(table, note);
        if (note->state <= SEGMENT_FREE)
            self->lowest_free = smaller(self->lowest_free, note->head.key);
    }
    table_go_back(table, saved->segment_count, saved->dirty_count);
    self->lowest_free = smaller(self->lowest_free, table->count);
}

void space_rollback(space *self, size_t number, space_savepoint *saved, space_history since)
{
    output *out = &self->out;
    undo_log_join_levels(&self->table.undo, number + 1);
    if (out->written > saved->gathered || (since.has_failed && self->allocated > 0))
        give_back(self, saved, since);
    /* Bytes from before the savepoint that are not written yet stay, even if writing them failed.
     */
    saved->gathered = larger(saved->gathered, out->written);
    out->size = saved->gathered - out->written;
    out->may_use_reserve = saved->may_use_reserve;
    restore_table(self, saved);
    memcpy(self->heads, saved->heads, sizeof self->heads);
    memcpy(self->paddings, saved->paddings, sizeof self->paddings);
    self->length = saved->length;
    self->allocated = saved->allocated;
    self->short_lived = saved->short_lived;
}

static bool keeps_note(void *context, void *untyped)
{
    space *self = context;
    const segment_note *note = untyped;
    if (self->table.undo.depth > 0 && !undo_log_find(&self->table.undo, note->head.key))
        return true;
    if (note->is_kept_empty)
        space_free_unseen(self, note->head.key);
    return false;
}

void space_release_savepoints(space *self, size_t number)
{
    undo_log_release(&self->table.undo, number, keeps_note, self);
}
