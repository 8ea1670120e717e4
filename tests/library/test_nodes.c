/* Every kind of node at its boundaries, as a bulk load makes it and as changes reach it. */
#include "generate.h"

SUITE(nodes);

/* So many keys that a group is one dense leaf, and shares it with nothing. */
enum { GROUP = 200 };

static artfile_bytes group_key(size_t group, size_t member)
{
    static uint8_t key[] = {'k', 'e', 'y', 0, 0};
    key[3] = (uint8_t)group;
    key[4] = (uint8_t)member;
    return (artfile_bytes){key, sizeof key};
}

static unsigned router_for(size_t children)
{
    if (children <= 16)
        return children <= 4 ? ARTFILE_NODE4 : ARTFILE_NODE16;
    return children <= 48 ? ARTFILE_NODE48 : ARTFILE_NODE256;
}

static void expect_one_router(artfile *file, size_t children)
{
    artfile_tree_stats stats = tree_stats(file, NULL);
    for (unsigned kind = ARTFILE_NODE4; kind <= ARTFILE_NODE256; kind++) {
        bool wanted = children > 1 && kind == router_for(children);
        expect_equal(stats.kinds[kind].count, wanted);
        expect_equal(stats.kinds[kind].members, wanted ? children : 0);
    }
    expect_equal(stats.max_depth, children > 1);
    expect_equal(stats.keys_at_depth[children > 1], stats.keys);
}

static const size_t boundaries[] = {1, 2, 4, 5, 16, 17, 48, 49, 255, 256, 257};

static bool is_boundary(size_t children)
{
    for (size_t i = 0; i < COUNT_OF(boundaries); i++)
        if (boundaries[i] == children)
            return true;
    return false;
}

/* Bytes 00 and FF come first, and the rest scattered. Child 256 is the key that ends here. */
static void append_child(model *list, size_t child)
{
    size_t byte = child == 0 ? 0 : (child * 37 + 218) % 256;
    if (child > 1 && byte == 0)
        byte = 218;
    for (size_t member = 0; child < 256 && member < GROUP; member++)
        model_append(list, group_key(byte, member), pattern(1, child + member));
    if (child == 256)
        model_append(list, TEXT("key"), TEXT("the end"));
}

static void compare_every_byte(artfile *file, const model *expected)
{
    artfile_txn *txn = begin(file, 0);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    for (size_t byte = 0; byte < 256; byte++)
        compare_at(tree, expected, group_key(byte, byte));
    compare_at(tree, expected, TEXT("key"));
    compare_at(tree, expected, TEXT("kez\0\0"));
    compare_at(tree, expected, TEXT("kex\xFF\0"));
    artfile_abort(txn);
}

Test(nodes, a_load_picks_the_router_by_its_fan_out)
{
    use_layout(ARTFILE_LAYOUT_ART);
    model list = {0};
    for (size_t children = 1; children <= 257; children++) {
        append_child(&list, children - 1);
        if (!is_boundary(children))
            continue;
        artfile *file = create_index(0);
        commit_load(file, &list);
        expect_one_router(file, children);
        model_sort(&list, 0);
        compare_every_byte(file, &list);
        if (children < 255 || children == 257)
            compare_index(file, NULL, &list);
        artfile_close(file);
    }
    model_clear(&list);
}

static void change_child(artfile_tree *tree, size_t child, bool adds)
{
    model list = {0};
    append_child(&list, child);
    for (size_t i = 0; i < list.count; i++)
        expect_ok(adds ? artfile_put(tree, list.rows[i].key, list.rows[i].value, 0)
                       : artfile_delete(tree, list.rows[list.count - 1 - i].key));
    model_clear(&list);
}

static void commit_children(artfile *file, artfile_txn *txn, size_t children)
{
    commit_and_check(file, txn);
    expect_one_router(file, children);
    model expected = {0};
    for (size_t child = 0; child < children && children < 255; child++)
        append_child(&expected, child);
    model_sort(&expected, 0);
    if (children < 255)
        compare_every_byte(file, &expected);
    model_clear(&expected);
}

