/* Replicas that follow an index by patches. */
#include "shipping.h"
#include "txn/txn.h"

SUITE(patches);

enum { EMPTY_PATCH_BYTES = 24 };

static unsigned chosen_layout(const artfile_tree *tree)
{
    return tree->record.keeps_layout ? artfile_tree_layout(tree) : ARTFILE_LAYOUT_AUTO;
}

static void compare_replica(artfile *replica, const index_model *expected, bool with_layouts)
{
    artfile_txn *txn = begin(replica, 0);
    compare_all_trees(txn, expected);
    for (size_t i = 0; with_layouts && i < NAME_COUNT; i++)
        if (expected->trees[i].kind)
            expect_equal(chosen_layout(find_tree(txn, tree_names[i])), expected->trees[i].layout);
    artfile_abort(txn);
}

static bool have_same_contents(const index_model *a, const index_model *b)
{
    bool same = true;
    for (const tree_model *x = a->trees, *y = b->trees; x < a->trees + NAME_COUNT; x++, y++) {
        same &= x->kind == y->kind && x->rows.count == y->rows.count &&
                compare_keys(x->schema, y->schema) == 0;
        for (size_t i = 0; same && i < x->rows.count; i++)
            same = compare_keys(x->rows.rows[i].key, y->rows.rows[i].key) == 0 &&
                   compare_keys(x->rows.rows[i].value, y->rows.rows[i].value) == 0;
    }
    return same;
}

static void ship(artfile_txn *older, artfile_txn *newer, artfile *replica,
                 const index_model *before, const index_model *after)
{
    image patch = write_patch(older, newer);
    commit_patch(replica, patch);
    if (!have_same_contents(before, after))
        expect_refusal(replica, patch, ARTFILE_CONFLICT, "conflict at byte");
    free(patch.bytes);
}

static void change_every_layout(artfile *replica)
{
    artfile_txn *txn = begin(replica, ARTFILE_WRITE);
    for (size_t i = 0; i < NAME_COUNT; i++) {
        artfile_tree *tree = find_tree(txn, tree_names[i]);
        if (tree)
            expect_ok(artfile_tree_repack(tree, ARTFILE_LAYOUT_ART + ARTFILE_LAYOUT_HOT -
                                                    artfile_tree_layout(tree)));
    }
    expect_ok(artfile_commit(txn));
}

/* One replica starts from a full patch. The other is a copy, with the other layouts. */
Test(patches, replicas_follow_every_change_and_follow_it_back)
{
    while (next_seed(16)) {
        artfile *file = create_index(SMALL_SEGMENT_SHIFT), *filled = create_replica("filled.art");
        index_model before = index_model_start(), after = index_model_start();
        change_index(file, &after, shape_of_seed());
        artfile_txn *older = begin(file, 0);
        ship(NULL, older, filled, &before, &after);
        compare_replica(filled, &after, false);
        expect_ok(artfile_copy(older, "copy.art"));
        artfile *copy = open_index("copy.art", ARTFILE_WRITE);
        change_every_layout(copy);
        for (size_t round = 0; round < 5; round++) {
            index_model_clear(&before);
            before = index_model_copy(&after);
            for (size_t commits = 1 + random_below(2); commits > 0; commits--)
                change_index(file, &after, shape_of_seed());
            if (one_in(8))
                expect_ok(artfile_compact(file, 0, NULL));
            artfile_txn *newer = begin(file, 0);
            ship(older, newer, copy, &before, &after);
            if (one_in(2)) {
                ship(newer, older, copy, &after, &before);
                compare_replica(copy, &before, false);
                ship(older, newer, copy, &before, &after);
            }
            compare_replica(copy, &after, false);
            ship(older, newer, filled, &before, &after);
            compare_replica(filled, &after, false);
            artfile_abort(older);
            older = newer;
        }
        artfile_abort(older);
        index_model_clear(&before);
        index_model_clear(&after);
        artfile_close(copy);
        artfile_close(filled);
        artfile_close(file);
    }
}

Test(patches, a_replica_gets_the_chosen_layouts)
{
    use_layout(0);
    while (next_seed(10)) {
        artfile *file = create_index(0), *replica = create_replica("replica.art");
        index_model expected = index_model_start();
        artfile_txn *older = NULL;
        for (size_t round = 0; round < 6; round++) {
            change_index(file, &expected, (shape){PATH_KEYS, WORD_VALUES});
            artfile_txn *newer = begin(file, 0);
            image patch = write_patch(older, newer);
            commit_patch(replica, patch);
            compare_replica(replica, &expected, true);
            free(patch.bytes);
            artfile_abort(older);
            older = newer;
        }
        artfile_abort(older);
        index_model_clear(&expected);
        artfile_close(replica);
        artfile_close(file);
    }
}

/* Few keys and few values, so that lists of rows are long and match in many ways. */
static artfile *make_lists(const char *path, index_model *expected)
{
    artfile *file = create_replica(path);
    *expected = index_model_start();
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = renew_tree(txn, NULL, &expected->trees[0], ARTFILE_NON_UNIQUE);
    size_t keys = 1 + random_below(30), values = 2 + random_below(one_in(2) ? 3 : 300);
    for (size_t rows = random_below(600); rows > 0; rows--) {
        size_t value = random_below(values);
        put_both(tree, &expected->trees[0].rows, number(random_below(keys)),
                 pattern(value % 50 == 1 ? 1500 : value % 12, value));
    }
    expect_ok(artfile_commit(txn));
    return file;
}

