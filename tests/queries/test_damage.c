/* Without ARTFILE_VERIFY a damaged file may give wrong answers, but every loop of queries ends. A
 * range delete does the right thing or fails. */
#include "oracle.h"

SUITE(damage);

enum { KEYS = 600, TRIALS = 60, NODES_START = 0x5000, MOST_STEPS = 20 * KEYS };

typedef int loop_step(artfile_cursor *cursor, artfile_bytes *key);

static int list_forward(artfile_cursor *cursor, artfile_bytes *key)
{
    uint64_t count;
    return artfile_cursor_next_group(cursor, 2, TEXT("/"), key, &count);
}

static int list_backward(artfile_cursor *cursor, artfile_bytes *key)
{
    return artfile_cursor_prev_group(cursor, 0, TEXT(""), key, NULL);
}

static int hop_forward(artfile_cursor *cursor, artfile_bytes *key)
{
    int result = artfile_cursor_seek_after(cursor, *key);
    return result ? result : artfile_cursor_next(cursor, key, NULL);
}

static void expect_sane(int result)
{
    expect(result == 0 || result == ARTFILE_NOT_FOUND || result == ARTFILE_DAMAGED);
}

static void expect_an_end(artfile_cursor *cursor, loop_step *step)
{
    artfile_bytes key = TEXT("");
    int result =
        step == list_backward ? artfile_cursor_seek_end(cursor) : artfile_cursor_seek_start(cursor);
    for (size_t steps = 0; result == 0; steps++) {
        expect(steps < MOST_STEPS);
        result = step(cursor, &key);
    }
    expect_sane(result);
}

static void query_blindly(artfile_tree *tree, const model *all, selection chosen)
{
    artfile_cursor *cursor = open_cursor(tree);
    if (one_in(2))
        bound_cursor(cursor, chosen);
    expect_an_end(cursor, list_forward);
    expect_an_end(cursor, list_backward);
    expect_an_end(cursor, hop_forward);
    for (size_t i = 0; i < all->count; i += 7) {
        uint64_t count = 0;
        expect_sane(artfile_longest_prefix(tree, all->rows[i].key, NULL, NULL));
        expect_sane(artfile_count_prefix(tree, all->rows[i].key, &count));
        expect_between(count, 0, count_of(tree));
        expect_sane(artfile_cursor_seek_rank(cursor, i));
        expect_sane(artfile_cursor_rank(cursor, &count));
    }
    artfile_cursor_close(cursor);
}

/* A bulk load writes its routers last, before the catalog and the segment table. */
static void damage_somewhere(image whole)
{
    size_t end = whole.size;
    while (whole.bytes[end - 1] == 0)
        end--;
    size_t span = one_in(2) ? end - NODES_START : 2 * KB;
    write_file(INDEX, whole.bytes, whole.size);
    for (size_t left = 1 + random_below(6); left > 0; left--)
        flip_bits(INDEX, end - 1 - random_below(span), (uint8_t)(1u << random_below(8)));
}

/* Gives whether the delete met the damage. */
static bool delete_blindly(artfile *file, const model *all, selection chosen)
{
    artfile_txn *txn = NULL;
    artfile_tree *tree;
    uint64_t deleted;
    int result = artfile_begin(file, ARTFILE_WRITE, &txn);
    result = result ? result : artfile_tree_open(txn, NULL, 0, &tree);
    result = result ? result : artfile_delete_range(tree, chosen.from, chosen.to, &deleted);
    expect_sane(result);
    if (result == 0)
        expect_equal(deleted, rows_within(all, chosen).count);
    artfile_abort(txn);
    return result != 0;
}

static size_t try_damaged_copies(const model *all, image whole)
{
    size_t refusals = 0;
    for (size_t trial = 0; trial < TRIALS; trial++) {
        size_t first = random_below(all->count / 2);
        selection chosen = {.from = &all->rows[first].key, .to = &all->rows[2 * first].key};
        damage_somewhere(whole);
        artfile *file = open_index(INDEX, ARTFILE_WRITE);
        artfile_txn *txn = NULL;
        artfile_tree *tree;
        if (artfile_begin(file, 0, &txn) == 0 && artfile_tree_open(txn, NULL, 0, &tree) == 0) {
            query_blindly(tree, all, chosen);
            refusals += delete_blindly(file, all, chosen);
        }
        artfile_abort(txn);
        artfile_close(file);
    }
    return refusals;
}

Test(damage, queries_end_and_range_deletes_are_right_or_refused)
{
    const key_shape shapes[] = {PATH_KEYS, EXTREME_KEYS, FANNED_KEYS};
    size_t refusals = 0;
    while (next_seed(TREE_SORTS * COUNT_OF(shapes))) {
        model all;
        artfile *file = create_sorted_index(tree_sort(current_seed()), &all);
        model list = random_list((shape){shapes[current_seed() % 3], SHORT_VALUES}, KEYS);
        model_merge(&all, &list, ARTFILE_DUPLICATES_LAST);
        commit_load(file, &all);
        artfile_close(file);
        image whole = read_image(INDEX);
        refusals += try_damaged_copies(&all, whole);
        free(whole.bytes);
        model_clear(&list);
        model_clear(&all);
    }
    expect(refusals > 0);
}
