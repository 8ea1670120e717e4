/* Deciding where faults strike, and which results they excuse. */
#include "trial_state.h"

/* After a planned fault, long enough for the next writer to settle it and commit twice. */
enum { WATCHED_OPERATIONS = 24 };

static bool can_strike(fault kind, const operation *next)
{
    if (!next || kind == NO_MEMORY)
        return !next && kind == NO_MEMORY;
    return kind == SHORT_WRITE ? next->kind == WRITE && next->size > 1 : kind != NO_FAULT;
}

static fault choose_at_random(const operation *next)
{
    static const fault kinds[] = {POWER_CUT, POWER_CUT, DEATH,       DEATH,       IO_ERROR,
                                  IO_ERROR,  FULL_DISK, SHORT_WRITE, INTERRUPTION};
    uint64_t *random = &trial.fault_random;
    if (!next)
        return one_in(random, 1000) ? NO_MEMORY : NO_FAULT;
    /* Most can go wrong around the syncs, and a file is linked only once. */
    size_t chances = next->kind == SYNC_DIRECTORY ? 3 : next->kind == SYNC ? 15 : 40;
    fault kind = kinds[random_below(random, sizeof kinds / sizeof *kinds)];
    return one_in(random, chances) && can_strike(kind, next) ? kind : NO_FAULT;
}

static fault choose_as_planned(const operation *next)
{
    const trial_plan *plan = trial.plan;
    if (!can_strike(plan->planned, next))
        return NO_FAULT;
    if (trial.points++ != plan->point)
        return plan->persists && trial.struck[plan->planned] ? plan->planned : NO_FAULT;
    trial.watched_operations = WATCHED_OPERATIONS;
    return plan->planned;
}

static fault choose(const operation *next)
{
    if (!trial.in_library || trial.imagining)
        return NO_FAULT;
    fault kind = trial.plan->random_faults ? choose_at_random(next) : choose_as_planned(next);
    trial.sum->faults[kind] += !trial.struck[kind];
    trial.struck[kind] = true;
    return kind;
}

bool is_watching(void)
{
    return trial.plan->planned == NO_FAULT || trial.watched_operations > 0;
}

fault before_operation(const operation *next)
{
    trial.sum->operations++;
    if (is_watching())
        imagine_cuts(next);
    trial.watched_operations -= trial.watched_operations > 0;
    return choose(next);
}

bool before_allocation(void)
{
    return choose(NULL) == NO_MEMORY;
}

bool is_explained(int result, bool sync_failed)
{
    bool broken = sync_failed || trial.struck[IO_ERROR] || simulator.halted;
    switch (result) {
    case ARTFILE_NO_MEMORY:
        return trial.struck[NO_MEMORY];
    case ARTFILE_NO_SPACE:
        return trial.struck[FULL_DISK];
    case ARTFILE_IO: /* opening has no uncertain result, and a refused thread gives this too */
        return broken || (trial.struck[FULL_DISK] &&
                          (!trial.writers[trial.current.writer] || trial.current.kind == THREADS));
    case ARTFILE_UNCERTAIN:
        return simulator.committing && (broken || trial.struck[FULL_DISK]);
    default:
        return false;
    }
}
