/* Random lives of an index, with the power cut before every operation. */
#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>

#include "trial.h"

/* On persistent memory the slot's drains come after a NO_SYNC commit's data, so a cut alone cannot
 * leave that incomplete. Nothing is written ahead there, and no sync is shared. */
static bool needs_a_plain_file(int which)
{
    return which == UNSYNCED_COMMIT_REJECTED || which == WRITING_AHEAD ||
           which == COMMIT_ON_A_WAITING_ONE || which == SYNC_UNDER_A_TRANSACTION;
}

/* The first situation that no cut has met, or NULL. */
static const char *unreached(const tally *sum)
{
    for (int which = 0; which < SITUATIONS; which++)
        if (sum->situations[which] == 0 && !(needs_a_plain_file(which) && sum->tears_words))
            return situation_names[which];
    return NULL;
}

Test(power_cuts, every_state_holds_a_whole_acknowledged_commit)
{
    enum { LEAST_STATES = 10000, MOST_TRIALS = 100 };
    tally sum = {0};
    for (uint64_t seed = 0; seed < MOST_TRIALS; seed++) {
        trial_plan plan = trial_plan_random(seed);
        plan.cuts = 3;
        cr_assert(trial_run(&plan, &sum), "%s", sum.violation);
        if (sum.states >= LEAST_STATES && !unreached(&sum))
            break;
    }
    printf("%zu crash states at %zu operations\n", sum.states, sum.operations);
    cr_assert_geq(sum.states, LEAST_STATES);
    cr_assert_null(unreached(&sum), "never reached: %s", unreached(&sum));
    cr_assert_eq(sum.tears_words, getenv("ARTFILE_FORCE_PMEM") != NULL);
}
