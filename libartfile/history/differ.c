#include "history/differ.h"

void differ_free(differ *self)
{
    pair_free(&self->at);
    row_matcher_free(self->matcher);
}

/* For two rows of one key, whose values are loaded and differ. */
static int judge_values(differ *self)
{
    const diff_side *a = &self->at.older, *b = &self->at.newer;
    if (a->kind == ROWS_AS_PUT || b->kind == ROWS_AS_PUT)
        return row_matcher_find_gap(&self->matcher, &self->at, &self->owed);
    if (a->kind == UNIQUE_KEYS && b->kind == UNIQUE_KEYS)
        self->current = UPDATED;
    else
        self->current = key_compare(a->value, b->value) < 0 ? DELETED : INSERTED;
    return 0;
}

/* Finds a change or a gap, or else passes some equal rows. */
static int merge(differ *self)
{
    const diff_side *a = &self->at.older, *b = &self->at.newer;
    TRY(pair_pass_identical(&self->at, TO_A_DIFFERENCE));
    if (a->state == PAST_ALL && b->state == PAST_ALL)
        return ARTFILE_NOT_FOUND;
    int order = (a->state == PAST_ALL) - (b->state == PAST_ALL);
    if (order == 0)
        order = key_compare(a->key, b->key);
    if (order != 0) {
        self->current = order < 0 ? DELETED : INSERTED;
        return 0;
    }
    bool were_equal;
    TRY(pair_pass_if_equal(&self->at, &were_equal));
    return were_equal ? 0 : judge_values(self);
}

static int take_from_gap(differ *self)
{
    bool deletes = self->owed.deletes > 0;
    *(deletes ? &self->owed.deletes : &self->owed.inserts) -= 1;
    TRY(side_load_key(&self->at.older));
    TRY(side_load_key(&self->at.newer));
    if ((deletes ? self->at.older.state : self->at.newer.state) == AT_ROW)
        self->current = deletes ? DELETED : INSERTED;
    return 0;
}

int differ_next(differ *self)
{
    if (self->current & DELETED)
        side_pass_entries(&self->at.older, 1);
    if (self->current & INSERTED)
        side_pass_entries(&self->at.newer, 1);
    self->current = NO_CHANGE;
    while (self->current == NO_CHANGE)
        TRY(self->owed.deletes || self->owed.inserts ? take_from_gap(self) : merge(self));
    return 0;
}