Test(patches, unrelated_lists_of_rows_keep_their_order)
{
    while (next_seed(60)) {
        index_model before, after;
        artfile *target = make_lists("one.art", &before), *other = make_lists("two.art", &after);
        artfile_txn *older = begin(target, 0), *newer = begin(other, 0);
        ship(older, newer, target, &before, &after);
        compare_replica(target, &after, false);
        artfile_abort(older);
        artfile_abort(newer);
        index_model_clear(&before);
        index_model_clear(&after);
        artfile_close(target);
        artfile_close(other);
    }
}

Test(patches, moving_entries_makes_an_empty_patch_which_makes_no_commit)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    index_model expected = index_model_start();
    for (size_t i = 0; i < 4; i++)
        change_index(file, &expected, (shape){MIXED_KEYS, ANY_VALUES});
    artfile_txn *older = begin(file, 0);
    expect_ok(artfile_compact(file, 0, NULL));
    artfile_txn *newer = begin(file, 0);
    image patch = write_patch(older, newer);
    expect_equal(patch.size, EMPTY_PATCH_BYTES);
    commit_patch(file, patch);
    uint64_t number_before = artfile_txn_number(newer);
    expect_ok(artfile_refresh(newer));
    expect_equal(artfile_txn_number(newer), number_before);
    free(patch.bytes);
    artfile_abort(older);
    artfile_abort(newer);
    index_model_clear(&expected);
    artfile_close(file);
}

static void put_and_commit(artfile *file, artfile_bytes key, artfile_bytes value)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_put(open_tree(txn, NULL, 0), key, value, 0));
    expect_ok(artfile_commit(txn));
}

Test(patches, several_in_one_stream_are_read_one_at_a_time_in_few_calls)
{
    static const size_t sizes[] = {10, 3 * MB, 0, 65536 - 13};
    artfile *file = create_index(0), *replica = create_replica("replica.art");
    feed input = {0};
    size_t ends[COUNT_OF(sizes)];
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        artfile_txn *older = begin(file, 0);
        put_and_commit(file, TEXT("k"), pattern(sizes[i], i));
        artfile_txn *newer = begin(file, 0);
        expect_ok(artfile_patch_write(older, newer, append_to_image, &input.whole));
        ends[i] = input.whole.size;
        artfile_abort(older);
        artfile_abort(newer);
    }
    expect_between(ends[2] - ends[1], 0, 64); /* the old value is not in it */
    artfile_txn *txn = begin(replica, ARTFILE_WRITE);
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        expect_ok(artfile_patch_apply(txn, read_feed, &input));
        expect_equal(input.given, ends[i]);
        artfile_bytes value;
        expect_ok(artfile_get(open_tree(txn, NULL, 0), TEXT("k"), &value));
        expect_bytes(value, pattern(sizes[i], i));
    }
    expect_result(artfile_patch_apply(txn, read_feed, &input), ARTFILE_NOT_FOUND);
    expect_between(input.calls, 1, 120);
    commit_and_check(replica, txn);
    free(input.whole.bytes);
    artfile_close(replica);
    artfile_close(file);
}

/* Only a bulk load chooses HOT by itself. */
Test(patches, a_large_one_fills_an_empty_tree_by_a_bulk_load)
{
    use_layout(0);
    artfile *file = create_index(0), *replica = create_replica("replica.art");
    model rows = random_list((shape){LONG_KEYS, WORD_VALUES}, 3000);
    model_sort(&rows, ARTFILE_DUPLICATES_LAST);
    commit_load(file, &rows);
    artfile_txn *txn = begin(file, 0);
    expect_equal(artfile_tree_layout(open_tree(txn, NULL, 0)), ARTFILE_LAYOUT_HOT);
    image patch = write_patch(NULL, txn);
    artfile_abort(txn);
    expect_refusal(replica, (image){patch.bytes, patch.size - 1}, ARTFILE_DAMAGED, "cut short");
    commit_patch(replica, patch);
    compare_index(replica, NULL, &rows);
    txn = begin(replica, 0);
    expect_equal(artfile_tree_layout(open_tree(txn, NULL, 0)), ARTFILE_LAYOUT_HOT);
    artfile_abort(txn);
    free(patch.bytes);
    model_clear(&rows);
    artfile_close(replica);
    artfile_close(file);
}

static artfile_txn *begin_at(artfile *file, const char *tag)
{
    artfile_txn *txn;
    expect_ok(artfile_begin_at(file, tag, &txn));
    return txn;
}

static void commit_with(artfile *file, int (*call)(artfile_txn *, const char *), const char *tag)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(call(txn, tag));
    expect_ok(artfile_commit(txn));
}

/* After a restore, the same row numbers go to other rows. */
Test(patches, a_replica_follows_from_tag_to_tag_across_restores)
{
    while (next_seed(10)) {
        artfile *file = create_index(SMALL_SEGMENT_SHIFT), *replica = create_replica("replica.art");
        index_model shipped = index_model_start(), start = index_model_start();
        commit_with(file, artfile_tag, "shipped");
        change_index(file, &start, shape_of_seed());
        commit_with(file, artfile_tag, "start");
        for (size_t round = 0; round < 4; round++) {
            commit_with(file, artfile_restore, "start");
            index_model now = index_model_copy(&start);
            for (size_t commits = random_below(3); commits > 0; commits--)
                change_index(file, &now, shape_of_seed());
            artfile_txn *older = begin_at(file, "shipped"), *newer = begin(file, 0);
            commit_with(file, artfile_untag, "shipped");
            commit_with(file, artfile_tag, "shipped");
            if (one_in(4))
                expect_ok(artfile_compact(file, 0, NULL));
            ship(older, newer, replica, &shipped, &now);
            compare_replica(replica, &now, false);
            artfile_abort(older);
            artfile_abort(newer);
            index_model_clear(&shipped);
            shipped = now;
        }
        index_model_clear(&shipped);
        index_model_clear(&start);
        artfile_close(replica);
        artfile_close(file);
    }
}
