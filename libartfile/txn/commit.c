/* The steps that decide what survives a crash. The rules W1 to W5 are in writer.h. */
#include "storage/create.h"
#include "storage/shrink.h"
#include "txn/audit.h"
#include "txn/writer.h"

/* W5. The kernel may have dropped the pages that it failed to write, and will not say so again.
 * So this handle no longer vouches for its unsynced commits either. */
static int refuse_further_writes(writer *self, int code)
{
    error_record cause;
    error_save(&cause, code);
    unlock_origin(self->file->lock_descriptor, self->origin);
    file_lock(self->file);
    error_save(
        &self->file->refusal,
        fail(ARTFILE_IO, "%s; this handle writes no more, so open the file again", cause.text));
    self->file->refusal.system_errno = cause.system_errno;
    file_unlock(self->file);
    return error_restore(&cause);
}

static int sync_file(writer *self)
{
    const output *out = &self->edit.space.out;
    int result = disk_sync(out->disk, out->path);
    return result ? refuse_further_writes(self, result) : 0;
}

static void set_owes_sync(writer *self, bool owes)
{
    file_lock(self->file);
    self->file->owes_sync = owes;
    file_unlock(self->file);
}

static int write_slot(writer *self, unsigned index, const slot *record)
{
    const output *out = &self->edit.space.out;
    int result = slot_write(out->disk, out->path, &self->slots, index, record);
    if (result)
        return refuse_further_writes(self, result);
    if (index >= DURABLE_SLOTS)
        return 0;
    TRY(sync_file(self));
    self->synced_txn = record->txn;
    return 0;
}

/* W3. The slot's writer may have died, or failed, between its write and its sync. */
static int resync_durable_slot(writer *self)
{
    slot record = self->slots.slots[self->slots.durable];
    return self->synced_txn == record.txn ? 0 : write_slot(self, self->slots.durable, &record);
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
 * The first audit finds them without touching a hole, which a full disk could not fill. The second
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
    int result = audit_recent(bytes, shift, &self->base, durable, blocks);
    if (result == 0)
        result = rewrite_blocks(self, blocks, count);
    free(blocks);
    return result ? result : audit_recent(bytes, shift, &self->base, durable, NULL);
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

/* Puts the newest commit in a durable slot, which voids both provisional ones. */
static int promote(writer *self, uint64_t txn)
{
    bool provisional = self->base_index >= DURABLE_SLOTS;
    if (provisional && self->base.txn != self->own_txn)
        TRY(writer_reject_if_damaged(self, rewrite_unsynced(self)));
    slot record = self->base;
    record.txn = txn;
    /* A rejected commit may name a longer file, and a reader may still be verifying it. */
    if (txn != self->base.txn)
        record.shrunk_txn = txn;
    record.base_txn = record.origin = record.base_checksum = 0;
    if (provisional)
        TRY(sync_file(self));
    return write_slot(self, 1 - self->slots.durable, &record);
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
int writer_settle(writer *self, bool *look_again)
{
    TRY(resync_durable_slot(self));
    bool provisional = self->base_index >= DURABLE_SLOTS;
    *look_again = has_doubtful_slot(self) || (provisional && self->durable);
    if (!provisional && !*look_again)
        set_owes_sync(self, false);
    if (!*look_again)
        return 0;
    bool is_highest = provisional && self->base.txn + 1 == self->edit.space.txn;
    return promote(self, is_highest ? self->base.txn : self->edit.space.txn);
}

int writer_list_readers(void *context, txn_set *readers)
{
    writer *self = context;
    for (unsigned index = 0; index < SLOT_COUNT; index++)
        if (slot_is_live(&self->slots, index))
            TRY(txn_set_add(readers, self->slots.slots[index].txn, self->slots.slots[index].txn));
    /* The kernel does not list this handle's own pins. */
    int result = 0;
    file_lock(self->file);
    for (const snapshot *own = self->file->snapshots; own && result == 0; own = own->next)
        result = txn_set_add(readers, own->commit.txn, own->commit.txn);
    file_unlock(self->file);
    return result ? result
                  : txn_set_add_pins(readers, self->file->lock_descriptor, self->edit.bytes.path);
}

/* Only commits from before the last shrinking can name a longer file than this one. Failing here
 * costs nothing: the next commit tries again. */
static void truncate_if_unseen(writer *self, const slot *commit)
{
    space *room = &self->edit.space;
    if (room->out.file_length <= commit->length)
        return;
    room->readers.count = 0;
    if (writer_list_readers(self, &room->readers) != 0)
        return;
    txn_set_sort(&room->readers);
    if (!txn_set_meets(&room->readers, 0, commit->shrunk_txn) &&
        output_truncate(&room->out, commit->length) == 0)
        (void)output_keep_reserve(&room->out, shrink_reserve(room));
}

static int write_data(writer *self, slot *commit, bool thorough)
{
    space *room = &self->edit.space;
    TRY(shrink_punch(room, thorough));
    TRY(space_finish(room, commit));
    commit->txn = room->txn;
    commit->spills = self->edit.stamp - room->txn;
    commit->length = shrink_length(room, thorough);
    commit->shrunk_txn = commit->length < self->base.length ? room->txn : self->base.shrunk_txn;
    TRY(output_flush(&room->out, commit->length));
    int result = output_keep_reserve(&room->out, shrink_reserve(room));
    return room->out.may_use_reserve ? 0 : result;
}

static int switch_root(writer *self, slot *commit)
{
    const slot_set *set = &self->slots;
    if (self->durable)
        return write_slot(self, 1 - set->durable, commit);
    commit->base_txn = set->slots[set->durable].txn;
    commit->base_checksum = set->checksums[set->durable];
    commit->origin = self->origin;
    TRY(write_slot(self, DURABLE_SLOTS + (self->base_index == DURABLE_SLOTS), commit));
    if (self->base_index < DURABLE_SLOTS || self->base.txn == self->own_txn)
        self->own_txn = commit->txn;
    set_owes_sync(self, true);
    return 0;
}

int writer_commit(writer *self, slot *commit, bool thorough)
{
    TRY(write_data(self, commit, thorough));
    if (self->durable)
        TRY(sync_file(self));
    TRY(place_check(&self->file->where));
    self->file_length_before = UINT64_MAX; /* from here a slot may name the new bytes */
    int result = switch_root(self, commit);
    if (result)
        return self->file->where.unpublished ? result : ARTFILE_UNCERTAIN;
    table_mark_stored(&self->edit.space.table, commit->txn);
    truncate_if_unseen(self, commit);
    return 0;
}

int writer_publish(writer *self)
{
    artfile *file = self->file;
    if (!file->where.unpublished)
        return 0;
    file_lock(file);
    int result = create_publish(&file->where, self->edit.space.out.disk);
    file_unlock(file);
    return result ? refuse_further_writes(self, result) : 0;
}
