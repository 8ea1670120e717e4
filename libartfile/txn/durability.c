/* Syncs and slot writes, and what follows when one fails. The rules are in writer.h. */
#include "txn/writer.h"

/* W5. The kernel may have dropped the pages that it failed to write, and will not say so again.
 * So this handle no longer vouches for its unsynced commits either. */
int writer_refuse(writer *self, int code)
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

/* This handle has written the newest durable slot, if only to settle it, so the sync covers that.
 */
int writer_sync(writer *self)
{
    const output *out = &self->edit.space.out;
    int result = disk_sync(out->disk, out->path);
    if (result)
        return writer_refuse(self, result);
    self->synced_txn = self->slots.slots[self->slots.durable].txn;
    self->synced_older = self->slots.slots[1 - self->slots.durable].txn;
    return 0;
}

/* A transaction that owes this began outside a group, so the slots are its own. */
int writer_sync_slot_if_owed(writer *self)
{
    if (!self->owes_slot_sync)
        return 0;
    self->owes_slot_sync = false;
    return writer_has_synced_slot(self) || self->file->refusal.code ? 0 : writer_sync(self);
}

void writer_set_owes_sync(writer *self, bool owes)
{
    file_lock(self->file);
    self->file->owes_sync = owes;
    file_unlock(self->file);
}

int writer_write_slot(writer *self, unsigned index, const slot *record)
{
    const output *out = &self->edit.space.out;
    ASSERT_INVARIANT(W2, record->txn == self->slots.slots[index].txn ||
                             (index != self->slots.durable && index != self->base_index));
    ASSERT_INVARIANT(W3,
                     record->txn == self->slots.slots[index].txn || writer_has_synced_slot(self));
    ASSERT_INVARIANT(W5, !self->file->refusal.code);
    int result = slot_write(out->disk, out->path, &self->slots, index, record);
    return result ? writer_refuse(self, result) : 0;
}

int writer_switch_durable_slot(writer *self, const slot *record)
{
    TRY(writer_write_slot(self, 1 - self->slots.durable, record));
    return writer_sync(self);
}
