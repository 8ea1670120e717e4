/* What savepoints cover, what they refuse, and which failures they recover from. */
#include <sys/wait.h>
#include <unistd.h>

#include "api/schema_store.h"
#include "base/hooks.h"
#include "failing_disk.h"
#include "generate.h"
#include "marking.h"
#include "pair_model.h"
#include "txn/txn.h"

SUITE(savepoints);

static void expect_refusals(artfile_txn *txn, uint64_t mark, int code, const char *detail)
{
    expect_result(artfile_rollback(txn, mark), code);
    expect_detail(detail);
    expect_result(artfile_savepoint_release(txn, mark), code);
    expect_detail(detail);
}

Test(savepoints, only_an_open_mark_of_this_transaction_is_taken)
{
    artfile *file = create_index(0), *other = open_index("other.art", ARTFILE_CREATE);
    artfile_txn *txn = begin(file, ARTFILE_WRITE), *foreign = begin(other, ARTFILE_WRITE);
    expect_refusals(txn, 1, ARTFILE_INVALID, "has ended, or is not one of this transaction's");
    uint64_t outer = set_mark(txn), theirs = set_mark(foreign), inner = set_mark(txn);
    expect_ok(artfile_put(open_tree(txn, NULL, 0), TEXT("key"), TEXT("value"), 0));
    expect_refusals(txn, theirs, ARTFILE_INVALID, "has ended");
    expect_refusals(txn, 0, ARTFILE_INVALID, "has ended");
    expect_refusals(txn, UINT64_MAX, ARTFILE_INVALID, "has ended");
    expect_equal(count_of(open_tree(txn, NULL, 0)), 1);
    expect_ok(artfile_rollback(txn, outer));
    expect_refusals(txn, inner, ARTFILE_INVALID, "has ended");
    inner = set_mark(txn);
    expect_ok(artfile_savepoint_release(txn, outer));
    expect_refusals(txn, outer, ARTFILE_INVALID, "has ended");
    expect_refusals(txn, inner, ARTFILE_INVALID, "has ended");
    outer = set_mark(txn);
    expect_ok(artfile_commit(txn));
    txn = begin(file, ARTFILE_WRITE);
    set_mark(txn);
    expect_refusals(txn, outer, ARTFILE_INVALID, "has ended");
    artfile_abort(txn);
    artfile_abort(foreign);
    artfile_close(file);
    artfile_close(other);
}

Test(savepoints, need_a_write_transaction_of_this_process)
{
    artfile *file = create_index(0);
    artfile_txn *reading = begin(file, 0), *txn = begin(file, ARTFILE_WRITE);
    uint64_t mark = set_mark(txn), refused = 7;
    expect_result(artfile_savepoint(txn, NULL), ARTFILE_INVALID);
    expect_result(artfile_savepoint(NULL, &refused), ARTFILE_INVALID);
    expect_equal(refused, 0);
    expect_refusals(NULL, mark, ARTFILE_INVALID, "NULL");
    expect_result(artfile_savepoint(reading, &refused), ARTFILE_READ_ONLY);
    expect_refusals(reading, mark, ARTFILE_READ_ONLY, "ARTFILE_WRITE");
    expect_ok(artfile_put(open_tree(txn, NULL, 0), TEXT("key"), pattern(3 * MB, 1), 0));
    pid_t child = fork();
    if (child == 0) {
        bool is_refused = artfile_savepoint(txn, &refused) == ARTFILE_STALE &&
                          artfile_rollback(txn, mark) == ARTFILE_STALE &&
                          artfile_savepoint_release(txn, mark) == ARTFILE_STALE;
        artfile_abort(txn);
        _exit(!is_refused);
    }
    int status;
    expect(waitpid(child, &status, 0) == child && status == 0);
    commit_and_check(file, txn);
    expect_equal(tree_stats(file, NULL).keys, 1);
    artfile_abort(reading);
    artfile_close(file);
}

Test(savepoints, an_open_load_must_end_first)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    uint64_t mark = set_mark(txn), refused;
    artfile_bulk *loader;
    expect_ok(artfile_bulk_begin(tree, NULL, &loader));
    expect_ok(artfile_bulk_add(loader, TEXT("key"), pattern(MB, 1)));
    expect_result(artfile_savepoint(txn, &refused), ARTFILE_INVALID);
    expect_refusals(txn, mark, ARTFILE_INVALID, "a bulk load is still open");
    artfile_bulk_abort(loader);
    expect_result(artfile_savepoint(txn, &refused), ARTFILE_INVALID);
    expect_result(artfile_savepoint_release(txn, mark), ARTFILE_INVALID);
    expect_detail("aborted half-way");
    expect_ok(artfile_rollback(txn, mark));
    expect_ok(artfile_put(tree, TEXT("other"), TEXT(""), 0));
    commit_and_check(file, txn);
    expect_equal(tree_stats(file, NULL).keys, 1);
    artfile_close(file);
}

