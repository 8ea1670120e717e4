/* Keys at the edges: empty, nested, extreme bytes, every short length, and the longest. */
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include "generate.h"

SUITE(keys);

static void delete_in_two_commits(artfile *file, const model *list)
{
    for (size_t half = 2; half > 0; half--) {
        model rest = {0};
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        for (size_t i = 0; i < list->count; i++) {
            if (i % 2 == half % 2)
                expect_ok(artfile_delete(tree, list->rows[i].key));
            else if (half == 2)
                model_append(&rest, list->rows[i].key, list->rows[i].value);
        }
        commit_and_check(file, txn);
        model_sort(&rest, 0);
        compare_index(file, NULL, &rest);
        model_clear(&rest);
    }
}

/* By bulk load and by put, in random order, and out again by delete. Frees the list. */
static void exercise(model *list)
{
    model_sort(list, ARTFILE_DUPLICATES_FIRST);
    model shuffled = model_copy(list);
    model_shuffle(&shuffled);
    for (int by_put = 0; by_put < 2; by_put++) {
        artfile *file = create_index(SMALL_SEGMENT_SHIFT);
        (by_put ? commit_puts : commit_load)(file, &shuffled);
        compare_index(file, NULL, list);
        delete_in_two_commits(file, &shuffled);
        artfile_close(file);
    }
    model_clear(&shuffled);
    model_clear(list);
}

Test(keys, the_empty_tree_has_nothing)
{
    model nothing = {0};
    artfile *file = create_index(0);
    check_index(file);
    compare_index(file, NULL, &nothing);
    exercise(&nothing);
    artfile_close(file);
}

Test(keys, the_empty_key_alone_and_among_others)
{
    for (size_t others = 0; others <= 300; others += 150) {
        model list = numbered_list(others, UINT64_MAX / 301, 3);
        model_append(&list, TEXT(""), TEXT("empty"));
        exercise(&list);
    }
}

Test(keys, empty_bytes_need_no_data)
{
    const artfile_bytes nothing = {NULL, 0};
    model expected = {0};
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    artfile_bulk *bulk;
    expect_ok(artfile_bulk_begin(tree, NULL, &bulk));
    expect_ok(artfile_bulk_add(bulk, nothing, nothing));
    expect_ok(artfile_bulk_finish(bulk));
    expect_ok(artfile_delete(tree, nothing));
    put_both(tree, &expected, nothing, nothing);
    compare_at(tree, &expected, nothing);
    commit_and_check(file, txn);
    txn = begin(file, 0);
    compare_at(open_tree(txn, NULL, 0), &expected, nothing);
    artfile_abort(txn);
    artfile_close(file);
    model_clear(&expected);
}

Test(keys, every_string_of_00_and_ff)
{
    enum { LONGEST = 10 };
    model list = {0};
    for (size_t size = 0; size <= LONGEST; size++) {
        for (size_t bits = 0; bits < (size_t)1 << size; bits++) {
            uint8_t key[LONGEST];
            for (size_t i = 0; i < size; i++)
                key[i] = bits >> i & 1 ? 0xFF : 0x00;
            model_append(&list, (artfile_bytes){key, size}, number(list.count));
        }
    }
    exercise(&list);
}

/* They all have the tag 0, and differ only in length. */
Test(keys, runs_of_zeros)
{
    static const uint8_t zeros[300];
    model list = {0};
    for (size_t size = 0; size <= sizeof zeros; size++)
        model_append(&list, (artfile_bytes){zeros, size}, number(size));
    exercise(&list);
}

