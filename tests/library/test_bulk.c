/* Bulk loads: into an empty tree, merged into a full one, sorted, spilled, and given up. */
#include <sys/stat.h>
#include <unistd.h>

#include "base/hooks.h"
#include "bulk/runs.h"
#include "generate.h"

SUITE(bulk);

#define OPTIONS(...) (&(artfile_bulk_options){.size = sizeof(artfile_bulk_options), __VA_ARGS__})

static void load_and_compare(artfile *file, model *expected, const model *list,
                             const artfile_bulk_options *options)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(load(open_tree(txn, NULL, 0), list, options));
    model_merge(expected, list, options->duplicates);
    expect_equal(count_of(open_tree(txn, NULL, 0)), expected->count);
    commit_and_check(file, txn);
    compare_index(file, NULL, expected);
}

static void sort_keeping_repeats(model *list)
{
    list->non_unique = true;
    model_sort(list, 0);
}

Test(bulk, loads_and_merges_follow_the_model)
{
    static const size_t memories[] = {0, 0, 4 * KB, 100 * KB};
    while (next_seed(2 * KEY_SHAPES)) {
        model expected = {0};
        artfile *file = create_index(one_in(2) ? SMALL_SEGMENT_SHIFT : 0);
        for (int round = 0; round < 2; round++) {
            model list = random_list(shape_of_seed(), random_below(one_in(4) ? 100 : 2500));
            artfile_bulk_options options = {.size = sizeof options};
            options.flags = one_in(4) ? ARTFILE_BULK_SORTED : 0;
            options.duplicates = one_in(2) ? ARTFILE_DUPLICATES_FIRST : ARTFILE_DUPLICATES_LAST;
            options.threads = random_below(5);
            options.memory = memories[random_below(COUNT_OF(memories))];
            hooks.dividing_size = one_in(2) ? 1 + random_below(8 * KB) : 0;
            if (options.flags)
                sort_keeping_repeats(&list);
            load_and_compare(file, &expected, &list, &options);
            model_clear(&list);
        }
        expect_equal(files_in_scratch(), 1);
        artfile_close(file);
        model_clear(&expected);
    }
}

static image image_of_load(const model *list, const artfile_bulk_options *options)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(load(open_tree(txn, NULL, 0), list, options));
    expect_ok(artfile_commit(txn));
    artfile_close(file);
    return read_image(INDEX);
}

static void expect_same_for_any_threads(model list, size_t memory)
{
    static const size_t threads[] = {1, 2, 7};
    image first = {0};
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        image made = image_of_load(&list, OPTIONS(.threads = threads[i], .memory = memory,
                                                  .duplicates = ARTFILE_DUPLICATES_LAST));
        if (i == 0) {
            first = made;
            continue;
        }
        expect(made.size == first.size && memcmp(made.bytes, first.bytes, made.size) == 0);
        free(made.bytes);
    }
    free(first.bytes);
    artfile *file = open_index(INDEX, 0);
    check_index(file);
    model_sort(&list, ARTFILE_DUPLICATES_LAST);
    compare_index(file, NULL, &list);
    artfile_close(file);
    model_clear(&list);
}

/* Enough entries that the threads share one pass over them, and then many chunks. */
Test(bulk, the_file_does_not_depend_on_the_threads)
{
    model list = random_list((shape){FANNED_KEYS, NEARLY_WORD_VALUES}, 140000);
    expect_same_for_any_threads(list, 1024 * MB);
    expect_same_for_any_threads(random_list((shape){MIXED_KEYS, ANY_VALUES}, 8000), 1024 * MB);
    expect_same_for_any_threads(random_list((shape){MIXED_KEYS, ANY_VALUES}, 8000), MB);
}

/* The borders come from the first keys: typical ones, the least, the greatest, or all the same. */
Test(bulk, bins_keep_the_order_whatever_keys_follow)
{
    hooks.dividing_size = 4 * KB;
    for (uint64_t way = 0; way < 4; way++) {
        model list = {0};
        for (uint64_t i = 0; i < 3000; i++) {
            const uint64_t keys[] = {random_below(2000), i, 3000 - i, i < 1000 ? 1500 : i};
            model_append(&list, number(keys[way]), number(i));
        }
        expect_same_for_any_threads(list, way % 2 ? 64 * KB : 1024 * MB);
    }
}

