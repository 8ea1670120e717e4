/* Each fault at every point of a fixed workload in turn. The call must retry, or give the fault's
 * own error. Then the file must hold a whole commit, now and after a power cut, and the workload
 * must be able to go on. */
#include <criterion/criterion.h>
#include <stdlib.h>

#include "scripts.h"

static const step tour[] = {
    {FEW_CHANGES, 0, 0},
    {BULK_LOAD, 0, 0},
    {READER_CALL, 0, 0},
    {LARGE_VALUES, 1, ARTFILE_NO_SYNC},
    {SPILLED_CHANGES, 1, ARTFILE_NO_SYNC},
    {FEW_CHANGES, 0, 0},
    {BULK_LOAD, 0, 0},
    {READER_CALL, 0, 0},
    {THINNING, 1, ARTFILE_NO_SYNC},
    {CLOSE_CALL, 1, 0},
    {ABORTED_CHANGES, 0, 0},
    {COMPACT_CALL, 0, 0},
    {FEW_CHANGES, 0, 0},
};

/* Two writers that stay open, so that each relies on what it remembers of the file. */
static const step turns[] = {
    {FEW_CHANGES, 0, ARTFILE_CREATE_ON_COMMIT},
    {FEW_CHANGES, 1, 0},
    {FEW_CHANGES, 0, 0},
    {FEW_CHANGES, 1, 0},
    {FEW_CHANGES, 0, 0},
    {FEW_CHANGES, 1, 0},
};

/* The unsynced commits add a level to the segment table, and so does the last commit. */
static const step unsynced[] = {
    {BULK_LOAD, 0, 0},
    {HUGE_VALUE, 1, ARTFILE_NO_SYNC},
    {FEW_CHANGES, 1, ARTFILE_NO_SYNC},
    {SYNC_CALL, 1, 0},
    {HUGE_VALUE, 1, 0},
};

/* Groups of commits, each on a slot that the other handle wrote. */
static const step groups[] = {
    {FEW_CHANGES, 0, 0}, {THREADS, 0, 0}, {THREADS, 1, 0}, {THREADS, 0, 0}, {FEW_CHANGES, 1, 0},
};

static void expect_errors(fault kind, bool persists)
{
    trial_plan plan = {SCRIPT(tour), .cuts = kind != NO_MEMORY, .planned = kind};
    plan.persists = persists;
    plan.seed = persists ? 3 : 0;
    tally sum = strike_everywhere(plan);
    cr_assert_gt(sum.failed_calls, sum.faults[kind] / 4);
}

static void expect_retries(fault kind)
{
    tally sum = strike_everywhere((trial_plan){SCRIPT(tour), .cuts = 1, .planned = kind});
    cr_assert_eq(sum.failed_calls, 0);
}

Test(faults, among_threads_that_share_syncs)
{
    static const fault kinds[] = {POWER_CUT, DEATH, FULL_DISK, IO_ERROR, NO_MEMORY};
    size_t shared = 0, under_a_transaction = 0;
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        tally sum = strike_everywhere((trial_plan){
            SCRIPT(groups), .seed = i, .cuts = kinds[i] != NO_MEMORY, .planned = kinds[i]});
        shared += sum.situations[COMMIT_ON_A_WAITING_ONE];
        under_a_transaction += sum.situations[SYNC_UNDER_A_TRANSACTION];
    }
    cr_assert_eq(shared > 0 && under_a_transaction > 0, !getenv("ARTFILE_FORCE_PMEM"));
}

Test(faults, power_cut)
{
    expect_errors(POWER_CUT, false);
}

Test(faults, death_of_the_writer)
{
    expect_errors(DEATH, false);
}

Test(faults, one_io_error_or_failed_sync)
{
    expect_errors(IO_ERROR, false);
}

Test(faults, lasting_io_errors)
{
    expect_errors(IO_ERROR, true);
}

Test(faults, disk_full_once)
{
    expect_errors(FULL_DISK, false);
}

Test(faults, disk_stays_full)
{
    expect_errors(FULL_DISK, true);
}

Test(faults, one_failed_allocation)
{
    expect_errors(NO_MEMORY, false);
}

Test(faults, memory_stays_short)
{
    expect_errors(NO_MEMORY, true);
}

/* A failed allocation may leave a handle on the plain back end, whatever the medium. */
Test(faults, power_cut_after_a_failed_allocation)
{
    strike_everywhere((trial_plan){SCRIPT(turns), .cuts = 2, .planned = NO_MEMORY});
}

Test(faults, short_write)
{
    expect_retries(SHORT_WRITE);
}

Test(faults, interruption)
{
    expect_retries(INTERRUPTION);
}

Test(faults, a_writer_that_stays_open_takes_over)
{
    strike_everywhere((trial_plan){SCRIPT(turns), .cuts = 4, .planned = DEATH});
    strike_everywhere((trial_plan){SCRIPT(turns), .cuts = 4, .planned = IO_ERROR});
}

Test(faults, a_failed_sync_loses_only_unsynced_commits)
{
    if (getenv("ARTFILE_FORCE_PMEM"))
        cr_skip_test("persistent memory has no page cache");
    size_t evicted = 0;
    for (uint64_t seed = 0; seed < 12; seed++) {
        trial_plan plan = {SCRIPT(unsynced), .seed = seed, .planned = IO_ERROR};
        evicted += strike_everywhere(plan).evicted_commits;
    }
    cr_assert_gt(evicted, 0);
}
