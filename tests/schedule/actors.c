#include "actors.h"

#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

#include "base/hooks.h"
#include "format/format.h"
#include "history.h"
#include "scheduler.h"
#include "support.h"

enum { MAX_ACTORS = 6, WRITES = 30, MOST_READS = 60, HELD_SNAPSHOTS = 2 };

/* About as many as it takes to read the slots twice. */
enum { MOST_BRANCHES = 200 };

typedef struct {
    artfile *shared; /* or NULL to open its own */
    pthread_t thread;
} actor;

static size_t writes_left = WRITES;
/* Of the handles, how many do not sync. Of the reads, how many wait to meet a slot's
 * write, and how many plan to stall. */
static uint64_t no_sync_quarters, ambush_quarters, stall_quarters;

static bool happens(uint64_t odds)
{
    return schedule_random(odds) == 0;
}

/* Whoever comes first creates the file, so creators race too. */
static artfile *open_to_write(void)
{
    artfile *file;
    unsigned flags = schedule_random(4) < no_sync_quarters ? ARTFILE_NO_SYNC : 0;
    MUST_SUCCEED(artfile_open(INDEX, ARTFILE_CREATE | flags, &file));
    artfile_set_write_memory(file, happens(4) ? 1 : 0);
    return file;
}

static artfile *open_to_read(void)
{
    artfile *file;
    bool may_be_absent = history_floor() == 0;
    int result = artfile_open(INDEX, happens(4) ? ARTFILE_VERIFY : 0, &file);
    if (result != 0 && may_be_absent)
        return open_to_write();
    MUST_SUCCEED(result);
    return file;
}

static void close_unless_shared(const actor *self, artfile *file)
{
    if (file != self->shared)
        artfile_close(file);
}

/* ---- Writers ---- */

static void write_once(artfile *file)
{
    enum { MILLISECOND = 1000000, MOST_MILLISECONDS = 20 };
    artfile_txn *txn;
    bool is_patient = !happens(3);
    uint64_t limit = happens(3) ? 0 : schedule_random(MOST_MILLISECONDS), start = schedule_now();
    int result = is_patient ? artfile_begin(file, ARTFILE_WRITE, &txn)
                 : limit    ? artfile_begin_within(file, ARTFILE_WRITE, limit, &txn)
                            : artfile_begin(file, ARTFILE_WRITE | ARTFILE_NO_WAIT, &txn);
    if (result == ARTFILE_BUSY && !is_patient && schedule_now() - start >= limit * MILLISECOND)
        return;
    MUST_SUCCEED(result);
    history_write(txn);
}

static void maintain(artfile *file)
{
    if (happens(4))
        MUST_SUCCEED(artfile_sync(file));
    else if (happens(25))
        MUST_SUCCEED(artfile_release_space(file));
    else if (happens(25))
        MUST_SUCCEED(artfile_compact(file, 0, NULL));
}

static void *write_many(void *argument)
{
    const actor *self = argument;
    while (writes_left > 0) {
        artfile *file = self->shared ? self->shared : open_to_write();
        while (writes_left > 0 && !happens(12)) {
            writes_left--;
            write_once(file);
            maintain(file);
        }
        close_unless_shared(self, file);
    }
    return NULL;
}

/* ---- Readers ---- */

typedef struct {
    artfile_txn *txn;
    uint64_t version;
} held_snapshot;

static void expect_unchanged(const held_snapshot *held)
{
    if (held->txn && history_check_snapshot(held->txn, held->version) != held->version)
        schedule_fail("a snapshot of version %" PRIu64 " changed while it was held", held->version);
}

static void let_go(held_snapshot *held)
{
    expect_unchanged(held);
    artfile_abort(held->txn);
    held->txn = NULL;
}

/* Somewhere on the way to a snapshot, for a few commits or until one is under way. */
static void plan_stall(void)
{
    enum { MOST_LOCK_POINTS = 2, MOST_COMMITS = 6 };
    bool at_lock = happens(3);
    point_kind lock = happens(3) ? POINT_MUTEX : POINT_FILE_LOCK;
    schedule_plan_stall(
        (stall_plan){.kind = at_lock ? lock : POINT_BRANCH,
                     .points = 1 + schedule_random(at_lock ? MOST_LOCK_POINTS : MOST_BRANCHES),
                     .progress = happens(3) ? 0 : 1 + schedule_random(MOST_COMMITS)});
}

