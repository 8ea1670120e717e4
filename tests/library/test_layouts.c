/* Choosing a tree's layout, keeping it, and converting it. */
#include <stdio.h>

#include "generate.h"

SUITE(layouts);

/* Directories that each have two entries. */
static model deep_paths(void)
{
    model list = {0};
    for (size_t i = 0; i < 8192; i++) {
        char path[256];
        size_t size = 0;
        for (size_t level = 0; level < 13; level++)
            size += (size_t)sprintf(path + size, "/%s", i >> level & 1 ? "north" : "south");
        model_put(&list, (artfile_bytes){path, size}, number(i));
    }
    return list;
}

static unsigned committed_layout(artfile *file, const char *name)
{
    artfile_txn *txn = begin(file, 0);
    unsigned layout = artfile_tree_layout(open_tree(txn, name, 0));
    artfile_abort(txn);
    return layout;
}

/* Clears the default tree, opens it with the flag, and loads it in a later transaction. */
static unsigned layout_after_load(artfile *file, unsigned flag, const model *list, unsigned how)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_tree_clear(open_tree(txn, NULL, 0)));
    open_tree(txn, NULL, flag);
    expect_ok(artfile_commit(txn));
    txn = begin(file, ARTFILE_WRITE);
    artfile_bulk_options options = {.size = sizeof options, .flags = how};
    expect_ok(load(open_tree(txn, NULL, 0), list, &options));
    commit_and_check(file, txn);
    compare_index(file, NULL, list);
    return committed_layout(file, NULL);
}

Test(layouts, a_load_chooses_unless_the_user_has)
{
    use_layout(0);
    model paths = deep_paths();
    model numbers = numbered_list(20000, 977, 8);
    artfile *file = create_index(0);
    expect_equal(layout_after_load(file, 0, &paths, 0), ARTFILE_LAYOUT_HOT);
    expect_equal(layout_after_load(file, 0, &numbers, 0), ARTFILE_LAYOUT_ART);
    expect_equal(layout_after_load(file, 0, &paths, ARTFILE_BULK_SORTED), ARTFILE_LAYOUT_HOT);
    expect_equal(layout_after_load(file, ARTFILE_LAYOUT_ART, &paths, 0), ARTFILE_LAYOUT_ART);
    expect_equal(layout_after_load(file, 0, &paths, 0), ARTFILE_LAYOUT_ART);
    expect_equal(layout_after_load(file, ARTFILE_LAYOUT_HOT, &numbers, 0), ARTFILE_LAYOUT_HOT);
    expect_equal(layout_after_load(file, ARTFILE_LAYOUT_AUTO, &numbers, 0), ARTFILE_LAYOUT_ART);
    artfile_close(file);
    model_clear(&paths);
    model_clear(&numbers);
}

Test(layouts, a_flag_leaves_entries_and_snapshots_alone)
{
    use_layout(0);
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree;
    expect_result(artfile_tree_open(txn, NULL, ARTFILE_LAYOUT_ART | ARTFILE_LAYOUT_HOT, &tree),
                  ARTFILE_INVALID);
    tree = open_tree(txn, "named", ARTFILE_CREATE | ARTFILE_LAYOUT_HOT);
    expect_ok(artfile_put(tree, TEXT("a"), TEXT("1"), 0));
    expect_equal(artfile_tree_layout(open_tree(txn, "named", ARTFILE_LAYOUT_ART)),
                 ARTFILE_LAYOUT_HOT);
    expect_result(artfile_tree_repack(tree, ARTFILE_CREATE), ARTFILE_INVALID);
    commit_and_check(file, txn);

    txn = begin(file, 0);
    tree = open_tree(txn, NULL, ARTFILE_LAYOUT_HOT);
    expect_equal(artfile_tree_layout(tree), ARTFILE_LAYOUT_ART);
    expect_result(artfile_tree_repack(tree, 0), ARTFILE_READ_ONLY);
    artfile_abort(txn);

    txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_tree_drop(open_tree(txn, "named", 0)));
    expect_equal(artfile_tree_layout(open_tree(txn, "named", ARTFILE_CREATE)), ARTFILE_LAYOUT_ART);
    artfile_abort(txn);
    artfile_close(file);
}

Test(layouts, repacking_converts_under_a_reader_and_compaction_keeps)
{
    static const unsigned steps[][2] = {{0, ARTFILE_LAYOUT_ART},
                                        {ARTFILE_LAYOUT_AUTO, ARTFILE_LAYOUT_HOT},
                                        {ARTFILE_LAYOUT_ART, ARTFILE_LAYOUT_ART},
                                        {ARTFILE_LAYOUT_HOT, ARTFILE_LAYOUT_HOT}};
    use_layout(0);
    model rows = deep_paths();
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_puts(file, &rows);
    artfile_txn *snapshot = begin(file, 0);
    artfile_tree *seen = open_tree(snapshot, NULL, 0);
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        put_both(tree, &rows, number(i), pattern(3000, i));
        expect_ok(artfile_tree_repack(tree, steps[i][0]));
        put_both(tree, &rows, number(i + 100), TEXT("after"));
        commit_and_check(file, txn);
        expect_ok(artfile_compact(file, 0, NULL));
        expect_ok(artfile_refresh(snapshot));
        expect_equal(artfile_tree_layout(seen), steps[i][1]);
        compare_tree(seen, &rows);
    }
    expect_ok(artfile_copy(snapshot, "copy.art"));
    artfile *copy = open_index("copy.art", 0);
    expect_equal(committed_layout(copy, NULL), ARTFILE_LAYOUT_HOT);
    compare_index(copy, NULL, &rows);
    artfile_close(copy);
    artfile_abort(snapshot);
    artfile_close(file);
    model_clear(&rows);
}