Test(nodes, a_router_grows_shrinks_and_collapses)
{
    use_layout(ARTFILE_LAYOUT_ART);
    artfile *file = create_index(0);
    size_t children = 0;
    for (size_t i = 0; i < COUNT_OF(boundaries); i++) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        while (children < boundaries[i])
            change_child(open_tree(txn, NULL, 0), children++, true);
        commit_children(file, txn, children);
    }
    for (size_t i = COUNT_OF(boundaries) - 1; i-- > 0;) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        while (children > boundaries[i])
            change_child(open_tree(txn, NULL, 0), --children, false);
        commit_children(file, txn, children);
    }
    artfile_close(file);
}

static uint64_t leaf_count(const artfile_tree_stats *stats)
{
    return stats->kinds[ARTFILE_LEAF_VARIABLE].count + stats->kinds[ARTFILE_LEAF_FIXED].count +
           stats->kinds[ARTFILE_LEAF_DENSE].count;
}

static void expect_leaves(artfile *file, const model *expected, unsigned kind, size_t count)
{
    artfile_tree_stats stats = tree_stats(file, NULL);
    expect_equal(leaf_count(&stats), count);
    expect_between(stats.kinds[kind].count, 1, count);
    compare_index(file, NULL, expected);
}

static void expect_leaves_either_way(model list, unsigned kind, size_t count)
{
    model_sort(&list, 0);
    for (int by_put = 0; by_put < 2; by_put++) {
        artfile *file = create_index(0);
        (by_put ? commit_puts : commit_load)(file, &list);
        expect_leaves(file, &list, kind, count);
        artfile_close(file);
    }
    model_clear(&list);
}

static model uneven_list(size_t count, bool uneven_keys)
{
    model list = {0};
    for (size_t i = 0; i < count; i++) {
        uint8_t key[] = {'k', (uint8_t)(3 * i), 'x', 'y'};
        model_append(&list, (artfile_bytes){key, uneven_keys ? 2 + i % 3 : 2},
                     pattern(uneven_keys ? 1 : i % 3, i));
    }
    return list;
}

/* The counts straddle the widths of the vectors that compare tags. */
Test(nodes, tagged_leaves_hold_up_to_64_entries)
{
    static const size_t counts[] = {2, 8, 9, 15, 16, 17, 31, 32, 33, 48, 49, 63, 64, 65};
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        size_t leaves = counts[i] > 64 ? 2 : 1;
        expect_leaves_either_way(numbered_list(counts[i], 2, 1), ARTFILE_LEAF_FIXED, leaves);
        expect_leaves_either_way(uneven_list(counts[i], true), ARTFILE_LEAF_VARIABLE, leaves);
        expect_leaves_either_way(uneven_list(counts[i], false), ARTFILE_LEAF_VARIABLE, leaves);
    }
}

Test(nodes, dense_leaves_hold_up_to_256_values)
{
    static const size_t counts[] = {2, 64, 65, 255, 256, 257, 512, 513};
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        for (size_t value_size = 0; value_size <= 8; value_size += 4)
            expect_leaves_either_way(numbered_list(counts[i], 1, value_size), ARTFILE_LEAF_DENSE,
                                     (counts[i] + 255) / 256);
}

Test(nodes, a_dense_leaf_answers_for_no_byte_outside_its_run)
{
    model list = {0};
    for (uint64_t i = 100; i < 180; i++)
        model_append(&list, number(0x700 + i), number(i));
    artfile *file = create_index(0);
    commit_load(file, &list);
    expect_leaves(file, &list, ARTFILE_LEAF_DENSE, 1);
    artfile_txn *txn = begin(file, 0);
    for (uint64_t i = 0x600; i < 0x900; i++)
        compare_at(open_tree(txn, NULL, 0), &list, number(i));
    artfile_abort(txn);
    artfile_close(file);
    model_clear(&list);
}