static void move_to_newest(artfile *file, held_snapshot *held)
{
    if (happens(2))
        let_go(held);
    expect_unchanged(held);
    uint64_t floor = history_floor();
    if (schedule_random(4) < stall_quarters)
        plan_stall();
    MUST_SUCCEED(held->txn ? artfile_refresh(held->txn) : artfile_begin(file, 0, &held->txn));
    held->version = history_check_snapshot(held->txn, floor);
}

static int reject_damage(void *context, const artfile_finding *finding)
{
    (void)context;
    if (finding->kind != ARTFILE_FINDING_NOTICE)
        schedule_fail("a sound file is said to be damaged: %s", finding->what);
    return 0;
}

static void salvage(void)
{
    artfile_salvage *opened;
    MUST_SUCCEED(artfile_salvage_open(INDEX, 0, reject_damage, NULL, &opened));
    history_exclude_writers();
    schedule_point(POINT_TEST);
    MUST_SUCCEED(artfile_salvage_entries(opened, 0, NULL, reject_damage, NULL));
    history_admit_writers();
    artfile_salvage_close(opened);
}

static void rest(void)
{
    enum { LONGEST = 1000 * STEP_NANOSECONDS };
    if (schedule_random(4) < ambush_quarters)
        schedule_sleep_until(POINT_SLOT_WRITE, 10 * LONGEST);
    else
        schedule_sleep(schedule_random(LONGEST) >> schedule_random(4));
}

static void read_once(artfile *file, held_snapshot *held)
{
    if (happens(20))
        MUST_SUCCEED(artfile_check_file(INDEX, 0, reject_damage, NULL, NULL));
    else if (happens(40))
        salvage();
    else if (happens(10))
        MUST_SUCCEED(artfile_check_path(file));
    else if (happens(5))
        let_go(held);
    else
        move_to_newest(file, held);
    rest();
}

static void *read_many(void *argument)
{
    const actor *self = argument;
    for (size_t reads = 0; reads < MOST_READS && writes_left > 0;) {
        artfile *file = self->shared ? self->shared : open_to_read();
        held_snapshot held[HELD_SNAPSHOTS] = {0};
        do {
            read_once(file, &held[happens(6)]);
        } while (++reads < MOST_READS && writes_left > 0 && !happens(8));
        close_unless_shared(self, file); /* its snapshots outlive it */
        schedule_point(POINT_TEST);
        for (size_t i = 0; i < HELD_SNAPSHOTS; i++)
            let_go(&held[i]);
    }
    return NULL;
}

static void *read_as_slots_are_written(void *unused)
{
    artfile *file = open_to_read();
    held_snapshot held = {0};
    while (writes_left > 0) {
        schedule_plan_stall((stall_plan){POINT_BRANCH, 1 + schedule_random(MOST_BRANCHES / 2), 0});
        move_to_newest(file, &held);
        let_go(&held);
    }
    artfile_close(file);
    return unused;
}

/* ---- Busy readers ---- */

static held_snapshot handed; /* from one reader to the next, which ends it */

static void exchange_with_handed(held_snapshot *held)
{
    held_snapshot taken = handed;
    handed = *held;
    *held = taken;
}

/* Their pauses are mostly shorter than the timer's tick, and now and then far longer. */
static void *read_busily(void *file)
{
    held_snapshot held = {0};
    for (size_t reads = 0; reads < 2 * MOST_READS && writes_left > 0; reads++) {
        move_to_newest(file, &held);
        if (happens(8))
            exchange_with_handed(&held);
        if (!happens(4))
            let_go(&held);
        if (happens(3))
            schedule_sleep(schedule_random(happens(10) ? 5000 : 500) * STEP_NANOSECONDS);
    }
    let_go(&held);
    return NULL;
}

static void *let_go_on_a_thread(void *held)
{
    let_go(held);
    return NULL;
}

static void close_as_a_snapshot_ends(artfile *file)
{
    held_snapshot held = {0};
    pthread_t thread;
    move_to_newest(file, &held);
    pthread_create(&thread, NULL, let_go_on_a_thread, &held);
    if (happens(2))
        schedule_sleep(schedule_random(100) * STEP_NANOSECONDS);
    artfile_close(file);
    pthread_join(thread, NULL);
}