/* Each border cuts a dense leaf in two, which shows that the bins were used. */
Test(bulk, a_large_batch_is_divided_only_if_memory_allows)
{
    model list = {0};
    for (uint64_t i = 0; i < 4096; i++)
        model_append(&list, number(i * 1237 % 4096), number(i));
    uint64_t leaves[2];
    hooks.dividing_size = 90 * KB;
    for (size_t roomy = 0; roomy < 2; roomy++) {
        model expected = {0};
        artfile *file = create_index(0);
        load_and_compare(file, &expected, &list, OPTIONS(.memory = roomy ? MB : 400 * KB));
        leaves[roomy] = tree_stats(file, NULL).kinds[ARTFILE_LEAF_DENSE].count;
        artfile_close(file);
        model_clear(&expected);
    }
    expect_equal(leaves[0], 4096 / 256);
    expect_between(leaves[1], leaves[0] + 16, leaves[0] + 31 * 8);
    model_clear(&list);
}

Test(bulk, spills_keys_that_share_a_long_prefix)
{
    enum { PREFIX = 3000 };
    uint8_t key[PREFIX + 3];
    memcpy(key, pattern(PREFIX, 0).data, PREFIX);
    model list = {0};
    for (size_t i = 0; i < 1500; i++) {
        random_fill(key + PREFIX, 3);
        model_append(&list, (artfile_bytes){key, PREFIX + random_below(4)}, number(i));
    }
    /* So many runs that they are merged in stages. */
    expect_same_for_any_threads(list, 100 * KB);
}

Test(bulk, one_key_may_repeat_beyond_a_chunk_and_a_run)
{
    model list = {0};
    for (uint64_t i = 0; i < 20000; i++)
        model_append(&list, number(i % 1000 == 999 ? i : 10000), number(i));
    for (unsigned way = 0; way < 8; way++) {
        if (way == 4)
            sort_keeping_repeats(&list);
        model expected = {0};
        artfile *file = create_index(0);
        load_and_compare(
            file, &expected, &list,
            OPTIONS(.duplicates = way % 2 ? ARTFILE_DUPLICATES_FIRST : ARTFILE_DUPLICATES_LAST,
                    .memory = way / 2 % 2 ? 64 * KB : 0,
                    .flags = way / 4 ? ARTFILE_BULK_SORTED : 0));
        artfile_close(file);
        model_clear(&expected);
    }
    model_clear(&list);
}

Test(bulk, spills_only_when_it_must_and_where_it_is_told)
{
    model list = numbered_list(5000, 77, 8);
    artfile *file = create_index(0);
    expect(mkdir("spill", 0700) == 0);
    for (int way = 0; way < 3; way++) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        expect_ok(load(open_tree(txn, NULL, 0), &list,
                       OPTIONS(.temp_dir = way == 0 ? "spill" : "absent",
                               .memory = way == 1 ? 0 : 32 * KB,
                               .flags = way == 2 ? ARTFILE_BULK_SORTED : 0)));
        compare_tree(open_tree(txn, NULL, 0), &list);
        artfile_abort(txn);
    }
    expect(rmdir("spill") == 0);

    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_bulk *bulk;
    expect_ok(artfile_bulk_begin(open_tree(txn, NULL, 0),
                                 OPTIONS(.temp_dir = "absent", .memory = 32 * KB), &bulk));
    int result = 0;
    for (size_t i = 0; result == 0 && i < list.count; i++)
        result = artfile_bulk_add(bulk, list.rows[i].key, list.rows[i].value);
    expect_result(result, ARTFILE_IO);
    expect_detail("absent");
    expect_result(artfile_bulk_finish(bulk), ARTFILE_IO);
    expect_result(artfile_commit(txn), ARTFILE_IO);
    artfile_close(file);
    model_clear(&list);
}

typedef struct {
    const model *stored, *list;
    bool *reported;
    size_t count;
} collisions;

