/* Changes of every kind under nested savepoints. A rollback is also the answer to a failed call. */
#include "base/error.h"
#include "target.h"
#include "trial_state.h"

enum { DEEPEST = 3 };

/* NOLINTBEGIN(misc-no-recursion): the depth is bounded */
static int under_a_mark(target *self, size_t depth);

static int change_under(target *self, size_t depth)
{
    static const step_kind kinds[] = {FEW_CHANGES,  SPILLED_CHANGES, MANY_CHANGES, LARGE_VALUES,
                                      LARGE_VALUES, BULK_LOAD,       THINNING,     TAGGING,
                                      UNTAGGING,    RESTORING};
    for (size_t left = random_between(&self->random, 1, 2); left > 0; left--) {
        TRY(change_as(self, kinds[random_below(&self->random, sizeof kinds / sizeof *kinds)]));
        if (depth < DEEPEST && one_in(&self->random, 3))
            TRY(under_a_mark(self, depth + 1));
    }
    return 0;
}

/* A writer that was halted is in truth dead, and so rolls nothing back. */
static bool is_worth_undoing(int result)
{
    return !simulator.halted && is_explained(result, false);
}

static int under_a_mark(target *self, size_t depth)
{
    uint64_t mark;
    TRY(artfile_savepoint(self->txn, &mark));
    contents marked = *self->model;
    size_t operations = trial.sum->operations;
    int result = change_under(self, depth);
    if (result && !is_worth_undoing(result))
        return result;
    if (result || one_in(&self->random, 2)) {
        bool has_spilled = trial.sum->operations != operations;
        TRY(artfile_rollback(self->txn, mark));
        *self->model = marked;
        trial.undid_writes |= has_spilled;
        trial.undid_failure |= result != 0;
        TRY(change_as(self, FEW_CHANGES));
    }
    /* A mark may also end with an earlier one, or with the transaction. */
    return one_in(&self->random, 4) ? 0 : artfile_savepoint_release(self->txn, mark);
}
/* NOLINTEND(misc-no-recursion) */

int nest_savepoints(target *self)
{
    static const step_kind first[] = {LARGE_VALUES, SPILLED_CHANGES, SPILLED_CHANGES, MANY_CHANGES};
    TRY(change_as(self, first[random_below(&self->random, sizeof first / sizeof *first)]));
    TRY(under_a_mark(self, 1));
    return change_as(self, FEW_CHANGES);
}