/* The scheduler stalls the timer too, so its bound here is far above a second. */
static void expect_no_pins(uint64_t seconds)
{
    struct flock lock = {.l_type = F_WRLCK, .l_start = LOCK_PIN_BASE};
    schedule_sleep(seconds * 1000000000);
    int descriptor = open(INDEX, O_RDONLY);
    if (fcntl(descriptor, F_OFD_GETLK, &lock) != 0 || lock.l_type != F_UNLCK)
        schedule_fail("a commit is still pinned after %" PRIu64 " s", seconds);
    close(descriptor);
}

/* ---- A run ---- */

static void check_what_is_left(void)
{
    artfile *file = open_to_write();
    held_snapshot last = {0};
    move_to_newest(file, &last);
    let_go(&last);
    artfile_close(file);
    MUST_SUCCEED(artfile_check_file(INDEX, 0, reject_damage, NULL, NULL));
}

static void act(size_t shared_count)
{
    hooks.segment_shift = SMALL_SEGMENT_SHIFT;
    no_sync_quarters = schedule_random(5);
    ambush_quarters = schedule_random(5);
    stall_quarters = schedule_random(5);
    hooks.busy_begins = happens(2) ? 0 : 1 + (unsigned)schedule_random(3);
    if (happens(4))
        write_file(INDEX, "", 0);
    artfile *shared[MAX_ACTORS] = {0};
    for (size_t i = 0; i < shared_count; i++)
        shared[i] = open_to_write();
    actor actors[MAX_ACTORS];
    size_t writer_count = 1 + schedule_random(MAX_ACTORS / 2);
    size_t count = writer_count + 1 + schedule_random(MAX_ACTORS / 2);
    for (size_t i = 0; i < count; i++) {
        actors[i].shared = shared_count ? shared[i % shared_count] : NULL;
        pthread_create(&actors[i].thread, NULL, i < writer_count ? write_many : read_many,
                       &actors[i]);
    }
    for (size_t i = 0; i < count; i++)
        pthread_join(actors[i].thread, NULL);
    for (size_t i = 0; i < shared_count; i++)
        artfile_close(shared[i]);
    check_what_is_left();
}

void act_through_separate_handles(void)
{
    act(0);
}

void act_through_one_handle(void)
{
    act(1);
}

void act_through_two_shared_handles(void)
{
    act(2);
}

void act_while_slots_are_written(void)
{
    pthread_t readers[2];
    hooks.segment_shift = SMALL_SEGMENT_SHIFT;
    no_sync_quarters = schedule_random(5);
    actor writer = {.shared = open_to_write()};
    for (size_t i = 0; i < COUNT_OF(readers); i++)
        pthread_create(&readers[i], NULL, read_as_slots_are_written, NULL);
    write_many(&writer);
    for (size_t i = 0; i < COUNT_OF(readers); i++)
        pthread_join(readers[i], NULL);
    artfile_close(writer.shared);
}

void act_on_busy_handles(void)
{
    pthread_t readers[3];
    hooks.segment_shift = SMALL_SEGMENT_SHIFT;
    hooks.busy_begins = 1;
    no_sync_quarters = schedule_random(5);
    stall_quarters = schedule_random(2);
    artfile *files[] = {open_to_write(), open_to_read()};
    for (size_t i = 0; i < COUNT_OF(readers); i++)
        pthread_create(&readers[i], NULL, read_busily, files[!happens(3)]);
    write_many(&(actor){.shared = files[0]});
    for (size_t i = 0; i < COUNT_OF(readers); i++)
        pthread_join(readers[i], NULL);
    let_go(&handed);
    if (happens(2))
        expect_no_pins(60);
    for (size_t i = 0; i < COUNT_OF(files); i++)
        close_as_a_snapshot_ends(files[i]);
    expect_no_pins(0);
    check_what_is_left();
}

void act_in_groups(void)
{
    hooks.segment_shift = SMALL_SEGMENT_SHIFT;
    artfile *shared = open_to_write();
    no_sync_quarters = schedule_random(3);
    ambush_quarters = schedule_random(5);
    actor actors[MAX_ACTORS];
    for (size_t i = 0; i < MAX_ACTORS; i++) {
        actors[i].shared = i < MAX_ACTORS - 2 || happens(2) ? shared : NULL;
        pthread_create(&actors[i].thread, NULL, i < MAX_ACTORS - 1 ? write_many : read_many,
                       &actors[i]);
    }
    for (size_t i = 0; i < MAX_ACTORS; i++)
        pthread_join(actors[i].thread, NULL);
    artfile_close(shared);
    check_what_is_left();
}
