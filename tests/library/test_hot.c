/* What is special to HOT routers. Every other suite runs on them too. */
#include "generate.h"
#include "txn/txn.h"

SUITE(hot);

typedef struct {
    size_t height, routers, root_children;
} outline;

/* ---- A fresh build of least height, top down and bit by bit, sharing nothing with the library
 * ---- */

static unsigned bit_of(artfile_bytes key, size_t index)
{
    if (index / 9 >= key.size)
        return 0;
    return (0x100u + ((const uint8_t *)key.data)[index / 9]) >> (8 - index % 9) & 1;
}

// NOLINTNEXTLINE(misc-no-recursion): the tests' tries are shallow
static outline build_afresh(const row *leaves, size_t count, size_t bit)
{
    if (count == 1)
        return (outline){0, 0, 1};
    while (bit_of(leaves[0].key, bit) == bit_of(leaves[count - 1].key, bit))
        bit++;
    size_t left = 1;
    while (!bit_of(leaves[left].key, bit))
        left++;
    outline sides[2] = {build_afresh(leaves, left, bit),
                        build_afresh(leaves + left, count - left, bit)};
    size_t routers = sides[0].routers + sides[1].routers + 1;
    outline whole = {larger(larger(sides[0].height, sides[1].height), 1), routers, 0};
    for (const outline *side = sides; side < sides + 2; side++) {
        whole.root_children += side->height == whole.height ? side->root_children : 1;
        whole.routers -= side->height == whole.height;
    }
    return whole.root_children <= 32 ? whole : (outline){whole.height + 1, routers, 2};
}

/* Walks the tree as it is, drafts included, and lists the first key of each leaf. */
static outline survey(artfile_tree *tree, model *leaves)
{
    static uint8_t key[ARTFILE_MAX_KEY_SIZE];
    expect_ok(tree_check_readable(tree));
    const view *bytes = &tree->txn->bytes;
    outline found = {0, 0, 1};
    trail way = {0};
    trail_start(&way, &tree->record.top.root);
    int result = trail_descend_to_side(&way, bytes, FORWARD);
    for (; result == 0; result = trail_step(&way, bytes, FORWARD)) {
        leaf node;
        expect_ok(leaf_open(bytes, &way.end, &node));
        model_append(leaves, leaf_copy_key(&node, 0, key), TEXT(""));
        found.height = larger(found.height, way.depth);
        for (size_t depth = way.depth; depth > 0 && way.frames[depth - 1].index == 0; depth--)
            found.routers++;
        found.root_children = way.depth ? way.frames[0].node.count : 1;
    }
    expect_equal((uint64_t)result, ARTFILE_NOT_FOUND);
    trail_free(&way);
    return found;
}

static void expect_outline(outline found, outline expected)
{
    expect_equal(found.height, expected.height);
    expect_equal(found.routers, expected.routers);
    expect_equal(found.root_children, expected.root_children);
}

static outline expect_as_if_fresh(artfile_tree *tree)
{
    model leaves = {0};
    outline found = survey(tree, &leaves);
    expect_outline(found, build_afresh(leaves.rows, leaves.count, 0));
    model_clear(&leaves);
    return found;
}

/* ---- The paper's claim ---- */

static void delete_some_range(artfile_tree *tree, model *expected)
{
    size_t first = random_below(expected->count - 1);
    size_t count = random_below(smaller(expected->count - 1 - first, expected->count / 4) + 1);
    writer *owner = tree->txn->writer;
    expect_ok(tree_check_writable(tree));
    tree_touch(tree);
    expect_ok(tree_remove_ranks(&owner->edit, &tree->record.top, first, count));
    while (count-- > 0)
        model_delete_at(expected, first + count);
}

static void change_at_random(artfile_tree *tree, model *expected, shape form, bool grows)
{
    if (grows && one_in(4)) {
        model list = {0};
        for (size_t i = 0; i < 400; i++)
            model_append(&list, random_key(form), pattern(900, i));
        artfile_bulk_options options = {.size = sizeof options,
                                        .duplicates = ARTFILE_DUPLICATES_LAST};
        expect_ok(load(tree, &list, &options));
        model_merge(expected, &list, ARTFILE_DUPLICATES_LAST);
        model_clear(&list);
    }
    for (size_t i = 0; i < 200; i++) {
        if (expected->count < 3 || one_in(8) != grows)
            put_both(tree, expected, random_key(form), pattern(one_in(3) ? 8 : 900, i));
        else
            delete_both(tree, expected, expected->rows[random_below(expected->count)].key);
    }
    if (!grows && expected->count > 2)
        delete_some_range(tree, expected);
}

Test(hot, any_order_of_updates_gives_the_tree_of_a_fresh_build)
{
    enum { ROUNDS = 28 };
    size_t tallest = 0;
    while (next_seed(KEY_SHAPES)) {
        artfile *file = create_index(0);
        model expected = {0};
        for (size_t round = 0; round < ROUNDS; round++) {
            artfile_txn *txn = begin(file, ARTFILE_WRITE);
            artfile_tree *tree = open_tree(txn, NULL, ARTFILE_LAYOUT_HOT);
            change_at_random(tree, &expected, shape_of_seed(), round < ROUNDS * 2 / 3);
            tallest = larger(tallest, expect_as_if_fresh(tree).height);
            expect_ok(artfile_commit(txn));
        }
        check_index(file);
        compare_index(file, NULL, &expected);
        artfile_close(file);
        model_clear(&expected);
    }
    expect_between(tallest, 3, 100);
}

