/* Savepoints, tags and patches, with each fault at every point of a fixed workload in turn. */
#include <criterion/criterion.h>

#include "scripts.h"

static const step nesting[] = {
    {BULK_LOAD, 0, 0},
    {SAVEPOINTS, 0, 0},
    {SAVEPOINTS, 1, ARTFILE_NO_SYNC},
    {SAVEPOINTS, 0, 0},
};

static const step tagging[] = {
    {BULK_LOAD, 0, 0},
    {TAGGING, 1, ARTFILE_NO_SYNC},
    {SPILLED_CHANGES, 0, 0},
    {PATCHING, 1, ARTFILE_NO_SYNC},
    {THINNING, 0, 0},
    {COMPACT_CALL, 0, 0},
    {RESTORING, 1, ARTFILE_NO_SYNC},
    {UNTAGGING, 0, 0},
    {FEW_CHANGES, 1, ARTFILE_NO_SYNC},
};

/* Allocations are many, and each needs a trial. */
static const step brief_tagging[] = {
    {FEW_CHANGES, 0, 0}, {TAGGING, 0, 0},   {FEW_CHANGES, 0, 0},
    {PATCHING, 0, 0},    {RESTORING, 0, 0}, {UNTAGGING, 0, 0},
};

/* By the untag, each of two tags has segments to itself. The removed one comes back with the
 * durable commit, so the unsynced ones must leave its segments alone. */
static const step unsynced_untag[] = {
    {MANY_CHANGES, 0, 0},
    {MANY_CHANGES, 0, 0},
    {TAGGING, 0, 0},
    {MANY_CHANGES, 0, 0},
    {MANY_CHANGES, 0, 0},
    {MANY_CHANGES, 0, 0},
    {TAGGING, 0, 0},
    {MANY_CHANGES, 0, 0},
    {MANY_CHANGES, 0, 0},
    {MANY_CHANGES, 0, 0},
    {MANY_CHANGES, 0, 0},
    {UNTAGGING, 1, ARTFILE_NO_SYNC},
    {MANY_CHANGES, 1, ARTFILE_NO_SYNC},
    {MANY_CHANGES, 1, ARTFILE_NO_SYNC},
    {MANY_CHANGES, 1, ARTFILE_NO_SYNC},
    {MANY_CHANGES, 1, ARTFILE_NO_SYNC},
    {MANY_CHANGES, 1, ARTFILE_NO_SYNC},
    {MANY_CHANGES, 0, 0},
    {MANY_CHANGES, 0, 0},
    {MANY_CHANGES, 0, 0},
};

static const fault errors[] = {FULL_DISK, IO_ERROR, NO_MEMORY};

/* A seed's workload may write little under its savepoints, so this takes several. */
static void expect_recovery(fault kind)
{
    trial_plan plan = {SCRIPT(nesting), .has_history = true, .cuts = kind != NO_MEMORY,
                       .planned = kind};
    for (size_t recovered = 0; recovered < 20; plan.seed++) {
        cr_assert_lt(plan.seed, 16, "only %zu transactions recover from fault %d", recovered, kind);
        recovered += strike_everywhere(plan).recovered_commits;
    }
}

Test(undoing, a_rollback_recovers_from_a_failed_call)
{
    for (size_t i = 0; i < sizeof errors / sizeof *errors; i++)
        expect_recovery(errors[i]);
}

Test(undoing, tags_outlast_a_death_and_disk_errors)
{
    static const fault kinds[] = {DEATH, FULL_DISK, IO_ERROR};
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        strike_everywhere((trial_plan){SCRIPT(tagging), .seed = kinds[i], .has_history = true,
                                       .cuts = 1, .planned = kinds[i]});
}

Test(undoing, tags_outlast_a_failed_allocation)
{
    strike_everywhere(
        (trial_plan){SCRIPT(brief_tagging), .has_history = true, .planned = NO_MEMORY});
}

Test(undoing, a_tag_keeps_its_space_until_its_removal_is_durable)
{
    tally sum = {0};
    for (uint64_t seed = 0; seed < 2; seed++) {
        trial_plan plan = {SCRIPT(unsynced_untag), .seed = seed, .has_history = true, .cuts = 2};
        cr_assert(trial_run(&plan, &sum), "%s", sum.violation);
    }
    cr_assert_gt(sum.situations[REUSE_AFTER_UNTAG], 0);
}
