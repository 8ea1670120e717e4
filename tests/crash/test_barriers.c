/* The simulator can fail: without any one of the protocol's syncs, it finds a power cut that breaks
 * a promise. The same trial passes with the sync. */
#include <criterion/criterion.h>
#include <stdlib.h>

#include "trial.h"

static const step handover[] = {
    {FEW_CHANGES, 0, 0},
    {FEW_CHANGES, 0, 0},
    {FEW_CHANGES, 1, ARTFILE_NO_SYNC},
    {FEW_CHANGES, 1, ARTFILE_NO_SYNC},
    {SYNC_CALL, 1, 0},
    {FEW_CHANGES, 1, ARTFILE_NO_SYNC},
    {FEW_CHANGES, 1, ARTFILE_NO_SYNC},
    {FEW_CHANGES, 0, 0},
    {FEW_CHANGES, 1, ARTFILE_NO_SYNC},
};

/* Some syncs matter only after another writer died at the right moment, so each moment is tried. */
static void expect_needed(barrier skipped)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        trial_plan plan = {.seed = seed,
                           .script = handover,
                           .step_count = sizeof handover / sizeof *handover,
                           .cuts = 8,
                           .planned = DEATH};
        for (tally sum = {0}; sum.faults[DEATH] == plan.point; plan.point++) {
            plan.skipped = skipped;
            if (trial_run(&plan, &sum))
                continue;
            cr_assert_not_null(strstr(sum.violation, "power cut"), "%s", sum.violation);
            plan.skipped = NO_BARRIER;
            sum = (tally){0};
            cr_assert(trial_run(&plan, &sum), "%s", sum.violation);
            return;
        }
    }
    cr_assert_fail("nothing went wrong without the sync");
}

/* Persistent memory drains three times for each slot, which makes some neighbouring drains
 * redundant. They cost next to nothing there, and keep one protocol for both back ends. */
static void expect_needed_on_files(barrier skipped)
{
    if (getenv("ARTFILE_FORCE_PMEM"))
        cr_skip_test("a drain of the slot does the same on persistent memory");
    expect_needed(skipped);
}

Test(barriers, after_the_header)
{
    expect_needed(AFTER_HEADER);
}

Test(barriers, of_the_directory)
{
    expect_needed(AFTER_LINK);
}

Test(barriers, of_the_directory_for_a_dead_creator)
{
    expect_needed(AFTER_OTHERS_LINK);
}

Test(barriers, after_the_data)
{
    expect_needed_on_files(AFTER_DATA);
}

Test(barriers, after_the_slot)
{
    expect_needed(AFTER_SLOT);
}

Test(barriers, after_a_dead_writers_slot)
{
    expect_needed_on_files(AFTER_OTHERS_SLOT);
}

Test(barriers, after_unsynced_data)
{
    expect_needed_on_files(AFTER_UNSYNCED_DATA);
}

Test(barriers, after_the_slot_that_makes_it_durable)
{
    expect_needed(AFTER_PROMOTED_SLOT);
}

Test(barriers, between_the_copies_of_a_slot)
{
    if (!getenv("ARTFILE_FORCE_PMEM"))
        cr_skip_test("only persistent memory has these drains");
    expect_needed(AFTER_KEPT_COPY);
    expect_needed(AFTER_FIRST_COPY);
}
