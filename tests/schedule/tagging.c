/* Readers open tags while writers move and remove them, and reuse what they held. */
#include <inttypes.h>

#include "actors.h"
#include "base/hooks.h"
#include "history.h"
#include "scheduler.h"
#include "support.h"

enum { WRITERS = 2, READERS = 2, ROWS = 20, VALUE_BYTES = 1000 };

static size_t writes_left = 40;

/* Gives every row the commit's own number, so that each commit empties whole segments. */
static void renew_rows(artfile_txn *txn)
{
    artfile_tree *tree;
    MUST_SUCCEED(artfile_tree_open(txn, NULL, 0, &tree));
    for (uint64_t i = 0; i < ROWS; i++)
        MUST_SUCCEED(
            artfile_put(tree, number(i), pattern(VALUE_BYTES, artfile_txn_number(txn)), 0));
}

/* The tag lasts a few commits, so that by its end no slot names its commit. */
static void write_once(artfile *file)
{
    artfile_txn *txn;
    MUST_SUCCEED(artfile_begin(file, ARTFILE_WRITE, &txn));
    uint64_t choice = schedule_random(12);
    int result = choice < 2 ? artfile_untag(txn, "t") : choice < 3 ? artfile_restore(txn, "t") : 0;
    MUST_SUCCEED(result == ARTFILE_NOT_FOUND ? 0 : result);
    renew_rows(txn);
    result = choice > 0 ? artfile_tag(txn, "t") : 0;
    MUST_SUCCEED(result == ARTFILE_EXISTS ? 0 : result);
    MUST_SUCCEED(artfile_commit(txn));
    schedule_note_progress();
}

static void *write_many(void *file)
{
    while (writes_left > 0) {
        writes_left--;
        write_once(file);
        if (schedule_random(10) == 0)
            MUST_SUCCEED(artfile_release_space(file));
    }
    return NULL;
}

static void verify(artfile_txn *txn)
{
    artfile_tree *tree;
    MUST_SUCCEED(artfile_check(txn));
    MUST_SUCCEED(artfile_tree_open(txn, NULL, 0, &tree));
    for (uint64_t i = 0; i < ROWS; i++) {
        artfile_bytes value, expected = pattern(VALUE_BYTES, artfile_txn_number(txn));
        MUST_SUCCEED(artfile_get(tree, number(i), &value));
        if (value.size != expected.size || memcmp(value.data, expected.data, value.size) != 0)
            schedule_fail("the tagged commit %" PRIu64 " has changed", artfile_txn_number(txn));
    }
}

static void *read_many(void *file)
{
    enum { MOST_READS = 60, MOST_LOCK_POINTS = 4, MOST_COMMITS = 16 };
    for (size_t reads = 0; reads < MOST_READS && writes_left > 0; reads++) {
        artfile_txn *txn;
        schedule_sleep(schedule_random(500) * STEP_NANOSECONDS);
        schedule_plan_stall((stall_plan){POINT_FILE_LOCK, 1 + schedule_random(MOST_LOCK_POINTS),
                                         1 + schedule_random(MOST_COMMITS)});
        if (schedule_random(8) == 0)
            MUST_SUCCEED(artfile_check_file(INDEX, 0, NULL, NULL, NULL));
        int result = artfile_begin_at(file, "t", &txn);
        if (result == ARTFILE_NOT_FOUND)
            continue;
        MUST_SUCCEED(result);
        verify(txn);
        schedule_sleep(schedule_random(1000) * STEP_NANOSECONDS);
        verify(txn);
        artfile_abort(txn);
    }
    return NULL;
}

void act_on_tags(void)
{
    artfile *files[WRITERS + READERS];
    pthread_t threads[WRITERS + READERS];
    hooks.segment_shift = SMALL_SEGMENT_SHIFT;
    hooks.busy_begins = (unsigned)schedule_random(2);
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        unsigned flags = ARTFILE_CREATE | (schedule_random(3) ? 0 : ARTFILE_NO_SYNC);
        MUST_SUCCEED(artfile_open(INDEX, i < WRITERS ? flags : 0, &files[i]));
    }
    for (size_t i = 0; i < COUNT_OF(files); i++)
        pthread_create(&threads[i], NULL, i < WRITERS ? write_many : read_many,
                       files[schedule_random(3) ? i : 0]);
    for (size_t i = 0; i < COUNT_OF(files); i++)
        pthread_join(threads[i], NULL);
    for (size_t i = 0; i < COUNT_OF(files); i++)
        artfile_close(files[i]);
    MUST_SUCCEED(artfile_check_file(INDEX, 0, NULL, NULL, NULL));
}
