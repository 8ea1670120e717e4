/* The bound on overhead per key: no tree passes it, and the worst keys come close. */
#include "bench/paper/worst_case.h"
#include "generate.h"

SUITE(worst_case);

static const unsigned layouts[] = {ARTFILE_LAYOUT_ART, ARTFILE_LAYOUT_HOT};

/* Routers and leaves each keep their own part of the bound. Gives the share of it that is used. */
static double expect_within_bound(artfile *file, unsigned layout, tree_history history)
{
    artfile_tree_stats stats = tree_stats(file, NULL);
    if (stats.keys == 0)
        return 0;
    uint64_t leaves = 0, router_bytes = stats.live_bytes - stats.kinds[ARTFILE_LARGE_VALUE].bytes;
    for (unsigned kind = ARTFILE_LEAF_VARIABLE; kind <= ARTFILE_LEAF_DENSE; kind++) {
        leaves += stats.kinds[kind].count;
        router_bytes -= stats.kinds[kind].bytes;
    }
    double routers = router_overhead_bound(layout == ARTFILE_LAYOUT_HOT);
    uint64_t leaf_overhead =
        stats.live_bytes - router_bytes - stats.stored_key_bytes - stats.value_bytes;
    expect_between(router_bytes, 0, (uint64_t)(routers * (double)leaves));
    expect_between(leaf_overhead, 1, (uint64_t)leaf_overhead_bound(history) * stats.keys);
    expect_between(stats.stored_key_bytes, 0, stats.key_bytes);
    return overhead_per_key(&stats) / (routers + leaf_overhead_bound(history));
}

static artfile *worst_index(unsigned layout, tree_history history)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(fill_with_worst_keys(open_tree(txn, NULL, layout), history));
    commit_and_check(file, txn);
    return file;
}

Test(worst_case, the_worst_keys_come_close)
{
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        for (tree_history history = 0; history < HISTORY_COUNT; history++) {
            artfile *file = worst_index(layouts[i], history);
            double share = expect_within_bound(file, layouts[i], history);
            expect_between((uint64_t)(1000 * share), 930, 1000);
            artfile_close(file);
        }
    }
}

/* About half of the entries: singly, and one range. */
static void delete_some(artfile *file)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    artfile_cursor *cursor = open_cursor(tree);
    artfile_bytes key;
    while (artfile_cursor_next(cursor, NULL, NULL) == 0)
        if (one_in(2))
            expect_ok(artfile_cursor_delete(cursor));
    expect_ok(artfile_cursor_seek_rank(cursor, count_of(tree) / 16));
    if (artfile_cursor_next(cursor, &key, NULL) == 0)
        expect_ok(artfile_delete_range(tree, NULL, &key, NULL));
    artfile_cursor_close(cursor);
    expect_ok(artfile_commit(txn));
}

/* A router that kept its kind or its place as its children went would fail this. */
Test(worst_case, deletes_keep_the_bound)
{
    while (next_seed(2)) {
        unsigned layout = layouts[current_seed() % 2];
        artfile *file = worst_index(layout, UPDATED);
        do
            delete_some(file);
        while (expect_within_bound(file, layout, UPDATED) > 0);
        artfile_close(file);
    }
}

static tree_history history_with(shape form, tree_history otherwise)
{
    return form.values == ANY_VALUES ? WITH_LARGE_VALUES : otherwise;
}

static void build_and_change(unsigned layout, shape form)
{
    use_layout(layout);
    artfile *file = create_index(0);
    model list = random_list(form, 1 + random_below(600));
    model_sort(&list, ARTFILE_DUPLICATES_FIRST);
    commit_load(file, &list);
    model_clear(&list);
    expect_within_bound(file, layout, history_with(form, BULK_BUILT));
    for (size_t puts = 200; puts > 0; puts /= 8) {
        list = random_list(form, puts);
        commit_puts(file, &list);
        model_clear(&list);
        delete_some(file);
        expect_within_bound(file, layout, history_with(form, UPDATED));
    }
    artfile_close(file);
}

Test(worst_case, random_trees_keep_the_bound)
{
    while (next_seed(40))
        for (size_t i = 0; i < COUNT_OF(layouts); i++)
            build_and_change(layouts[i], shape_of_seed());
}
