/* Random lives of an index, with the power cut before every operation. */
#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>

#include "trial.h"

/* The first situation that no cut has met, or NULL. On persistent memory the slot's drains come
 * after a NO_SYNC commit's data, so a cut alone cannot leave that incomplete. */
static const char *unreached(const tally *sum)
{
    for (int which = 0; which < SITUATIONS; which++)
        if (sum->situations[which] == 0 && !(which == UNSYNCED_COMMIT_REJECTED && sum->tears_words))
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