static void expect_schema(artfile_tree *tree, artfile_bytes expected)
{
    artfile_bytes found;
    expect_ok(schema_store_get(tree, &found));
    expect_bytes(found, expected);
}

Test(savepoints, cover_trees_their_kinds_and_their_schemas)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *old = open_tree(txn, "old", ARTFILE_CREATE | ARTFILE_LAYOUT_ART);
    artfile_tree *empty = open_tree(txn, "empty", ARTFILE_CREATE | ARTFILE_LAYOUT_HOT);
    expect_ok(artfile_put(old, TEXT("key"), TEXT("value"), 0));
    expect_ok(schema_store_set(old, pattern(3000, 1)));
    uint64_t mark = set_mark(txn);
    expect_ok(artfile_tree_repack(old, ARTFILE_LAYOUT_HOT));
    expect_ok(artfile_tree_drop(old));
    open_tree(txn, "empty", ARTFILE_SORTED_VALUES | ARTFILE_LAYOUT_ART);
    expect_ok(schema_store_set(empty, TEXT("schema")));
    artfile_tree *young = open_tree(txn, "young", ARTFILE_CREATE);
    artfile_cursor *cursor = open_cursor(young);
    expect_ok(artfile_rollback(txn, mark));

    expect_equal(count_of(old), 1);
    expect_equal(artfile_tree_layout(old), ARTFILE_LAYOUT_ART);
    expect_schema(old, pattern(3000, 1));
    expect(!artfile_tree_is_non_unique(empty) && !artfile_tree_has_sorted_values(empty));
    expect_equal(artfile_tree_layout(empty), ARTFILE_LAYOUT_HOT);
    expect_result(schema_store_get(empty, &(artfile_bytes){0}), ARTFILE_NOT_FOUND);
    expect_result(artfile_put(young, TEXT("key"), TEXT(""), 0), ARTFILE_STALE);
    expect_detail("rolled back");
    expect_result(artfile_cursor_next(cursor, NULL, NULL), ARTFILE_STALE);
    char name[ARTFILE_MAX_NAME_SIZE + 1];
    expect_result(artfile_tree_next_name(txn, "old", name), ARTFILE_NOT_FOUND);
    expect(open_tree(txn, "young", ARTFILE_CREATE) == young);
    expect_result(artfile_cursor_next(cursor, NULL, NULL), ARTFILE_NOT_FOUND);
    artfile_cursor_close(cursor);
    commit_and_check(file, txn);
    artfile_close(file);
}

Test(savepoints, cover_sorted_values)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, ARTFILE_SORTED_VALUES);
    model kept = {.non_unique = true};
    for (size_t round = 0; round < 40; round++) {
        for (size_t i = 0; i < 30; i++)
            put_pair_both(tree, &kept, number(random_below(5)), number(random_below(500)));
        uint64_t mark = set_mark(txn);
        model undone = model_copy(&kept);
        for (size_t i = 0; i < 30; i++) {
            delete_pair_both(tree, &undone, number(random_below(5)), number(random_below(500)));
            put_pair_both(tree, &undone, number(random_below(5)), number(random_below(500)));
        }
        expect_ok(artfile_rollback(txn, mark));
        compare_pairs(tree, &kept);
        model_clear(&undone);
    }
    commit_and_check(file, txn);
    artfile_close(file);
    model_clear(&kept);
}

/* One commit that gives the tree "named" this many keys, and may be tagged. */
static void commit_named(artfile *file, uint64_t count, const char *tag)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(put_numbers(open_tree(txn, "named", ARTFILE_CREATE), 0, count, 100));
    expect_ok(tag ? artfile_tag(txn, tag) : 0);
    commit_and_check(file, txn);
}

