/* A writer's life: made at open, lent to one transaction at a time, and put back. */
#include "txn/writer.h"

#include "storage/create.h"
#include "storage/shrink.h"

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
    room->list_readers = writer_list_readers;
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

static int load_base(writer *self)
{
    artfile *file = self->file;
    space *room = &self->edit.space;
    TRY(RESERVE(self->maps, self->map_capacity, self->map_count + 1));
    snapshot newest;
    file_lock(file);
    int result = snapshot_find_unpinned(file, &newest);
    self->slots = file->slots;
    file_unlock(file);
    TRY(result);
    self->maps[self->map_count++] = newest.map;
    TRY(slots_check_features(&self->slots, file->where.path, true));
    self->base = newest.commit;
    self->base_index = newest.slot_index;
    self->edit.bytes = view_verifying(newest.bytes);
    uint64_t known_length = room->out.file_length;
    TRY(location_length(&file->where, &room->out.file_length));
    if (room->table.loaded_txn != self->base.txn || room->out.file_length != known_length) {
        /* Another writer may have used the reserve, or set a length that it never synced. */
        room->out.reserved_end = 0;
        room->out.disk->length_changed = true;
    }
    if (room->out.file_length < self->base.length)
        return fail_damaged(room->out.path, room->out.file_length,
                            "the file is cut short, expected %" PRIu64 " bytes", self->base.length);
    /* Above every number in any slot, so that no void commit can be mistaken for a later one. */
    uint64_t txn = slots_highest_txn(&self->slots) + 1;
    if (txn > FORMAT_MAX_TXN)
        return fail(ARTFILE_TOO_LARGE, "%s: no transaction numbers are left", room->out.path);
    return writer_reject_if_damaged(self, space_begin(room, &self->edit.bytes, &self->base, txn));
}

static int prepare(writer *self)
{
    space *room = &self->edit.space;
    room->out.will_sync = self->durable;
    room->out.may_use_reserve = true;
    for (bool look_again = true; look_again;) {
        TRY(load_base(self));
        TRY(writer_settle(self, &look_again));
    }
    /* Only now, so that unsynced commits are made durable in a file that was renamed away too. */
    TRY(location_check(&self->file->where));
    ASSERT_INVARIANT(W3, self->synced_txn == self->slots.slots[self->slots.durable].txn);
    self->file_length_before = room->out.file_length;
    self->holes_before = room->table.state_counts[SEGMENT_HOLE];
    sweep_plan_for(room, &self->cleaning);
    self->puts.count = self->puts.used = 0;
    self->reserve_before = shrink_reserve(room);
    self->revealed = 0;
    self->failure.code = 0;
    self->edit.packs = false;
    self->edit.stamp = room->txn + self->base.spills;
    return 0;
}

int writer_begin(artfile *file, deadline until, bool durable, writer **begun)
{
    TRY(writer_lock_take(file, until));
    writer *self;
    file_lock(file);
    int result = take_idle_writer(file, &self);
    file_unlock(file);
    if (result) {
        writer_lock_release(file);
        return result;
    }
    self->durable = durable || file->where.unpublished;
    result = prepare(self);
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
        (void)output_keep_reserve(out, self->reserve_before);
    error_load(&before);
}

void writer_end(writer *self)
{
    if (self->fork_epoch != fork_epoch) {
        writer_free(self); /* the transaction, the lock and the file are the parent's */
        return;
    }
    undo_growth(self);
    editor_rest(&self->edit);
    put_back(self);
}