static int note_collision(void *context, const artfile_collision *collision)
{
    collisions *self = context;
    expect_between(collision->later, 0, self->list->count - 1);
    expect_bytes(collision->key, self->list->rows[collision->later].key);
    expect_bytes(collision->later_value, self->list->rows[collision->later].value);
    if (collision->earlier == ARTFILE_STORED_ENTRY) {
        expect(model_find(self->stored, collision->key));
    } else {
        expect(collision->earlier < collision->later);
        expect_bytes(collision->key, self->list->rows[collision->earlier].key);
    }
    expect(!self->reported[collision->later]);
    self->reported[collision->later] = true;
    self->count++;
    return 0;
}

Test(bulk, each_repeat_is_reported_once_with_both_entries)
{
    while (next_seed(KEY_SHAPES)) {
        model expected = {0};
        artfile *file = create_index(SMALL_SEGMENT_SHIFT);
        for (unsigned round = 0; round < 2; round++) {
            model list = random_list(shape_of_seed(), 1500);
            bool sorted = (current_seed() + round) % 2;
            if (sorted)
                sort_keeping_repeats(&list);
            bool reported[1500] = {0};
            collisions seen = {&expected, &list, reported, 0};
            size_t before = expected.count;
            load_and_compare(file, &expected, &list,
                             OPTIONS(.on_collision = note_collision, .context = &seen,
                                     .flags = sorted ? ARTFILE_BULK_SORTED : 0,
                                     .memory = one_in(3) ? 0 : 8 * KB));
            expect_equal(seen.count, before + list.count - expected.count);
            model_clear(&list);
        }
        artfile_close(file);
        model_clear(&expected);
    }
}

static int refuse_collision(void *context, const artfile_collision *collision)
{
    *(artfile_collision *)context = *collision;
    return 1;
}

Test(bulk, a_repeat_is_an_error_by_default)
{
    model list = numbered_list(100, 3, 8);
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    model_append(&list, number(21), TEXT("again"));
    expect_result(load(open_tree(txn, NULL, 0), &list, NULL), ARTFILE_EXISTS);
    expect_detail("entry 100 repeats the key of entry 7");
    artfile_collision seen;
    expect_result(load(open_tree(txn, NULL, 0), &list,
                       OPTIONS(.on_collision = refuse_collision, .context = &seen)),
                  ARTFILE_EXISTS);
    expect(seen.earlier == 7 && seen.later == 100);
    artfile_abort(txn);

    model_delete_at(&list, 100);
    commit_load(file, &list);
    model more = numbered_list(3, 2, 8);
    txn = begin(file, ARTFILE_WRITE);
    expect_result(load(open_tree(txn, NULL, 0), &more, NULL), ARTFILE_EXISTS);
    expect_detail("entry 0 repeats a key that is in the tree");
    (void)artfile_commit(txn);
    compare_index(file, NULL, &list);
    artfile_close(file);
    model_clear(&list);
    model_clear(&more);
}

Test(bulk, a_sorted_load_refuses_an_entry_out_of_order_and_goes_on)
{
    for (size_t memory = 0; memory <= 1; memory++) {
        model expected = numbered_list(300, 2, 8);
        artfile *file = create_index(0);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_bulk *bulk;
        expect_ok(artfile_bulk_begin(open_tree(txn, NULL, 0),
                                     OPTIONS(.flags = ARTFILE_BULK_SORTED, .memory = memory),
                                     &bulk));
        for (size_t i = 0; i < expected.count; i++) {
            expect_ok(artfile_bulk_add(bulk, expected.rows[i].key, expected.rows[i].value));
            expect_result(artfile_bulk_add(bulk, i ? number(2 * i - 1) : TEXT(""), TEXT("")),
                          ARTFILE_INVALID);
        }
        expect_detail("out of order");
        expect_ok(artfile_bulk_finish(bulk));
        commit_and_check(file, txn);
        compare_index(file, NULL, &expected);
        artfile_close(file);
        model_clear(&expected);
    }
}

static const void *place_of(artfile_txn *snapshot, artfile_bytes key)
{
    artfile_bytes value;
    expect_ok(artfile_get(open_tree(snapshot, NULL, 0), key, &value));
    return value.data;
}