Test(hot, a_load_is_of_least_height_across_chunks_and_spills)
{
    while (next_seed(4)) {
        model list = random_list((shape){one_in(2) ? PATH_KEYS : FANNED_KEYS, WORD_VALUES}, 60000);
        artfile *file = create_index(0);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, ARTFILE_LAYOUT_HOT);
        artfile_bulk_options options = {.size = sizeof options,
                                        .duplicates = ARTFILE_DUPLICATES_LAST,
                                        .memory = current_seed() % 2 ? MB : 0};
        expect_ok(load(tree, &list, &options));
        expect_as_if_fresh(tree);
        commit_and_check(file, txn);
        artfile_close(file);
        model_clear(&list);
    }
}

/* ---- The paper's cases, one by one ---- */

/* No two of these fit in one leaf. */
static artfile_bytes lone_key(size_t id)
{
    static uint8_t key[2100];
    key[0] = (uint8_t)(id >> 8);
    key[1] = (uint8_t)id;
    return (artfile_bytes){key, sizeof key};
}

static void put_ids(artfile_tree *tree, size_t first, size_t count, size_t step)
{
    for (size_t i = 0; i < count; i++)
        expect_ok(artfile_put(tree, lone_key(first + i * step), TEXT(""), 0));
}

/* One key takes the tree from one outline to the other, and deleting it takes it back. */
static void expect_case(artfile_tree *tree, size_t id, outline before, outline after)
{
    expect_outline(expect_as_if_fresh(tree), before);
    put_ids(tree, id, 1, 1);
    expect_outline(expect_as_if_fresh(tree), after);
    expect_ok(artfile_delete(tree, lone_key(id)));
    expect_outline(expect_as_if_fresh(tree), before);
}

Test(hot, each_case_of_insertion_has_its_case_of_deletion)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, ARTFILE_LAYOUT_HOT);
    put_ids(tree, 0, 31, 2);
    /* Normal insert, normal delete. */
    expect_case(tree, 62, (outline){1, 1, 31}, (outline){1, 1, 32});
    put_ids(tree, 62, 2, 2);
    /* Leaf-node pushdown. */
    expect_case(tree, 65, (outline){2, 2, 2}, (outline){2, 3, 2});
    /* Parent pull up, node merge. */
    expect_case(tree, 1, (outline){2, 2, 2}, (outline){2, 3, 3});
    /* A full router's first child goes, and its sibling is pulled down. */
    expect_ok(artfile_delete(tree, lone_key(0)));
    expect_case(tree, 0, (outline){1, 1, 32}, (outline){2, 2, 2});
    /* Intermediate node creation, beside a subtree that is two levels higher. */
    expect_ok(artfile_delete(tree, lone_key(64)));
    put_ids(tree, 0, 1, 1);
    put_ids(tree, 4096, 2048, 1);
    expect_case(tree, 1, (outline){3, 68, 3}, (outline){3, 70, 3});
    commit_and_check(file, txn);
    artfile_close(file);
}

/* ---- The layouts of a router ---- */

/* Each key leaves the one before in a bit of its own: `per_byte` of them in every `stride`-th byte.
 * With `by_length` it leaves it by being longer. Every key is alone in its leaf. */
static model staircase(size_t start, size_t bits, size_t per_byte, size_t stride, bool by_length)
{
    static uint8_t key[ARTFILE_MAX_KEY_SIZE];
    model list = {0};
    size_t size = start + 200 + 4200;
    memset(key, 0, size);
    model_put(&list, (artfile_bytes){key, size}, TEXT("last"));
    for (size_t i = 0; i < bits; i++) {
        size_t position = start + i / per_byte * stride;
        key[position] = (uint8_t)(0x80 >> i % per_byte);
        bool ends = by_length && i % per_byte == 0;
        model_put(&list, (artfile_bytes){key, ends ? position : size}, number(i));
        key[position] = 0;
    }
    return list;
}

Test(hot, every_layout_of_a_router_finds_its_keys)
{
    static const struct {
        size_t bits, per_byte, stride;
        unsigned kind;
    } cases[] = {{8, 1, 1, 16},  {8, 1, 2, 17},  {9, 2, 1, 20},  {16, 2, 3, 21},
                 {9, 1, 1, 22},  {16, 1, 5, 22}, {31, 4, 1, 24}, {17, 3, 9, 25},
                 {31, 2, 2, 26}, {17, 1, 1, 27}, {31, 1, 6, 27}};
    static const size_t starts[] = {0, 60, 125, 61000};
    for (size_t i = 0; i < COUNT_OF(cases) * COUNT_OF(starts) * 2; i++) {
        size_t which = i / 2 % COUNT_OF(cases);
        model list = staircase(starts[i / 2 / COUNT_OF(cases)], cases[which].bits,
                               cases[which].per_byte, cases[which].stride, i % 2);
        artfile *file = create_index(0);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, ARTFILE_LAYOUT_HOT);
        expect_ok(load(tree, &list, NULL));
        expect_equal(ref_kind(tree->record.top.root.ref), cases[which].kind);
        commit_and_check(file, txn);
        compare_index(file, NULL, &list);
        artfile_close(file);
        model_clear(&list);
    }
}