/* Comparisons go by words and vectors, so each length and each position is a case of its own. */
Test(keys, one_wrong_byte_anywhere_is_a_miss)
{
    enum { LONGEST = 140 };
    artfile *file = create_index(0);
    for (size_t size = 1; size <= LONGEST; size++) {
        uint8_t key[LONGEST];
        memcpy(key, pattern(size, size).data, size);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        expect_ok(artfile_tree_clear(tree));
        expect_ok(artfile_put(tree, (artfile_bytes){key, size}, TEXT("a"), 0));
        expect_ok(artfile_put(open_tree(txn, "suffix", ARTFILE_CREATE), TEXT(""), TEXT("b"), 0));
        expect_ok(
            artfile_put(open_tree(txn, "suffix", 0), (artfile_bytes){key, size}, TEXT("c"), 0));
        expect_ok(artfile_commit(txn));

        txn = begin(file, 0);
        artfile_tree *trees[] = {open_tree(txn, NULL, 0), open_tree(txn, "suffix", 0)};
        for (size_t at = 0; size > 1 && at < 2 * size; at++) {
            /* All 255 wrong bytes, since only those with the same tag reach the comparison. */
            for (int change = 1; change <= 256; change++) {
                artfile_bytes value;
                key[at / 2]++;
                expect_result(artfile_get(trees[at % 2], (artfile_bytes){key, size}, &value),
                              change < 256 ? ARTFILE_NOT_FOUND : 0);
            }
            at += size > 70 && at % 2 && at + 40 < 2 * size ? 2 * random_below(16) : 0;
        }
        artfile_abort(txn);
    }
    artfile_close(file);
}

/* ASan does not see masked vector loads. */
Test(keys, no_byte_outside_the_key_is_read)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    uint8_t *pages = mmap(NULL, 3 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    expect(pages != MAP_FAILED && mprotect(pages + page, page, PROT_READ | PROT_WRITE) == 0);
    memset(pages + page, 'k', page);
    model expected = {0};
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    for (size_t size = 0; size < 200; size += 1 + size % 2)
        put_both(open_tree(txn, NULL, 0), &expected, (artfile_bytes){pages + 2 * page - size, size},
                 (artfile_bytes){pages + page, size % 20});
    commit_and_check(file, txn);
    txn = begin(file, 0);
    for (size_t size = 0; size < 200; size++) {
        compare_at(open_tree(txn, NULL, 0), &expected, (artfile_bytes){pages + page, size});
        compare_at(open_tree(txn, NULL, 0), &expected,
                   (artfile_bytes){pages + 2 * page - size, size});
    }
    artfile_abort(txn);
    artfile_close(file);
    model_clear(&expected);
    munmap(pages, 3 * page);
}

Test(keys, the_longest_keys)
{
    enum { LONGEST = ARTFILE_MAX_KEY_SIZE };
    static const size_t positions[] = {0,           1,          32767, 32768, LONGEST - 4097,
                                       LONGEST - 2, LONGEST - 1};
    static uint8_t key[LONGEST];
    memcpy(key, pattern(LONGEST, 0).data, LONGEST);
    model list = {0};
    for (size_t i = 0; i < COUNT_OF(positions); i++) {
        model_append(&list, (artfile_bytes){key, positions[i]}, number(i));
        uint8_t original = key[positions[i]];
        size_t step = positions[i] == LONGEST - 1 ? 3 : 255;
        for (size_t byte = 0; byte < 256; byte += step) {
            key[positions[i]] = (uint8_t)byte;
            model_append(&list, (artfile_bytes){key, LONGEST}, pattern(byte == 3 ? 5000 : 8, byte));
        }
        key[positions[i]] = original;
    }
    exercise(&list);
}

enum { CHAIN = 10000, SMALL_STACK = 256 * KB };

/* Values this long keep a leaf to a few keys, so the tree is thousands of routers deep. */
static artfile_bytes link_value(size_t size)
{
    return pattern(size % 2 ? 1000 : 8, size);
}

