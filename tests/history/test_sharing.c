/* What a diff reads, and what it must not take to be shared. */
#include <stdio.h>

#include "changes.h"
#include "history/differ.h"

SUITE(sharing);

typedef struct {
    size_t changes;
    uint64_t bytes; /* of the nodes and large values that were opened */
} effort;

static effort measure(artfile_txn *older, artfile_txn *newer)
{
    differ found = {0};
    pair_start(&found.at, open_tree(older, NULL, 0), open_tree(newer, NULL, 0), true);
    effort spent = {0};
    int result;
    while ((result = differ_next(&found)) == 0)
        spent.changes++;
    expect_result(result, ARTFILE_NOT_FOUND);
    spent.bytes = found.at.older.way.bytes_met + found.at.newer.way.bytes_met;
    differ_free(&found);
    return spent;
}

static void expect_effort(artfile_txn *one, artfile_txn *other, size_t changes, uint64_t most_bytes)
{
    effort forward = measure(one, other), back = measure(other, one);
    expect_equal(forward.changes, changes);
    expect_equal(back.changes, changes);
    expect_between(forward.bytes, 1, most_bytes);
    expect_between(back.bytes, 1, most_bytes);
}

Test(sharing, few_changes_open_few_nodes_even_through_two_handles)
{
    static const key_shape shapes[] = {DENSE_KEYS, SPARSE_KEYS, PATH_KEYS};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        model rows =
            i ? random_list((shape){shapes[i], WORD_VALUES}, 100000) : numbered_list(100000, 1, 8);
        model_sort(&rows, ARTFILE_DUPLICATES_LAST);
        artfile *file = create_index(0), *other_handle = open_index(INDEX, 0);
        commit_load(file, &rows);
        artfile_txn *older = begin(other_handle, 0), *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        expect_ok(artfile_put(tree, rows.rows[rows.count / 4].key, TEXT("changed"), 0));
        expect_ok(artfile_delete(tree, rows.rows[rows.count / 2].key));
        expect_ok(artfile_commit(txn));
        artfile_txn *newer = begin(file, 0);
        expect(file_size(INDEX) > 300 * KB);
        expect_effort(older, newer, 2, 32 * KB);
        artfile_abort(older);
        artfile_abort(newer);
        artfile_close(other_handle);
        artfile_close(file);
        model_clear(&rows);
    }
}

/* Each new key leaves the others' common prefix, and so puts a router above the old root. */
Test(sharing, a_subtree_is_passed_at_another_depth_and_so_are_large_values)
{
    artfile *file = create_index(0);
    model rows = numbered_list(100000, 1, 8);
    commit_load(file, &rows);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_put(open_tree(txn, NULL, 0), number(1), pattern(MB, 1), 0));
    expect_ok(artfile_commit(txn));
    artfile_txn *older = begin(file, 0);
    txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    for (size_t size = 0; size < 5; size++) {
        expect_ok(artfile_put(tree, (artfile_bytes){"\0\0\0\0", size}, TEXT("before"), 0));
        expect_ok(artfile_put(tree, number(UINT64_C(1) << (24 + 8 * size)), TEXT("after"), 0));
    }
    expect_ok(artfile_put(tree, number(0), TEXT("beside the large value"), 0));
    expect_ok(artfile_commit(txn));
    artfile_txn *newer = begin(file, 0);
    expect_effort(older, newer, 11, 48 * KB);
    artfile_abort(older);
    artfile_abort(newer);
    artfile_close(file);
    model_clear(&rows);
}

enum { ROWS = 100000 };

static artfile_bytes row_value(size_t index)
{
    static char text[32];
    return (artfile_bytes){text, (size_t)snprintf(text, sizeof text, "row %06zu", index)};
}