/* A value of NULL deletes. */
static void commit_change(artfile *file, model *expected, artfile_bytes key, const char *value)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    if (value)
        put_both(open_tree(txn, NULL, 0), expected, key, (artfile_bytes){value, strlen(value)});
    else
        delete_both(open_tree(txn, NULL, 0), expected, key);
    commit_and_check(file, txn);
}

Test(nodes, a_leaf_changes_kind_with_its_entries)
{
    model expected = {0};
    artfile *file = create_index(0);
    commit_change(file, &expected, TEXT("ka"), "1");
    expect_leaves(file, &expected, ARTFILE_LEAF_FIXED, 1);
    commit_change(file, &expected, TEXT("kb"), "2");
    commit_change(file, &expected, TEXT("kc"), "3");
    expect_leaves(file, &expected, ARTFILE_LEAF_DENSE, 1);
    commit_change(file, &expected, TEXT("kb"), NULL);
    expect_leaves(file, &expected, ARTFILE_LEAF_FIXED, 1);
    commit_change(file, &expected, TEXT("kc"), "longer");
    expect_leaves(file, &expected, ARTFILE_LEAF_VARIABLE, 1);
    commit_change(file, &expected, TEXT("kc"), "4");
    expect_leaves(file, &expected, ARTFILE_LEAF_FIXED, 1);
    commit_change(file, &expected, TEXT("k"), "5");
    expect_leaves(file, &expected, ARTFILE_LEAF_VARIABLE, 1);
    artfile_close(file);
    model_clear(&expected);
}

Test(nodes, a_hole_splits_a_dense_leaf_and_filling_it_joins_the_parts)
{
    for (uint64_t hole = 0; hole < 256; hole += 51) {
        model expected = numbered_list(256, 1, 8);
        artfile *file = create_index(0);
        commit_load(file, &expected);
        commit_change(file, &expected, number(hole), NULL);
        compare_index(file, NULL, &expected);
        commit_change(file, &expected, number(hole), "8 bytes.");
        expect_leaves(file, &expected, ARTFILE_LEAF_DENSE, 1);
        artfile_close(file);
        model_clear(&expected);
    }
}

Test(nodes, integers_put_in_any_order_end_up_dense)
{
    while (next_seed(3)) {
        model list = numbered_list(8 * 256, 1, 8);
        model_shuffle(&list);
        artfile *file = create_index(0);
        commit_puts(file, &list);
        model_sort(&list, 0);
        expect_leaves(file, &list, ARTFILE_LEAF_DENSE, 8);
        artfile_close(file);
        model_clear(&list);
    }
}

Test(nodes, leaves_merge_as_they_empty)
{
    while (next_seed(3)) {
        model expected = random_list((shape){SPARSE_KEYS, WORD_VALUES}, 3000);
        artfile *file = create_index(0);
        commit_puts(file, &expected);
        model_sort(&expected, 0);
        for (size_t left = 1000; left >= 10; left /= 10) {
            artfile_txn *txn = begin(file, ARTFILE_WRITE);
            while (expected.count > left)
                delete_both(open_tree(txn, NULL, 0), &expected,
                            expected.rows[random_below(expected.count)].key);
            commit_and_check(file, txn);
            artfile_tree_stats stats = tree_stats(file, NULL);
            expect_between(leaf_count(&stats), 1, left / 10);
        }
        expect_leaves(file, &expected, ARTFILE_LEAF_FIXED, 1);
        artfile_close(file);
        model_clear(&expected);
    }
}

/* A router stores its counts in 16 bits until one child passes 65,535 entries. */
Test(nodes, counts_widen_and_narrow)
{
    model expected = numbered_list(65535, 1, 0);
    model_append(&expected, number(1 << 20), TEXT(""));
    artfile *file = create_index(0);
    commit_load(file, &expected);
    static const char *const values[] = {"", NULL};
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        commit_change(file, &expected, number(65535), values[i]);
        artfile_txn *txn = begin(file, 0);
        for (uint64_t key = 65533; key < 65538; key++)
            compare_at(open_tree(txn, NULL, 0), &expected, number(key));
        compare_at(open_tree(txn, NULL, 0), &expected, number(1 << 21));
        artfile_abort(txn);
    }
    artfile_close(file);
    model_clear(&expected);
}