static void compare_chain(artfile *file, size_t step)
{
    artfile_txn *txn = begin(file, 0);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    artfile_cursor *cursor = open_cursor(tree);
    artfile_bytes key;
    artfile_bytes value;
    for (size_t size = 0; size < CHAIN; size += step) {
        expect_ok(artfile_cursor_next(cursor, &key, &value));
        expect_bytes(key, pattern(size, 0));
        expect_bytes(value, link_value(size));
    }
    expect_result(artfile_cursor_next(cursor, NULL, NULL), ARTFILE_NOT_FOUND);
    for (size_t left = count_of(tree); left > 0; left--) {
        expect_ok(artfile_cursor_prev(cursor, &key, NULL));
        expect_equal(key.size, (left - 1) * step);
    }
    for (size_t size = 0; size < CHAIN; size += step * (size < CHAIN - 200 ? 97 : 7)) {
        uint64_t count;
        key = pattern(size, 0);
        expect_ok(artfile_get(tree, key, &value));
        expect_bytes(value, link_value(size));
        expect_ok(artfile_get_many(tree, 1, &key, &value));
        expect_bytes(value, link_value(size));
        expect_ok(artfile_count(tree, NULL, &key, &count));
        expect_equal(count, size / step);
        expect_ok(artfile_cursor_seek(cursor, key));
        expect_ok(artfile_cursor_next(cursor, NULL, &value));
        expect_bytes(value, link_value(size));
    }
    artfile_cursor_close(cursor);
    artfile_abort(txn);
}

static void *load_chain(void *unused)
{
    use_layout(layout_is_hot() ? ARTFILE_LAYOUT_HOT : ARTFILE_LAYOUT_ART);
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_bulk *bulk;
    artfile_bulk_options options = {.size = sizeof options, .threads = 1};
    expect_ok(artfile_bulk_begin(open_tree(txn, NULL, 0), &options, &bulk));
    for (size_t i = 0; i < CHAIN; i++) {
        size_t size = i * 7919 % CHAIN;
        expect_ok(artfile_bulk_add(bulk, pattern(size, 0), link_value(size)));
    }
    expect_ok(artfile_bulk_finish(bulk));
    commit_and_check(file, txn);
    expect_between(tree_stats(file, NULL).max_depth, CHAIN / (layout_is_hot() ? 40u : 10u), CHAIN);
    compare_chain(file, 1);
    txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_tree_clear(open_tree(txn, NULL, 0)));
    commit_and_check(file, txn);
    artfile_close(file);
    return unused;
}

/* From the longest key up and from the shortest down, most changes are near the root. */
static void *change_chain(void *unused)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    for (size_t size = CHAIN; size-- > 0;)
        if (size % 50 != 0)
            expect_ok(artfile_put(tree, pattern(size, 0), link_value(size), 0));
    for (size_t size = 0; size < CHAIN; size += 50)
        expect_ok(artfile_put(tree, pattern(size, 0), link_value(size), 0));
    commit_and_check(file, txn);
    expect_between(tree_stats(file, NULL).max_depth, CHAIN / (layout_is_hot() ? 40u : 10u), CHAIN);
    compare_chain(file, 1);

    txn = begin(file, ARTFILE_WRITE);
    tree = open_tree(txn, NULL, 0);
    for (size_t size = CHAIN - 1; size > CHAIN - 200; size--)
        if (size % 100 != 0)
            expect_ok(artfile_delete(tree, pattern(size, 0)));
    for (size_t size = 0; size <= CHAIN - 200; size++)
        if (size % 100 != 0)
            expect_ok(artfile_delete(tree, pattern(size, 0)));
    commit_and_check(file, txn);
    compare_chain(file, 100);
    artfile_close(file);
    return unused;
}

static void run_on_small_stack(void *(*work)(void *))
{
    pthread_attr_t attributes;
    pthread_t thread;
    expect(pthread_attr_init(&attributes) == 0);
    expect(pthread_attr_setstacksize(&attributes, SMALL_STACK) == 0);
    expect(pthread_create(&thread, &attributes, work, NULL) == 0);
    expect(pthread_join(thread, NULL) == 0);
    pthread_attr_destroy(&attributes);
}

Test(keys, nested_prefixes_load_on_a_small_stack)
{
    run_on_small_stack(load_chain);
}

Test(keys, nested_prefixes_change_on_a_small_stack)
{
    run_on_small_stack(change_chain);
}