/* Rows from `first` up to `end` are replaced by `others` new ones. */
static artfile *make_rows(const char *path, size_t first, size_t end, size_t others)
{
    artfile *file = open_index(path, ARTFILE_CREATE | ARTFILE_VERIFY | ARTFILE_NO_SYNC);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, ARTFILE_NON_UNIQUE);
    expect_ok(artfile_tree_clear(tree));
    for (size_t i = 0; i < ROWS - (end - first) + others; i++) {
        size_t index = i < first ? i : i < first + others ? ROWS + i : i - first - others + end;
        expect_ok(artfile_put(tree, TEXT("key"), row_value(index), 0));
    }
    expect_ok(artfile_commit(txn));
    return file;
}

static size_t count_changes(artfile_txn *older, artfile_txn *newer)
{
    model changes = list_changes(open_tree(older, NULL, 0), open_tree(newer, NULL, 0));
    size_t count = changes.count;
    model_clear(&changes);
    return count;
}

/* The damage would show if any trial of a rule read that far. */
Test(sharing, one_row_among_a_hundred_thousand_is_found_without_reading_the_rest)
{
    artfile *file = make_rows(INDEX, 0, 0, 0);
    artfile_txn *older = begin(file, 0), *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_delete_value(open_tree(txn, NULL, 0), TEXT("key"), row_value(30000)));
    expect_ok(artfile_commit(txn));
    artfile_txn *newer = begin(file, 0);
    flip_bits(INDEX, offset_in_file(INDEX, row_value(20000)), 1);
    flip_bits(INDEX, offset_in_file(INDEX, row_value(31000)), 1);
    expect_equal(count_changes(older, newer), 1);
    expect_equal(count_changes(newer, older), 1);

    artfile_diff *diff;
    expect_ok(artfile_diff_open(NULL, open_tree(newer, NULL, 0), &diff));
    int result;
    while ((result = artfile_diff_next(diff, NULL, NULL, NULL)) == 0) {
    }
    expect_result(result, ARTFILE_DAMAGED);
    expect_result(artfile_diff_next(diff, NULL, NULL, NULL), ARTFILE_DAMAGED);
    artfile_diff_close(diff);
    artfile_abort(older);
    artfile_abort(newer);
    artfile_close(file);
}

Test(sharing, rows_that_were_loaded_anew_are_matched_by_their_values)
{
    static const struct {
        size_t first, end, others, most;
    } cases[] = {
        {0, 0, 0, 0},       {500, 501, 1, 2},    {500, 500, 1, 1},
        {0, 9000, 0, 9000}, {10, 7000, 3, 6993}, {10, 5010, 5000, 10000 + 10000 / 16},
    };
    artfile *file = make_rows(INDEX, 0, 0, 0);
    artfile_txn *older = begin(file, 0);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        artfile *other = make_rows("other.art", cases[i].first, cases[i].end, cases[i].others);
        artfile_txn *newer = begin(other, 0);
        size_t least = cases[i].end - cases[i].first + cases[i].others;
        expect_between(count_changes(older, newer), least, cases[i].most);
        expect_between(count_changes(newer, older), least, cases[i].most);
        artfile_abort(newer);
        artfile_close(other);
    }
    artfile_abort(older);
    artfile_close(file);
}

static artfile *make_twin(const char *path, uint64_t variant)
{
    artfile *file = open_index(path, ARTFILE_CREATE);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_put(open_tree(txn, NULL, 0), TEXT("k"), pattern(8, variant), 0));
    expect_ok(artfile_commit(txn));
    return file;
}

Test(sharing, equal_references_in_two_files_mean_nothing_whatever_their_paths_and_inodes)
{
    artfile *file = make_twin(INDEX, 1);
    expect(remove(INDEX) == 0);
    artfile *twin = make_twin(INDEX, 2);
    artfile_txn *older = begin(file, 0), *newer = begin(twin, 0);
    expect_equal(open_tree(older, NULL, 0)->record.top.root.ref,
                 open_tree(newer, NULL, 0)->record.top.root.ref);
    expect_equal(count_changes(older, newer), 2);
    file->where.inode = twin->where.inode; /* as on overlayfs, once the file has been copied up */
    expect_equal(count_changes(older, newer), 2);
    artfile_abort(older);
    artfile_abort(newer);
    artfile_close(file);
    artfile_close(twin);
}
