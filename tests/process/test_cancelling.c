/* A thread that is already cancelled goes through every call that makes a system call or calls
 * back. None may act on it, since none has to wait for a writer. */
#include <criterion/criterion.h>
#include <pthread.h>
#include <stdio.h>

#include "base/hooks.h"
#include "ledger.h"

static const char *volatile stage;
static unsigned callbacks;

#define STEP(call) (stage = #call, OK(call))

TestSuite(cancelling, .init = enter_memory_directory, .fini = leave_directory);

/* As a callback that prints would. */
static int reach_a_cancellation_point(void)
{
    callbacks++;
    pthread_testcancel();
    return 0;
}

static int on_collision(void *context, const artfile_collision *collision)
{
    (void)context, (void)collision;
    return reach_a_cancellation_point();
}

static int on_progress(void *context, uint64_t done, uint64_t total)
{
    (void)context, (void)done, (void)total;
    return reach_a_cancellation_point();
}

static int on_node(void *context, const artfile_node *node)
{
    (void)context, (void)node;
    return reach_a_cancellation_point();
}

static int on_pin(void *context, const artfile_pin *pin)
{
    (void)context, (void)pin;
    return reach_a_cancellation_point();
}

static int on_entry(void *context, artfile_bytes key, artfile_bytes value)
{
    (void)context, (void)key, (void)value;
    return reach_a_cancellation_point();
}

static void load(artfile *file, unsigned flags, bool finishes)
{
    static const uint8_t value[500];
    artfile_bulk_options options = {.size = sizeof options,
                                    .flags = flags,
                                    .threads = 3,
                                    .memory = 1 << 20,
                                    .on_collision = on_collision,
                                    .on_progress = on_progress};
    artfile_txn *txn;
    artfile_bulk *bulk;
    STEP(artfile_begin(file, ARTFILE_WRITE, &txn));
    STEP(artfile_bulk_begin(tree_named(txn, "loaded", ARTFILE_CREATE), &options, &bulk));
    for (uint64_t i = 0; i < 20000; i++) {
        uint8_t room[8];
        STEP(artfile_bulk_add(bulk, number_key(i - i / 100, room),
                              (artfile_bytes){value, sizeof value}));
    }
    if (finishes) {
        STEP(artfile_bulk_finish(bulk));
        STEP(artfile_commit(txn));
    } else {
        stage = "artfile_abort";
        artfile_abort(txn);
    }
}

static void inspect(artfile *file)
{
    artfile_txn *txn, *other = begin(file, 0);
    STEP(artfile_begin(file, 0, &txn));
    artfile_tree *tree = tree_named(txn, "loaded", 0);
    STEP(artfile_walk_range(tree, NULL, NULL, on_node, NULL));
    STEP(artfile_walk_lookup(tree, (artfile_bytes){"k", 1}, on_node, NULL));
    STEP(artfile_walk_pins(txn, on_pin, NULL));
    STEP(artfile_copy(txn, "copy.art"));
    STEP(artfile_check(txn));
    artfile_abort(txn);
    artfile_abort(other);
}

static void repair(void)
{
    artfile_salvage *salvage;
    STEP(artfile_check_file(INDEX, 0, NULL, NULL, NULL));
    STEP(artfile_salvage_open(INDEX, 0, NULL, NULL, &salvage));
    STEP(artfile_salvage_entries(salvage, 1, on_entry, NULL, NULL));
    stage = "artfile_salvage_close";
    artfile_salvage_close(salvage);
}

__attribute__((noinline)) static void call_everything(void)
{
    artfile *file, *reader;
    OK(pthread_cancel(pthread_self()));
    stage = "the defaults";
    MUST(artfile_bulk_default_memory() > 0 && artfile_bulk_default_threads() > 0);
    STEP(artfile_open(INDEX, ARTFILE_CREATE_ON_COMMIT | ARTFILE_NO_SYNC, &file));
    STEP(try_to_fill(file, NULL, 0, 1000, 3000));
    STEP(artfile_open(INDEX, 0, &reader));
    load(file, 0, false);
    load(file, 0, true);
    load(file, ARTFILE_BULK_SORTED, true);
    STEP(artfile_sync(file));
    STEP(artfile_compact(file, 0, NULL));
    STEP(artfile_release_space(file));
    STEP(artfile_check_path(reader));
    inspect(reader);
    repair();
    STEP(try_to_fill(file, NULL, 0, 10, 8));
    stage = "artfile_close";
    artfile_close(reader);
    artfile_close(file);
}

/* This frame has no locals, since ASan cannot unwind one that has. */
static void *call_everything_then_end(void *unused)
{
    call_everything();
    stage = "the end";
    pthread_testcancel();
    return unused;
}

Test(cancelling, takes_effect_only_between_calls)
{
    for (int named = 0; named < 2; named++) {
        pthread_t thread;
        void *outcome;
        hooks.no_unnamed_files = named;
        hooks.dividing_size = named ? 1 << 16 : 0;
        OK(pthread_create(&thread, NULL, call_everything_then_end, NULL));
        OK(pthread_join(thread, &outcome));
        cr_assert_str_eq(stage, "the end", "cancelled in %s", stage);
        cr_assert(outcome == PTHREAD_CANCELED && callbacks > 20000);
        OK(remove(INDEX) | remove("copy.art"));
    }
}
