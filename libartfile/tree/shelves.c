#include "tree/shelves.h"

static size_t bytes_of(const shelf *item)
{
    return item->drafts.used + item->held.unpooled_bytes;
}

static shelf take_from(editor *edit)
{
    shelf taken = {edit->drafts, edit->held, edit->undo, 0};
    editor_reshape(edit, NULL);
    edit->drafts = (pool){0};
    edit->held = (held_values){.are_read = taken.held.are_read};
    edit->undo = (undo_log){0};
    return taken;
}

static void shelf_free(shelf *item)
{
    held_reset(&item->held);
    free(item->held.values);
    pool_free(&item->drafts);
    undo_log_free(&item->undo);
}

/* ---- The temporary file ---- */

/* Over all but the few arrays that are needed to free the shelf. */
static int pass_over(const shelf *item, stash *file, stash_step *step, uint64_t *end)
{
    stash_pass pass = {file, item->stash_offset};
    for (size_t i = 0; i < item->drafts.chunks_in_use; i++) {
        region used = pool_expose_chunk(&item->drafts, i);
        TRY(step(&pass, used.bytes, used.size));
    }
    for (size_t i = 0; i < item->held.count; i++) {
        const held_value *value = &item->held.values[i];
        if (value->bytes && !value->capacity)
            TRY(step(&pass, value->bytes, value->size));
    }
    if (item->undo.notes)
        TRY(step(&pass, item->undo.notes, undo_log_bytes(&item->undo)));
    if (end)
        *end = pass.offset;
    return 0;
}

static int stash_next(shelves *self)
{
    shelf *item = &self->all[self->stashed];
    item->stash_offset = self->stash_end;
    TRY(pass_over(item, &self->file, stash_write, &self->stash_end));
    self->stashed++;
    self->bytes -= bytes_of(item);
    (void)stash_discard(NULL, item->drafts.next, item->drafts.remaining); /* of a huge page */
    return pass_over(item, &self->file, stash_discard, NULL);
}

/* A shelf that cannot be written just stays in memory. */
static void stash_all(shelves *self)
{
    error_record before;
    error_save(&before, 0);
    while (self->stashed < self->count && stash_next(self) == 0)
        continue;
    stash_truncate(&self->file, self->stash_end);
    error_load(&before);
}

/* ---- Shelving ---- */

int shelves_make_room(shelves *self, const editor *edit, size_t memory)
{
    if (self->bytes + editor_memory_used(edit) > memory)
        stash_all(self);
    return RESERVE(self->all, self->capacity, self->count + 1);
}

void shelves_add(shelves *self, editor *edit)
{
    shelf *item = &self->all[self->count++];
    *item = take_from(edit);
    pool_trim(&item->drafts);
    self->savepoints += item->undo.depth;
    self->bytes += bytes_of(item);
}

static shelf *remove_last(shelves *self)
{
    shelf *item = &self->all[--self->count];
    self->savepoints -= item->undo.depth;
    if (self->stashed > self->count) {
        self->stashed--;
        self->stash_end = item->stash_offset;
    } else {
        self->bytes -= bytes_of(item);
    }
    return item;
}

static size_t shelf_with(const shelves *self, size_t savepoint)
{
    size_t index = self->count;
    for (size_t before = self->savepoints; before > savepoint;)
        before -= self->all[--index].undo.depth;
    return index;
}

static int take_down(shelves *self, editor *edit, size_t index)
{
    if (index < self->stashed)
        TRY(pass_over(&self->all[index], &self->file, stash_read, NULL));
    shelf later = take_from(edit);
    shelf_free(&later);
    while (self->count > index + 1)
        shelf_free(remove_last(self));
    const shelf *item = remove_last(self);
    edit->drafts = item->drafts;
    edit->held = item->held;
    edit->undo = item->undo;
    stash_truncate(&self->file, self->stash_end);
    return 0;
}

int shelves_rollback(shelves *self, editor *edit, size_t savepoint)
{
    if (savepoint < self->savepoints)
        TRY(take_down(self, edit, shelf_with(self, savepoint)));
    editor_reshape(edit, NULL);
    draft_undo_rollback(edit, savepoint - self->savepoints);
    return 0;
}

static void release_shelved(shelves *self, size_t savepoint)
{
    while (self->savepoints > savepoint) {
        undo_log *last = &self->all[self->count - 1].undo;
        size_t surplus = self->savepoints - savepoint;
        if (surplus >= last->depth) {
            shelf_free(remove_last(self));
        } else {
            undo_log_join_levels(last, last->depth - surplus);
            self->savepoints = savepoint;
        }
    }
}

void shelves_release(shelves *self, editor *edit, size_t savepoint)
{
    draft_undo_release(edit, savepoint - smaller(savepoint, self->savepoints));
    release_shelved(self, savepoint);
    stash_truncate(&self->file, self->stash_end);
}

void shelves_free(shelves *self, editor *edit)
{
    draft_undo_release(edit, 0);
    undo_log_free(&edit->undo);
    release_shelved(self, 0);
    stash_close(&self->file);
    free(self->all);
}
