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

int writer_sync(writer *self)
{
    const output *out = &self->edit.space.out;
    int result = disk_sync(out->disk, out->path);
    return result ? writer_refuse(self, result) : 0;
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
    ASSERT_INVARIANT(W5, !self->file->refusal.code);
    int result = slot_write(out->disk, out->path, &self->slots, index, record);
    if (result)
        return writer_refuse(self, result);
    if (index >= DURABLE_SLOTS)
        return 0;
    TRY(writer_sync(self));
    self->synced_txn = record->txn;
    return 0;
}