Test(savepoints, cover_tags_and_restores)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_named(file, 1000, "first");
    commit_named(file, 2000, NULL);
    artfile_set_write_memory(file, 16 * KB);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    slot before = txn->writer->base;
    artfile_tree *tree = open_tree(txn, NULL, 0);
    expect_ok(put_numbers(tree, 0, 500, 100));
    uint64_t mark = set_mark(txn);
    expect_ok(artfile_restore(txn, "first"));
    artfile_tree *named = open_tree(txn, "named", 0);
    expect_equal(count_of(named) + count_of(tree), 1000);
    expect_ok(artfile_untag(txn, "first"));
    expect_ok(artfile_tag(txn, "second"));
    expect_ok(put_numbers(named, 0, 3000, 50));
    expect_ok(artfile_rollback(txn, mark));
    expect_equal(count_of(named), 2000);
    expect_equal(count_of(tree), 500);
    commit_and_check(file, txn);

    txn = begin(file, ARTFILE_WRITE);
    expect_equal(txn->writer->base.last_tagged, before.last_tagged);
    expect_equal(txn->writer->base.last_untagged, before.last_untagged);
    expect_result(artfile_untag(txn, "second"), ARTFILE_NOT_FOUND);
    expect_ok(artfile_restore(txn, "first"));
    commit_and_check(file, txn);
    expect_equal(tree_stats(file, "named").keys, 1000);
    artfile_close(file);
}

/* Row numbers, tree numbers, heads and the order of segments all show in the bytes. */
static image build_with_detour(bool takes_detour)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, ARTFILE_NON_UNIQUE);
    expect_ok(put_numbers(tree, 0, 300, 50));
    expect_ok(artfile_put(tree, TEXT("large"), pattern(40 * KB, 1), 0));
    uint64_t mark = set_mark(txn);
    if (takes_detour) {
        expect_ok(artfile_put(tree, TEXT("larger"), pattern(3 * MB, 2), 0));
        expect_ok(put_numbers(open_tree(txn, "detour", ARTFILE_CREATE), 0, 300, 50));
    }
    expect_ok(artfile_rollback(txn, mark));
    expect_ok(artfile_put(tree, TEXT("last"), TEXT(""), 0));
    open_tree(txn, "named", ARTFILE_CREATE);
    commit_and_check(file, txn);
    artfile_close(file);
    return read_image(INDEX);
}

Test(savepoints, a_detour_leaves_no_trace_in_the_nodes)
{
    image direct = build_with_detour(false), other = build_with_detour(true);
    expect_bytes(((artfile_bytes){other.bytes + SEGMENTS_START, other.size - SEGMENTS_START}),
                 ((artfile_bytes){direct.bytes + SEGMENTS_START, direct.size - SEGMENTS_START}));
    free(direct.bytes);
    free(other.bytes);
}

Test(savepoints, a_transaction_rolled_back_to_its_start_makes_no_commit)
{
    model list = numbered_list(3000, 1, 20);
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_load(file, &list);
    image before = read_image(INDEX);
    artfile_set_write_memory(file, 16 * KB);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    uint64_t mark = set_mark(txn);
    expect_ok(put_numbers(open_tree(txn, NULL, 0), 0, 5000, 100));
    expect_ok(artfile_tree_drop(open_tree(txn, NULL, 0)));
    expect_ok(artfile_rollback(txn, mark));
    compare_tree(open_tree(txn, NULL, 0), &list);
    commit_and_check(file, txn);
    image after = read_image(INDEX);
    expect_bytes(((artfile_bytes){after.bytes, after.size}),
                 ((artfile_bytes){before.bytes, before.size}));
    commit_puts(file, &list); /* from the table that the writer kept */
    artfile_close(file);
    free(before.bytes);
    free(after.bytes);
    model_clear(&list);
}

/* ---- Failures ---- */

Test(savepoints, recover_from_a_repeated_key_in_a_load)
{
    model kept = numbered_list(2000, 2, 8), clashing = numbered_list(2000, 3, 8);
    model_delete_at(&clashing, 0);
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    expect_ok(load(tree, &kept, NULL));
    uint64_t mark = set_mark(txn);
    expect_result(load(tree, &clashing, NULL), ARTFILE_EXISTS);
    expect_result(artfile_get(tree, number(0), NULL), ARTFILE_EXISTS);
    expect_ok(artfile_rollback(txn, mark));
    commit_and_check(file, txn);
    compare_index(file, NULL, &kept);
    artfile_close(file);
    model_clear(&kept);
    model_clear(&clashing);
}

