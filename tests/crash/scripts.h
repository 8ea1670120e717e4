/* For the tests that play a fixed workload. */
#ifndef TESTS_CRASH_SCRIPTS_H
#define TESTS_CRASH_SCRIPTS_H

#include <criterion/criterion.h>

#include "trial.h"

#define SCRIPT(steps) .script = (steps), .step_count = sizeof(steps) / sizeof *(steps)

static inline tally strike_everywhere(trial_plan plan)
{
    tally sum = {0};
    for (; sum.faults[plan.planned] == plan.point; plan.point++)
        cr_assert(trial_run(&plan, &sum), "at point %zu, %s", plan.point, sum.violation);
    cr_assert_geq(sum.faults[plan.planned], plan.step_count, "the fault hardly ever struck");
    return sum;
}

#endif