/* Within one mapping, a value that has not moved has the same address. */
Test(bulk, a_merge_shares_the_subtrees_that_it_does_not_touch)
{
    enum { KEYS = 30000, STEP = 1000 };
    model expected = numbered_list(KEYS, STEP, 8);
    artfile *file = create_index(0);
    commit_load(file, &expected);
    uint64_t size_before = file_size(INDEX);
    artfile_txn *before = begin(file, 0);
    model list = {0};
    for (uint64_t i = 0; i < 300; i++)
        model_append(&list, number(KEYS / 2 * STEP + 7 * i + 1), number(i));
    load_and_compare(file, &expected, &list, OPTIONS(.duplicates = ARTFILE_DUPLICATES_LAST));
    expect_between(file_size(INDEX), size_before, size_before + 32 * KB);
    artfile_txn *after = begin(file, 0);
    uintptr_t shift =
        (uintptr_t)place_of(after, number(0)) - (uintptr_t)place_of(before, number(0));
    size_t moved = 0;
    for (uint64_t i = 0; i < KEYS; i++)
        moved += (uintptr_t)place_of(after, number(i * STEP)) - shift !=
                 (uintptr_t)place_of(before, number(i * STEP));
    expect_between(moved, 1, 200);
    artfile_abort(before);
    artfile_abort(after);
    artfile_close(file);
    model_clear(&expected);
    model_clear(&list);
}

Test(bulk, deleting_ignores_values_repeats_and_absent_keys)
{
    model all = numbered_list(3000, 1, 8);
    model expected = {0};
    model gone = {0};
    for (size_t i = 0; i < all.count; i++) {
        if (i % 3 == 0)
            model_append(&expected, all.rows[i].key, all.rows[i].value);
        for (size_t repeats = i % 3; repeats > 0; repeats--)
            model_append(&gone, all.rows[i].key, pattern(i % 100 ? 0 : 5000, 0));
        model_append(&gone, number(5000 + i), TEXT(""));
    }
    model_shuffle(&gone);
    artfile *file = create_index(0);
    commit_load(file, &all);
    for (size_t memory = 0; memory <= 16 * KB; memory += 16 * KB) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        expect_ok(load(tree, &gone, OPTIONS(.flags = ARTFILE_BULK_DELETE, .memory = memory)));
        compare_tree(tree, &expected);
        if (memory)
            commit_and_check(file, txn);
        else
            artfile_abort(txn);
    }
    compare_index(file, NULL, &expected);
    artfile_close(file);
    model_clear(&all);
    model_clear(&expected);
    model_clear(&gone);
}

/* Making room for an entry spills the drafts that the entry points into. */
Test(bulk, takes_entries_straight_from_a_cursor_of_its_own_transaction)
{
    while (next_seed(10)) {
        model expected = random_list(shape_of_seed(), 400);
        model_sort(&expected, ARTFILE_DUPLICATES_LAST);
        artfile *file = create_index(SMALL_SEGMENT_SHIFT);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *source = open_tree(txn, NULL, 0);
        artfile_tree *target = one_in(2) ? source : open_tree(txn, "target", ARTFILE_CREATE);
        for (size_t i = 0; i < expected.count; i++)
            expect_ok(artfile_put(source, expected.rows[i].key, expected.rows[i].value, 0));
        artfile_bulk *bulk;
        expect_ok(artfile_bulk_begin(target,
                                     OPTIONS(.flags = ARTFILE_BULK_SORTED, .memory = 4 * KB,
                                             .duplicates = ARTFILE_DUPLICATES_LAST),
                                     &bulk));
        artfile_cursor *cursor = open_cursor(source);
        for (artfile_bytes key, value; artfile_cursor_next(cursor, &key, &value) == 0;)
            expect_ok(artfile_bulk_add(bulk, key, value));
        artfile_cursor_close(cursor);
        expect_ok(artfile_bulk_finish(bulk));
        compare_tree(target, &expected);
        commit_and_check(file, txn);
        artfile_close(file);
        model_clear(&expected);
    }
}

typedef struct {
    uint64_t done, total, cancel_at;
} progress;