static int take_nested_steps(artfile_txn *txn, artfile_tree *tree)
{
    uint64_t marks[3];
    artfile_tree *other;
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        TRY(artfile_savepoint(txn, &marks[i]));
        TRY(put_numbers(tree, 100 * i, 150, 30));
        TRY(artfile_put(tree, TEXT("held"), pattern(2 * KB, i), 0));
        TRY(artfile_put(tree, TEXT("stored"), pattern(40 * KB, i), 0));
    }
    TRY(artfile_tree_open(txn, "other", ARTFILE_CREATE, &other));
    TRY(artfile_rollback(txn, marks[1]));
    TRY(artfile_delete_prefix(tree, TEXT("h"), NULL));
    TRY(artfile_tree_repack(tree, 0));
    return artfile_savepoint_release(txn, marks[0]);
}

Test(savepoints, recover_from_each_failed_allocation_without_allocating)
{
    int result = ARTFILE_NO_MEMORY;
    size_t failing = 1;
    for (; result != 0; failing++) {
        model kept = {0};
        artfile *file = create_index(SMALL_SEGMENT_SHIFT);
        artfile_set_write_memory(file, 24 * KB);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        for (size_t i = 0; i < 100; i++)
            put_both(tree, &kept, scattered(i), pattern(i == 0 ? 2 * KB : 20, i));
        uint64_t mark = set_mark(txn);
        limit_allocations(failing);
        result = take_nested_steps(txn, tree);
        expect(result == 0 || result == ARTFILE_NO_MEMORY);
        limit_allocations(0);
        expect_ok(artfile_rollback(txn, mark));
        hooks.fail_allocation = NULL;
        commit_and_check(file, txn);
        compare_index(file, NULL, &kept);
        artfile_close(file);
        model_clear(&kept);
    }
    expect_between(failing, 30, 1000);
}

Test(savepoints, a_queued_put_fails_on_its_own_side_of_a_mark)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    uint64_t outer = set_mark(txn), inner;
    expect_ok(artfile_put(tree, TEXT("queued"), TEXT(""), 0));
    limit_allocations(0);
    expect_result(artfile_savepoint(txn, &inner), ARTFILE_NO_MEMORY);
    hooks.fail_allocation = NULL;
    expect_result(artfile_get(tree, TEXT("queued"), NULL), ARTFILE_NO_MEMORY);
    expect_ok(artfile_rollback(txn, outer));

    expect_ok(artfile_put(tree, TEXT("queued"), TEXT(""), 0));
    limit_allocations(0);
    expect_result(artfile_savepoint_release(txn, outer), ARTFILE_NO_MEMORY);
    hooks.fail_allocation = NULL;
    expect_ok(artfile_rollback(txn, outer));
    expect_equal(count_of(tree), 0);
    artfile_abort(txn);
    artfile_close(file);
}

Test(savepoints, bytes_from_before_a_mark_outlast_a_failure_to_write_them)
{
    failing_disk_install();
    for (uint64_t room = 0; room < 200 * KB; room += 15 * KB) {
        model kept = {0};
        artfile *file = create_index(0);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        failing_disk_fail_after(room);
        put_both(tree, &kept, TEXT("before"), pattern(100 * KB, 1));
        uint64_t mark = set_mark(txn);
        expect_result(artfile_put(tree, TEXT("after"), pattern(3 * MB, 2), 0), ARTFILE_NO_SPACE);
        expect_ok(artfile_rollback(txn, mark));
        failing_disk_heal();
        commit_and_check(file, txn);
        compare_index(file, NULL, &kept);
        expect_between(file_size(INDEX), 100 * KB, 300 * KB);
        artfile_close(file);
        model_clear(&kept);
    }
}

/* A handle syncs another's slot before it reuses space, which may be in mid-transaction. */
Test(savepoints, do_not_recover_from_a_failed_sync)
{
    failing_disk_install();
    model list = numbered_list(3000, 1, 100);
    artfile *other = create_index(SMALL_SEGMENT_SHIFT);
    commit_puts(other, &list);
    commit_puts(other, &list);
    artfile *file = open_index(INDEX, ARTFILE_WRITE);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    uint64_t mark = set_mark(txn);
    failing_disk_fail_syncs();
    expect_result(artfile_put(open_tree(txn, NULL, 0), TEXT("key"), pattern(MB, 1), 0), ARTFILE_IO);
    failing_disk_heal();
    expect_result(artfile_rollback(txn, mark), ARTFILE_IO);
    expect_detail("open the file again");
    expect_result(artfile_commit(txn), ARTFILE_IO);
    compare_index(other, NULL, &list);
    artfile_close(file);
    artfile_close(other);
    model_clear(&list);
}