static void expect_node256_bytes(artfile *file, const model *expected, uint64_t bytes)
{
    expect_equal(tree_stats(file, NULL).kinds[ARTFILE_NODE256].bytes, bytes);
    compare_every_byte(file, expected);
}

Test(nodes, a_node256_leaves_out_the_bounds_and_count_bytes_that_it_does_not_need)
{
    enum { REFERENCES_END = 8 + 257 * 8 };
    use_layout(ARTFILE_LAYOUT_ART);
    model expected = {0};
    for (size_t child = 0; child < 256; child++)
        append_child(&expected, child);
    model_sort(&expected, 0);
    artfile *file = create_index(0);
    commit_load(file, &expected);
    expect_node256_bytes(file, &expected, REFERENCES_END + 256 * (4 + 1));

    /* Child 7 gets 255 entries, and then one more. */
    for (size_t member = GROUP; member < 256; member++) {
        commit_change(file, &expected, group_key(7, member), "v");
        if (member >= 254)
            expect_node256_bytes(file, &expected, REFERENCES_END + 256 * (4 + member - 253));
    }

    /* As many children, but the end of the key has one and byte 9 has none. */
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    for (size_t member = GROUP; member < 256; member++)
        put_both(tree, &expected, group_key(0, member), TEXT("v"));
    put_both(tree, &expected, TEXT("key"), TEXT("the end"));
    for (size_t member = 0; member < GROUP; member++)
        delete_both(tree, &expected, group_key(9, member));
    commit_and_check(file, txn);
    expect_node256_bytes(file, &expected, REFERENCES_END + 256 * (4 + 2 + 1));
    artfile_close(file);
    model_clear(&expected);
}

Test(nodes, statistics_add_up)
{
    use_layout(layout_is_hot() ? ARTFILE_LAYOUT_HOT : ARTFILE_LAYOUT_ART);
    while (next_seed(KEY_SHAPES)) {
        model list = random_list(shape_of_seed(), 1500);
        model_sort(&list, 0);
        artfile *file = create_index(0);
        commit_load(file, &list);
        artfile_tree_stats stats = tree_stats(file, NULL);
        uint64_t sums[4] = {0};
        enum { BYTES, NODES, CHILDREN, ENTRIES };
        for (unsigned kind = 0; kind < ARTFILE_STAT_KINDS; kind++) {
            sums[BYTES] += stats.kinds[kind].bytes;
            if (kind == ARTFILE_LARGE_VALUE)
                continue;
            sums[NODES] += stats.kinds[kind].count;
            sums[kind >= ARTFILE_LEAF_VARIABLE && kind <= ARTFILE_LEAF_DENSE ? ENTRIES
                                                                             : CHILDREN] +=
                stats.kinds[kind].members;
        }
        expect_equal(stats.keys, list.count);
        expect_equal(sums[ENTRIES], list.count);
        expect_equal(sums[CHILDREN], sums[NODES] - 1);
        expect_equal(sums[BYTES], stats.live_bytes);
        uint64_t depth_sum = 0;
        for (uint64_t depth = 0; depth < ARTFILE_STAT_DEPTHS; depth++)
            depth_sum += depth * stats.keys_at_depth[depth];
        uint64_t uncounted = stats.keys_at_depth[ARTFILE_STAT_DEPTHS - 1] * stats.max_depth;
        expect_between((uint64_t)(stats.mean_depth * (double)stats.keys + 1e-3), depth_sum,
                       depth_sum + uncounted);
        expect(strcmp(stats.layout, layout_is_hot() ? "hot" : "art") == 0);
        expect_between(file_stats(file).live_bytes, stats.live_bytes, stats.live_bytes + 8 * KB);
        artfile_close(file);
        model_clear(&list);
    }
}
