/* The steps of fuzz_model that set savepoints, roll back to them and release them. */
#include "model_run.h"

void forget_marks(run *self, size_t first)
{
    while (self->mark_count > first) {
        savepoint *last = &self->marks[--self->mark_count];
        contents_clear(&last->state.now);
        self->ended_mark = last->mark;
        self->has_ended_mark = true;
    }
}

static bool set_mark(run *self)
{
    if (self->mark_count == MOST_MARKS)
        return false;
    savepoint *added = &self->marks[self->mark_count++];
    require(artfile_savepoint(self->txn, &added->mark) == 0);
    version_copy(&added->state, &self->working);
    return true;
}

static void roll_back(run *self, size_t index, bool compares)
{
    prepare_to_go_back(self, &self->marks[index].state.now);
    require(artfile_rollback(self->txn, self->marks[index].mark) == 0);
    version_copy(&self->working, &self->marks[index].state);
    forget_marks(self, index + 1);
    if (compares)
        compare_trees(self->txn, &self->working.now);
}

static void release(run *self, size_t index)
{
    require(artfile_savepoint_release(self->txn, self->marks[index].mark) == 0);
    forget_marks(self, index);
}

/* A repeated key fails the load, which may have spoiled the transaction by then. */
static void undo_failed_load(run *self)
{
    session *at = &self->current;
    uint8_t how = choose_byte(&at->input);
    model list = choose_rows(self, how);
    if (list.count > 0 && !at->expected->non_unique && set_mark(self)) {
        artfile_bulk_options options = {.size = sizeof options, .threads = 1, .memory = 4 * MB};
        row repeated = list.rows[list.count * (how / 8) / 32];
        model_append(&list, repeated.key, repeated.value);
        require(load(at->tree, &list, &options) == ARTFILE_EXISTS);
        roll_back(self, self->mark_count - 1, true);
    }
    model_clear(&list);
}

static void use_ended_mark(const run *self)
{
    if (!self->has_ended_mark)
        return;
    require(artfile_rollback(self->txn, self->ended_mark) == ARTFILE_INVALID);
    require(artfile_savepoint_release(self->txn, self->ended_mark) == ARTFILE_INVALID);
}

void step_savepoints(run *self, unsigned variant)
{
    if (variant == 15)
        undo_failed_load(self);
    else if (variant == 14)
        use_ended_mark(self);
    else if (variant < 5 || self->mark_count == 0)
        set_mark(self);
    else if (variant < 11)
        roll_back(self, self->mark_count - 1 - (variant - 5) / 2 % self->mark_count, variant % 2);
    else
        release(self, self->mark_count - 1 - (variant - 11) % self->mark_count);
}
