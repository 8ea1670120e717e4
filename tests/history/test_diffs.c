/* Diffs against the model, within one file and between files. */
#include <sys/wait.h>
#include <unistd.h>

#include "changes.h"

SUITE(diffs);

typedef struct {
    artfile_txn *txn;
    index_model expected;
} version;

static version keep_version(artfile *file, const index_model *expected)
{
    return (version){begin(file, 0), index_model_copy(expected)};
}

static void drop_version(version *self)
{
    artfile_abort(self->txn);
    index_model_clear(&self->expected);
}

static model judge_trees(const version *older, size_t from, const version *newer, size_t to)
{
    return judge_diff(find_tree(older->txn, tree_names[from]),
                      find_tree(newer->txn, tree_names[to]), &older->expected.trees[from],
                      &newer->expected.trees[to]);
}

Test(diffs, any_two_commits_and_any_two_trees_agree_with_the_model)
{
    enum { VERSIONS = 5 };
    while (next_seed(20)) {
        artfile *file = create_index(SMALL_SEGMENT_SHIFT);
        artfile *other_handle = open_index(INDEX, ARTFILE_VERIFY);
        index_model expected = index_model_start();
        version versions[VERSIONS];
        for (size_t i = 0; i < VERSIONS; i++) {
            change_index(file, &expected, shape_of_seed());
            if (one_in(6))
                expect_ok(artfile_compact(file, 0, NULL));
            versions[i] = keep_version(one_in(2) ? file : other_handle, &expected);
        }
        for (size_t i = 0; i < 20; i++) {
            size_t tree = random_below(NAME_COUNT);
            model changes = judge_trees(&versions[random_below(VERSIONS)], tree,
                                        &versions[random_below(VERSIONS)],
                                        one_in(5) ? random_below(NAME_COUNT) : tree);
            model_clear(&changes);
        }
        for (size_t i = 0; i < VERSIONS; i++)
            drop_version(&versions[i]);
        index_model_clear(&expected);
        artfile_close(other_handle);
        artfile_close(file);
    }
}

/* The same rows in a file of their own, with other row numbers and perhaps another layout. */
static version rebuild_elsewhere(const version *original, const char *path)
{
    artfile *file = open_index(path, ARTFILE_CREATE | ARTFILE_NO_SYNC);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    const tree_model *tree = &original->expected.trees[0];
    unsigned layout = one_in(2) ? ARTFILE_LAYOUT_ART : ARTFILE_LAYOUT_HOT;
    expect_ok(load(open_tree(txn, NULL, tree->kind | layout), &tree->rows, NULL));
    expect_ok(artfile_commit(txn));
    version copy = keep_version(file, &original->expected);
    artfile_close(file);
    return copy;
}

Test(diffs, the_changes_depend_only_on_the_rows_and_are_no_more_than_were_made)
{
    while (next_seed(40)) {
        artfile *file = create_index(SMALL_SEGMENT_SHIFT);
        index_model expected = index_model_start();
        tree_model *rows = &expected.trees[0];
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = renew_tree(txn, NULL, rows, kinds[random_below(KIND_COUNT)]);
        change_rows(tree, rows, shape_of_seed(), 101 + random_below(2000));
        expect_ok(artfile_commit(txn));
        version versions[4] = {keep_version(file, &expected)};
        txn = begin(file, ARTFILE_WRITE);
        size_t made = random_below(99);
        change_rows(open_tree(txn, NULL, 0), rows, shape_of_seed(), made);
        expect_ok(artfile_commit(txn));
        versions[1] = keep_version(file, &expected);
        versions[2] = rebuild_elsewhere(&versions[0], "older.art");
        versions[3] = rebuild_elsewhere(&versions[1], "newer.art");
        for (size_t from = 0; from < 2; from++) {
            model related = judge_trees(&versions[from], 0, &versions[1 - from], 0);
            model unrelated = judge_trees(&versions[2 + from], 0, &versions[3 - from], 0);
            expect_same_rows(&unrelated, &related);
            expect_between(related.count, 0, rows->kind == ARTFILE_UNIQUE ? 2 * made : made);
            model_clear(&related);
            model_clear(&unrelated);
        }
        for (size_t i = 0; i < COUNT_OF(versions); i++)
            drop_version(&versions[i]);
        index_model_clear(&expected);
        artfile_close(file);
    }
}

