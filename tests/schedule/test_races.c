/* Readers and writers keep the model under every schedule that is tried. */
#include <inttypes.h>
#include <unistd.h>

#include "actors.h"
#include "scheduler.h"
#include "support.h"

/* A sanitizer makes each run several times as long. */
#if defined(ARTFILE_SANITIZED)
enum { SEEDS = 30 };
#else
enum { SEEDS = 100 };
#endif

SUITE(races);

static run_report run_seed(void (*first_thread)(void))
{
    run_report report = schedule_run(current_seed(), first_thread);
    if (report.verdict != RUN_PASSED)
        fail_at(__FILE__, __LINE__, "%s; to repeat it, set ARTFILE_TEST_FIRST_SEED=%" PRIu64,
                report.complaint, current_seed());
    return report;
}

/* Gives the most commits that went by while one thread stood at each kind of point. */
static run_report run_seeds(void (*first_thread)(void), unsigned count)
{
    run_report most = {0};
    while (next_seed(count)) {
        run_report report = run_seed(first_thread);
        for (size_t kind = 0; kind < POINT_KINDS; kind++)
            if (report.longest_stalls[kind] > most.longest_stalls[kind])
                most.longest_stalls[kind] = report.longest_stalls[kind];
    }
    return most;
}

/* Two commits take a snapshot out of the slots, and the third may reuse its space. */
enum { COMMITS_TO_REUSE = 3 };

Test(races, through_separate_handles)
{
    run_report most = run_seeds(act_through_separate_handles, 2 * SEEDS);
    expect_between(most.longest_stalls[POINT_FILE_LOCK], COMMITS_TO_REUSE, NEVER);
    expect_between(most.longest_stalls[POINT_BRANCH], COMMITS_TO_REUSE, NEVER);
    expect_between(most.longest_stalls[POINT_IO], COMMITS_TO_REUSE, NEVER);
}

Test(races, through_one_handle)
{
    run_report most = run_seeds(act_through_one_handle, 2 * SEEDS);
    expect_between(most.longest_stalls[POINT_MUTEX], COMMITS_TO_REUSE, NEVER);
}

Test(races, through_two_shared_handles)
{
    run_report most = run_seeds(act_through_two_shared_handles, SEEDS);
    expect_between(most.longest_stalls[POINT_FILE_LOCK], COMMITS_TO_REUSE, NEVER);
}

Test(races, among_threads_that_share_syncs)
{
    run_seeds(act_in_groups, SEEDS);
}

Test(races, while_slots_are_written)
{
    run_seeds(act_while_slots_are_written, SEEDS / 2);
}

Test(races, on_busy_handles)
{
    run_seeds(act_on_busy_handles, SEEDS / 2);
}

Test(races, on_tags)
{
    run_report most = run_seeds(act_on_tags, SEEDS / 2);
    expect_between(most.longest_stalls[POINT_FILE_LOCK], COMMITS_TO_REUSE, NEVER);
}

Test(races, a_seed_repeats_its_schedule_and_its_file)
{
    for (uint64_t previous = 0; next_seed(5);) {
        run_report first = run_seed(act_through_separate_handles);
        image before = read_image(INDEX);
        unlink(INDEX);
        run_report second = run_seed(act_through_separate_handles);
        expect_equal(second.fingerprint, first.fingerprint);
        image after = read_image(INDEX);
        expect(after.size == before.size && memcmp(after.bytes, before.bytes, after.size) == 0);
        free(before.bytes);
        free(after.bytes);
        expect(first.switches > 0 && first.fingerprint != previous);
        previous = first.fingerprint;
    }
}
