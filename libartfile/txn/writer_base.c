/* Finding the commit that a write transaction builds on, and getting ready to. */
#include "storage/shrink.h"
#include "txn/writer.h"

static int find_base(writer *self)
{
    artfile *file = self->file;
    snapshot newest;
    file_lock(file);
    int result = snapshot_find_unpinned(file, &newest);
    self->slots = file->slots;
    file_unlock(file);
    TRY(result);
    self->maps[self->map_count++] = newest.map;
    self->base_index = newest.slot_index;
    self->edit.bytes = view_verifying(newest.bytes);
    return slots_check_features(&self->slots, file->where.path, true);
}

/* A busy handle mostly finds the slots as it left them, with nothing in doubt. */
static int keep_base(writer *self, uint64_t file_length)
{
    artfile *file = self->file;
    mapping *map;
    view bytes;
    self->base_index = slots_newest(&self->slots);
    file_lock(file);
    bool is_same = self->in_group || slots_unchanged(file->map->lookup_base, self->slots.marks);
    file->seen_length = file_length;
    int result = is_same ? file_map(file, self->slots.slots[self->base_index].length, &map, &bytes)
                         : ARTFILE_NOT_FOUND;
    file_unlock(file);
    TRY(result);
    self->maps[self->map_count++] = map;
    self->edit.bytes = view_verifying(bytes);
    return 0;
}

static int start_space(writer *self, uint64_t file_length)
{
    space *room = &self->edit.space;
    self->base = self->slots.slots[self->base_index];
    if (room->table.loaded_txn != self->base.txn || room->out.file_length != file_length) {
        /* Another writer may have used the reserve, or set a length that it never synced. */
        room->out.reserved_end = 0;
        room->out.disk->length_changed = true;
    }
    room->out.file_length = file_length;
    if (file_length < self->base.length)
        return fail_damaged(room->out.path, file_length,
                            "the file is cut short, expected %" PRIu64 " bytes", self->base.length);
    /* Above every number in any slot, so that no void commit can be mistaken for a later one. */
    uint64_t txn = slots_highest_txn(&self->slots) + 1;
    if (txn > FORMAT_MAX_TXN)
        return fail(ARTFILE_TOO_LARGE, "%s: no transaction numbers are left", room->out.path);
    return space_begin(room, &self->edit.bytes, &self->base, txn);
}

static int load_kept_base(writer *self, uint64_t file_length)
{
    TRY(RESERVE(self->maps, self->map_capacity, self->map_count + 1));
    TRY(keep_base(self, file_length));
    return start_space(self, file_length);
}

static int load_and_settle(writer *self, uint64_t file_length, bool at_once)
{
    self->is_settled = false;
    for (bool look_again = true; look_again;) {
        TRY(RESERVE(self->maps, self->map_capacity, self->map_count + 1));
        TRY(find_base(self));
        TRY(writer_reject_if_damaged(self, start_space(self, file_length)));
        TRY(writer_settle(self, at_once, &look_again));
    }
    self->is_settled = true;
    return 0;
}

/* A group's members wait for the newest commit, so there is no falling back from that. */
static int load_base(writer *self, uint64_t file_length, bool at_once)
{
    if (self->in_group) {
        TRY(at_once ? writer_promote_newest(self) : 0);
        return load_kept_base(self, file_length);
    }
    bool may_keep = self->is_settled && writer_has_synced_slot(self) &&
                    (!self->durable || slots_newest(&self->slots) < DURABLE_SLOTS);
    if (may_keep && load_kept_base(self, file_length) == 0)
        return 0;
    return load_and_settle(self, file_length, at_once);
}

static void start_transaction(writer *self)
{
    space *room = &self->edit.space;
    writer_note_live_slots(self);
    tag_watch_note_slots(&self->tag_watch, &self->slots, self->base_index);
    self->tag_changes = (tag_changes){0};
    room->has_tags = slot_has_tags(&self->base);
    /* S2. No durable slot can name that commit's last block while this transaction writes. */
    if (!self->durable && self->base_index >= DURABLE_SLOTS &&
        self->base.txn == self->resumable_txn)
        space_resume(room);
    self->file_length_before = room->out.file_length;
    self->holes_before = room->table.state_counts[SEGMENT_HOLE];
    sweep_plan_for(room, &self->cleaning);
    self->puts.count = self->puts.used = 0;
    self->reserve_before = shrink_reserve(room);
    self->revealed = 0;
    self->failure.code = 0;
    self->edit.packs = false;
    self->edit.stamp = room->txn + self->base.spills;
}

/* Every commit checks the path. In a long, fast run of them, the next transaction does not look
 * again at its start, and a replacement in that instant fails its commit instead. Another writer
 * that has left the slots alone has cut off nothing. */
static bool is_in_a_run(writer *self)
{
    enum { LEAST_COMMITS = 256, LONGEST_GAP = MILLISECOND / 5 };
    uint64_t last_start = self->started;
    self->started = clock_now();
    bool follows = self->outcome == COMMITTED && self->started - last_start < LONGEST_GAP;
    if (follows)
        self->run_score = smaller(self->run_score + 1, 2 * LEAST_COMMITS);
    else
        self->run_score -= smaller(self->run_score, LEAST_COMMITS / 16);
    return follows && self->run_score >= LEAST_COMMITS;
}

int writer_prepare(writer *self, bool at_once)
{
    const location *where = &self->file->where;
    output *out = &self->edit.space.out;
    out->will_sync = self->durable;
    out->may_use_reserve = true;
    bool is_hurried = !self->durable && is_in_a_run(self);
    self->outcome = NOT_COMMITTED;
    if (is_hurried && load_kept_base(self, out->file_length) == 0) {
        start_transaction(self);
        return 0;
    }
    uint64_t file_length;
    bool is_replaced;
    TRY(location_examine(where, &file_length, &is_replaced));
    TRY(load_base(self, file_length, at_once));
    /* Only now, so that unsynced commits are made durable in a file that was renamed away too. */
    if (is_replaced)
        return location_fail_replaced(where);
    TRY(writer_release_older_commit(self));
    start_transaction(self);
    return 0;
}