static artfile *make_numbers(void)
{
    artfile *file = create_index(0);
    model rows = numbered_list(1000, 1, 0);
    commit_load(file, &rows);
    model_clear(&rows);
    return file;
}

static artfile_diff *open_diff(artfile_txn *older, artfile_txn *newer)
{
    artfile_diff *diff;
    expect_ok(artfile_diff_open(older ? open_tree(older, NULL, 0) : NULL,
                                newer ? open_tree(newer, NULL, 0) : NULL, &diff));
    return diff;
}

Test(diffs, an_empty_value_is_told_from_an_absent_one)
{
    artfile *file = make_numbers();
    artfile_txn *txn = begin(file, 0);
    artfile_diff *diffs[] = {open_diff(NULL, txn), open_diff(txn, NULL), open_diff(NULL, NULL)};
    artfile_bytes key, before, after;
    expect_ok(artfile_diff_next(diffs[0], &key, &before, &after));
    expect_bytes(key, number(0));
    expect(!before.data && after.data && after.size == 0);
    expect_ok(artfile_diff_next(diffs[1], NULL, &before, &after));
    expect(!after.data && before.data && before.size == 0);
    expect_result(artfile_diff_next(diffs[2], &key, &before, &after), ARTFILE_NOT_FOUND);
    for (size_t i = 0; i < COUNT_OF(diffs); i++)
        artfile_diff_close(diffs[i]);
    artfile_abort(txn);
    artfile_close(file);
}

Test(diffs, an_end_a_refresh_or_a_fork_makes_it_stale)
{
    artfile *file = make_numbers();
    for (size_t i = 0; i < 3000; i++) /* so that ended transactions are kept for reuse */
        artfile_abort(begin(file, 0));
    artfile_txn *ended = begin(file, 0), *refreshed = begin(file, 0), *kept = begin(file, 0);
    artfile_diff *diffs[] = {open_diff(ended, NULL), open_diff(NULL, refreshed),
                             open_diff(NULL, kept)};
    for (size_t i = 0; i < COUNT_OF(diffs); i++)
        expect_ok(artfile_diff_next(diffs[i], NULL, NULL, NULL));
    artfile_abort(ended);
    artfile_txn *later = begin(file, 0);
    expect_result(artfile_diff_next(diffs[0], NULL, NULL, NULL), ARTFILE_STALE);
    expect_ok(artfile_refresh(refreshed));
    expect_result(artfile_diff_next(diffs[1], NULL, NULL, NULL), ARTFILE_STALE);
    expect_detail("refreshed");
    pid_t child = fork();
    if (child == 0)
        _exit(artfile_diff_next(diffs[2], NULL, NULL, NULL) != ARTFILE_STALE);
    int status;
    expect(waitpid(child, &status, 0) == child && status == 0);
    artfile_close(file);
    artfile_abort(later);
    artfile_abort(refreshed);
    expect_ok(artfile_diff_next(diffs[2], NULL, NULL, NULL));
    artfile_abort(kept);
    for (size_t i = 0; i < COUNT_OF(diffs); i++)
        artfile_diff_close(diffs[i]);
}

Test(diffs, wrong_arguments_are_refused)
{
    artfile *file = make_numbers();
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_diff *diff;
    expect_result(artfile_diff_open(NULL, open_tree(txn, NULL, 0), &diff), ARTFILE_INVALID);
    expect_detail("takes a snapshot");
    expect(!diff);
    expect_result(artfile_diff_open(open_tree(txn, NULL, 0), NULL, &diff), ARTFILE_INVALID);
    expect_result(artfile_diff_open(NULL, NULL, NULL), ARTFILE_INVALID);
    expect_result(artfile_diff_next(NULL, NULL, NULL, NULL), ARTFILE_INVALID);
    artfile_diff_close(NULL);
    artfile_abort(txn);
    artfile_close(file);
}