static int note_progress(void *context, uint64_t done, uint64_t total)
{
    progress *self = context;
    expect_between(done, self->done, total);
    *self = (progress){done, total, self->cancel_at};
    return done >= self->cancel_at;
}

Test(bulk, progress_reaches_the_total_or_cancels)
{
    model nothing = {0};
    model list = random_list((shape){SHORT_KEYS, EMPTY_VALUES}, 40000);
    artfile *file = create_index(0);
    for (unsigned way = 0; way < 4; way++) {
        progress seen = {.cancel_at = way % 2 ? 1 : UINT64_MAX};
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        int result =
            load(open_tree(txn, NULL, 0), &list,
                 OPTIONS(.on_progress = note_progress, .context = &seen,
                         .duplicates = ARTFILE_DUPLICATES_FIRST, .memory = way / 2 ? 400 * KB : 0));
        expect_result(result, way % 2 ? ARTFILE_CANCELLED : 0);
        expect_equal(seen.total, list.count);
        if (result == 0) {
            expect_equal(seen.done, list.count);
            artfile_abort(txn);
        } else {
            expect_result(artfile_commit(txn), ARTFILE_CANCELLED);
        }
        compare_index(file, NULL, &nothing);
    }
    artfile_close(file);
    model_clear(&list);
}

static artfile_bulk *begin_loading(artfile_tree *tree, size_t value_size)
{
    artfile_bulk *bulk;
    expect_ok(artfile_bulk_begin(tree, NULL, &bulk));
    expect_ok(artfile_bulk_add(bulk, TEXT("loaded"), pattern(value_size, 0)));
    return bulk;
}

Test(bulk, giving_up_leaves_nothing)
{
    model expected = {0};
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_bulk_abort(begin_loading(open_tree(txn, NULL, 0), 8));
    put_both(open_tree(txn, NULL, 0), &expected, TEXT("put"), TEXT("kept"));
    commit_and_check(file, txn);

    txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    artfile_bulk_abort(begin_loading(tree, MB));
    expect_result(artfile_get(tree, TEXT("put"), NULL), ARTFILE_INVALID);
    expect_result(artfile_commit(txn), ARTFILE_INVALID);
    expect_detail("aborted half-way");

    txn = begin(file, ARTFILE_WRITE);
    begin_loading(open_tree(txn, NULL, 0), MB);
    artfile_abort(txn);

    txn = begin(file, ARTFILE_WRITE);
    begin_loading(open_tree(txn, NULL, 0), 8);
    expect_result(artfile_commit(txn), ARTFILE_INVALID);
    expect_detail("still open");

    expect_between(file_size(INDEX), 0, 64 * KB);
    commit_puts(file, &expected);
    compare_index(file, NULL, &expected);
    artfile_close(file);
    model_clear(&expected);
}

Test(bulk, an_open_loader_excludes_other_changes)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *other = open_tree(txn, "other", ARTFILE_CREATE);
    artfile_bulk *bulk = begin_loading(open_tree(txn, NULL, 0), 8);
    artfile_bulk *second;
    expect_result(artfile_bulk_begin(other, NULL, &second), ARTFILE_INVALID);
    expect_result(artfile_put(other, TEXT(""), TEXT(""), 0), ARTFILE_INVALID);
    expect_result(artfile_delete(other, TEXT("")), ARTFILE_INVALID);
    expect_result(artfile_tree_clear(other), ARTFILE_INVALID);
    expect_result(artfile_tree_drop(other), ARTFILE_INVALID);
    expect_result(artfile_tree_open(txn, "third", ARTFILE_CREATE, &other), ARTFILE_INVALID);
    expect_result(artfile_tree_open(txn, NULL, ARTFILE_NON_UNIQUE, &other), ARTFILE_INVALID);
    expect_ok(artfile_bulk_finish(bulk));
    expect_equal(count_of(open_tree(txn, NULL, 0)), 1);
    commit_and_check(file, txn);
    artfile_close(file);
}

static int begin_with(artfile_tree *tree, const void *options)
{
    artfile_bulk *bulk;
    int result = artfile_bulk_begin(tree, options, &bulk);
    expect((bulk != NULL) == (result == 0));
    artfile_bulk_abort(bulk);
    return result;
}

