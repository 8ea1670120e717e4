/* Before a writer builds on the newest commit, it makes safe what earlier writers left: a slot that
 * may not be synced, and provisional commits. The rules are in writer.h. */
#include "txn/verify_commit.h"
#include "txn/writer.h"

/* Whether unsynced commits became durable with the newest durable slot, and so count on it. */
static bool slot_replaced_provisional(const slot_set *set)
{
    bool any = false;
    for (unsigned index = DURABLE_SLOTS; index < SLOT_COUNT; index++)
        any |= set->slots[index].txn > set->slots[index].base_txn &&
               set->slots[index].base_txn >= set->slots[1 - set->durable].txn;
    return any;
}

/* W3. The slot's writer may have died, or failed, between its write and its sync. Before the first
 * commit the same holds for the header, if the index was made in an empty file. Handles that take
 * turns at durable commits leave the sync to their own first one. */
static int resync_durable_slot(writer *self, bool at_once)
{
    const output *out = &self->edit.space.out;
    slot record = self->slots.slots[self->slots.durable];
    if (writer_has_synced_slot(self))
        return 0;
    if (record.txn == 0) {
        uint8_t header[HEADER_BYTES];
        memcpy(header, self->edit.bytes.base, sizeof header);
        TRY(disk_write(out->disk, out->path, 0, header, sizeof header));
    }
    TRY(writer_write_slot(self, self->slots.durable, &record));
    /* After writer_release_older_commit, either may be the one that was written last. */
    if (record.txn > 0 && self->slots.slots[1 - self->slots.durable].txn == record.txn)
        TRY(writer_write_slot(self, 1 - self->slots.durable, &record));
    self->owes_slot_sync = true;
    bool can_wait = !at_once && record.txn > 0 && !slot_replaced_provisional(&self->slots);
    return can_wait ? 0 : writer_sync_slot_if_owed(self);
}

static int rewrite_blocks(writer *self, const uint8_t *blocks, size_t count)
{
    output *out = &self->edit.space.out;
    for (uint64_t block = 0, at = 0; block < count; block++, at += BLOCK_BYTES)
        if (blocks[block])
            TRY(output_copy(out, at, self->edit.bytes.base + at, BLOCK_BYTES));
    return output_flush(out, 0);
}

/* W4. Their writer's sync may have failed, leaving pages that look clean and are not on the disk.
 * The first pass finds them without touching a hole, which a full disk could not fill. The second
 * shows that none was evicted before it was written again. */
static int rewrite_unsynced(writer *self)
{
    const view *bytes = &self->edit.bytes;
    const slot *durable = &self->slots.slots[self->slots.durable];
    unsigned shift = self->file->segment_shift;
    size_t count = bytes->limit / BLOCK_BYTES;
    uint8_t *blocks = memory_zeroed(count, 1);
    if (!blocks)
        return fail_no_memory();
    int result = verify_recent(bytes, shift, &self->base, durable, blocks);
    if (result == 0)
        result = rewrite_blocks(self, blocks, count);
    free(blocks);
    return result ? result : verify_recent(bytes, shift, &self->base, durable, NULL);
}

int writer_reject_if_damaged(writer *self, int result)
{
    if (result != ARTFILE_DAMAGED || self->base_index < DURABLE_SLOTS)
        return result;
    file_lock(self->file);
    file_set_trust(self->file, self->base_index, REJECTED);
    file_unlock(self->file);
    return fail(result, "%s; commits that were never synced are lost", artfile_error_detail());
}

int writer_turn_durable(writer *self)
{
    if (self->base_index >= DURABLE_SLOTS && self->base.txn != self->own_txn) {
        self->is_settled = false;
        TRY(writer_reject_if_damaged(self, rewrite_unsynced(self)));
        self->own_txn = self->base.txn;
    }
    self->durable = true;
    return 0;
}

int writer_promote_newest(writer *self)
{
    slot record = slot_as_durable(self->slots.slots[slots_newest(&self->slots)]);
    TRY(writer_sync(self));
    return writer_switch_durable_slot(self, &record);
}

/* Puts the newest commit in a durable slot, which voids both provisional ones. */
static int promote(writer *self, uint64_t txn)
{
    bool provisional = self->base_index >= DURABLE_SLOTS;
    if (provisional && self->base.txn != self->own_txn)
        TRY(writer_reject_if_damaged(self, rewrite_unsynced(self)));
    slot record = slot_as_durable(self->base);
    record.txn = txn;
    /* A rejected commit may name a longer file, and a reader may still be verifying it. */
    if (txn != self->base.txn)
        record.shrunk_txn = txn;
    if (provisional)
        TRY(writer_sync(self));
    return writer_switch_durable_slot(self, &record);
}

static bool has_doubtful_slot(writer *self)
{
    bool any = false;
    file_lock(self->file);
    for (unsigned index = DURABLE_SLOTS; index < SLOT_COUNT; index++)
        any |= slot_is_live(&self->slots, index) && file_trust(self->file, index) != TRUSTED;
    file_unlock(self->file);
    return any;
}

/* A commit that was in doubt, kept or not, is settled for everyone before its space can be reused.
 */
int writer_settle(writer *self, bool at_once, bool *look_again)
{
    TRY(resync_durable_slot(self, at_once));
    bool provisional = self->base_index >= DURABLE_SLOTS;
    *look_again = has_doubtful_slot(self) || (provisional && self->durable);
    if (!provisional && !*look_again)
        writer_set_owes_sync(self, false);
    if (!*look_again)
        return 0;
    bool is_highest = provisional && self->base.txn + 1 == self->edit.space.txn;
    return promote(self, is_highest ? self->base.txn : self->edit.space.txn);
}

/* What no commit but the older durable one still reaches, readers aside. */
static size_t segments_of_older_commit(const writer *self)
{
    const segment_table *table = &self->edit.space.table;
    uint64_t older = self->slots.slots[1 - self->slots.durable].txn;
    size_t count = 0;
    for (size_t index = 0; index < table->count; index++)
        count += table->states[index] == SEGMENT_RETIRED && table->segments[index].born <= older &&
                 older < table->segments[index].emptied;
    return count;
}

/* Unsynced commits leave both durable slots alone, so the older one would hold its space until the
 * next sync, and the file would grow by a third copy of its data. */
int writer_release_older_commit(writer *self)
{
    enum { SEGMENTS_WORTH_A_SYNC = 8, SHARE_OF_LIVE = 4 };
    const space *room = &self->edit.space;
    size_t least =
        larger(SEGMENTS_WORTH_A_SYNC, space_live(room) / SHARE_OF_LIVE >> room->table.shift);
    if (self->durable || self->base_index >= DURABLE_SLOTS ||
        room->table.state_counts[SEGMENT_RETIRED] < least || segments_of_older_commit(self) < least)
        return 0;
    TRY(writer_switch_durable_slot(self, &self->base));
    self->base_index = self->slots.durable;
    return 0;
}
