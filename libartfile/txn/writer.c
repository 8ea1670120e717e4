/* A writer's life: made at open, lent to one transaction at a time, and put back. */
#include "txn/writer.h"

#include "storage/create.h"
#include "storage/shrink.h"
#include "txn/group.h"

static void release_maps(writer *self)
{
    while (self->map_count > 0)
        mapping_release(self->maps[--self->map_count]);
}

void writer_free(writer *self)
{
    if (!self)
        return;
    release_maps(self);
    disk_close(self->edit.space.out.disk);
    editor_free(&self->edit);
    free(self->maps);
    free(self->scratch);
    free(self);
}

void writer_note_live_slots(writer *self)
{
    const slot_set *set = &self->slots;
    for (unsigned index = 0; index < SLOT_COUNT; index++)
        self->live_txns[index] = set->slots[slot_is_live(set, index) ? index : set->durable].txn;
}

int writer_list_readers(void *context, txn_set *readers)
{
    writer *self = context;
    /* W3. Until then the disk may have an older slot, whose commit salvage would want whole. */
    TRY(writer_sync_slot_if_owed(self));
    for (unsigned index = 0; index < SLOT_COUNT; index++)
        TRY(txn_set_add(readers, self->live_txns[index], self->live_txns[index]));
    file_lock(self->file);
    int result = snapshot_list_own(self->file, NULL, readers);
    file_unlock(self->file);
    return result ? result
                  : txn_set_add_pins(readers, self->file->lock_descriptor, self->edit.bytes.path);
}

static int list_tags_and_readers(void *context, txn_set *readers)
{
    writer *self = context;
    TRY(tag_watch_list(&self->tag_watch, &self->edit.bytes, &self->edit.space.tagged));
    return writer_list_readers(self, readers);
}

/* Needs the mutex. */
static int writer_create(artfile *file, writer **created)
{
    int descriptor;
    TRY(file_write_descriptor(file, &descriptor));
    writer *self = memory_zeroed(1, sizeof *self);
    if (!self)
        return fail_no_memory();
    self->file = file;
    self->fork_epoch = fork_epoch;
    self->synced_txn = file->where.unpublished ? 0 : UINT64_MAX;
    space *room = &self->edit.space;
    room->table.shift = file->segment_shift;
    room->out.path = file->where.path;
    room->list_readers = list_tags_and_readers;
    room->context = self;
    int result = disk_open(descriptor, &room->out.disk);
    if (result) {
        writer_free(self);
        return result;
    }
    self->origin = file->flags & ARTFILE_NO_SYNC ? lock_new_origin(file->lock_descriptor) : 0;
    *created = self;
    return 0;
}

int writer_provide(artfile *file)
{
    (void)memory_for_writing(); /* the first call reads the cgroup's files */
    file_lock(file);
    int result = writer_create(file, &file->idle_writer);
    file_unlock(file);
    TRY(result);
    /* W3. Up to the first commit, a creator may have died before it synced the name. */
    if (file->where.unpublished || file->slots.slots[file->slots.durable].txn > 1)
        return 0;
    return create_sync_name(&file->where, file->idle_writer->edit.space.out.disk);
}

/* Needs the mutex. A forked child starts afresh. */
static int take_idle_writer(artfile *file, writer **taken)
{
    if (file->idle_writer && file->idle_writer->fork_epoch != fork_epoch) {
        writer_free(file->idle_writer);
        file->idle_writer = NULL;
    }
    if (!file->idle_writer)
        TRY(writer_create(file, &file->idle_writer));
    *taken = file->idle_writer;
    (*taken)->memory = file->write_memory ? file->write_memory : memory_for_writing();
    file->idle_writer = NULL;
    return 0;
}

static void put_back(writer *self)
{
    artfile *file = self->file;
    release_maps(self);
    file_lock(file);
    file->idle_writer = self;
    file_unlock(file);
    writer_lock_release(file);
}

static int start(writer *self, bool syncs)
{
    const artfile *file = self->file;
    self->may_share = !syncs && !(file->flags & ARTFILE_NO_SYNC) && !file->where.unpublished;
    self->durable = self->may_share || syncs || file->where.unpublished;
    self->owes_slot_sync = false;
    int result = writer_prepare(self, !self->may_share);
    self->awaited_txn = self->in_group && self->may_share ? self->base.txn : 0;
    if (self->in_group)
        group_give_slots(self, 0);
    return result;
}

int writer_begin(artfile *file, deadline until, bool syncs, writer **begun)
{
    bool in_group;
    TRY(writer_lock_take(file, until, &in_group));
    writer *self;
    file_lock(file);
    int result = take_idle_writer(file, &self); /* cannot fail in a group, which has used it */
    file_unlock(file);
    if (result) {
        writer_lock_release(file);
        return result;
    }
    self->in_group = in_group;
    result = start(self, syncs);
    if (result)
        put_back(self);
    else
        *begun = self;
    return result;
}

int writer_reveal(writer *self)
{
    space *room = &self->edit.space;
    if (self->revealed == room->allocated)
        return 0;
    TRY(output_flush(&room->out, room->length));
    TRY(RESERVE(self->maps, self->map_capacity, self->map_count + 1));
    mapping *map;
    view bytes;
    file_lock(self->file);
    int result = file_map(self->file, room->length, &map, &bytes);
    file_unlock(self->file);
    TRY(result);
    if (map == self->maps[self->map_count - 1])
        mapping_release(map);
    else
        self->maps[self->map_count++] = map;
    self->edit.bytes = view_verifying(bytes);
    self->revealed = room->allocated;
    return 0;
}

/* No slot names what an abandoned transaction added to the file. Errors here must not hide the one
 * that ended it. */
static void undo_growth(writer *self)
{
    output *out = &self->edit.space.out;
    if (self->edit.space.allocated == 0 || self->file_length_before == UINT64_MAX)
        return;
    error_record before;
    error_save(&before, 0);
    /* The table still calls them holes, so no commit would punch them. */
    if (self->edit.space.table.state_counts[SEGMENT_HOLE] < self->holes_before)
        shrink_abandoned(&self->edit.space, self->file_length_before);
    if (output_truncate(out, self->file_length_before) == 0)
        shrink_regain_reserve(&self->edit.space, self->reserve_before);
    error_load(&before);
}

/* What a transaction has seen must be durable when it ends, even if it is aborted: its caller may
 * have found its work done already, and be about to say so. */
static void sync_what_was_seen(writer *self)
{
    if (!self->owes_slot_sync)
        return;
    error_record before;
    error_save(&before, 0);
    (void)writer_sync_slot_if_owed(self);
    error_load(&before);
}

static int fail_with_group(artfile *file, bool is_uncertain)
{
    file_lock(file);
    int result = error_restore(&file->refusal);
    file_unlock(file);
    return is_uncertain ? ARTFILE_UNCERTAIN : result;
}

int writer_end(writer *self)
{
    if (self->fork_epoch != fork_epoch) {
        writer_free(self); /* the transaction, the lock and the file are the parent's */
        return 0;
    }
    artfile *file = self->file;
    uint64_t awaited = self->awaited_txn;
    bool reports = self->outcome != NOT_COMMITTED, is_uncertain = self->outcome == COMMITTED;
    undo_growth(self);
    sync_what_was_seen(self);
    editor_rest(&self->edit);
    put_back(self);
    if (!awaited || group_await(file, self, awaited) || !reports)
        return 0;
    return fail_with_group(file, is_uncertain);
}