Test(bulk, the_options_may_be_older_or_newer_than_the_library)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    struct {
        artfile_bulk_options known;
        uint64_t unknown;
    } newer = {.known.size = sizeof newer};
    expect_ok(begin_with(tree, &newer));
    newer.unknown = 1;
    expect_result(begin_with(tree, &newer), ARTFILE_INVALID);

    const artfile_bulk_options unsized[] = {{.duplicates = ARTFILE_DUPLICATES_LAST},
                                            {.temp_dir = "."},
                                            {.on_collision = refuse_collision},
                                            {.on_progress = note_progress}};
    expect_ok(begin_with(tree, &(artfile_bulk_options){0}));
    for (size_t i = 0; i < COUNT_OF(unsized); i++)
        expect_result(begin_with(tree, &unsized[i]), ARTFILE_INVALID);
    expect_result(begin_with(tree, OPTIONS(.flags = 0x8000)), ARTFILE_INVALID);
    expect_result(begin_with(tree, OPTIONS(.duplicates = 99)), ARTFILE_INVALID);
    expect_ok(begin_with(tree, OPTIONS(.threads = SIZE_MAX, .memory = SIZE_MAX)));

    size_t older_size = offsetof(artfile_bulk_options, threads);
    void *older = allocate(older_size);
    memcpy(older, &(artfile_bulk_options){older_size, .duplicates = ARTFILE_DUPLICATES_LAST},
           older_size);
    model list = numbered_list(5, 0, 8);
    expect_ok(load(tree, &list, older));
    model_sort(&list, ARTFILE_DUPLICATES_LAST);
    compare_tree(tree, &list);
    expect_between(artfile_bulk_default_memory(), MB, SIZE_MAX / 2);
    commit_and_check(file, txn);
    artfile_close(file);
    model_clear(&list);
    free(older);
}

/* The missing folder would fail any spill. */
Test(bulk, takes_a_mebibyte_however_little_it_is_given)
{
    hooks.allows_tiny_loads = false;
    for (size_t count = 5000; count <= 20000; count *= 4) {
        model list = numbered_list(count, 77, 8);
        artfile *file = create_index(0);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        artfile_bulk *bulk;
        expect_ok(artfile_bulk_begin(tree, OPTIONS(.temp_dir = "absent", .memory = 1), &bulk));
        for (size_t i = 0; i < count; i++)
            (void)artfile_bulk_add(bulk, list.rows[i].key, list.rows[i].value);
        expect_result(artfile_bulk_finish(bulk), count == 5000 ? 0 : ARTFILE_IO);
        if (count == 5000)
            compare_tree(tree, &list);
        artfile_abort(txn);
        artfile_close(file);
        model_clear(&list);
    }
}

/* Merging all the runs each time would copy each of these 160 times. */
Test(bulk, many_runs_are_each_merged_only_a_few_times)
{
    enum { RUNS = 10000, FAN_IN = 32 };
    sorted_run runs[FAN_IN];
    run_file file = {.runs = runs};
    uint64_t copied = 0;
    for (uint64_t made = 0; made < RUNS; made++) {
        runs[file.count++] = (sorted_run){made, made + 1, 0};
        if (file.count < FAN_IN)
            continue;
        size_t first = runs_first_to_merge(&file);
        runs[first].end = made + 1;
        runs[first].merges++;
        copied += runs[first].end - runs[first].start;
        file.count = first + 1;
    }
    expect_between(copied, RUNS, 3 * RUNS);
}

/* About 1,000 runs, so that merged ones are merged again. The last of each key must win. */
Test(bulk, repeats_keep_their_order_through_merges_of_merges)
{
    model list = {0}, expected = {0};
    for (uint64_t i = 0; i < 14000; i++) {
        uint64_t key = random_below(3000);
        model_append(&list, (artfile_bytes){&key, 2}, number(i));
    }
    artfile *file = create_index(0);
    load_and_compare(file, &expected, &list,
                     OPTIONS(.duplicates = ARTFILE_DUPLICATES_LAST, .threads = 1, .memory = 800));
    artfile_close(file);
    model_clear(&expected);
    model_clear(&list);
}
