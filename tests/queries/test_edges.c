/* Extreme keys, keys that are passed back, and wrong calls. */
#include "base/hooks.h"
#include "oracle.h"

SUITE(edges);

typedef struct {
    artfile *file;
    artfile_txn *txn;
    artfile_tree *tree;
    model all;
} fixture;

static fixture start(size_t sort, const artfile_bytes *keys, size_t count)
{
    fixture self;
    self.file = create_sorted_index(tree_sort(sort), &self.all);
    self.txn = begin(self.file, ARTFILE_WRITE);
    self.tree = open_tree(self.txn, NULL, 0);
    for (size_t i = 0; i < 2 * count; i++)
        put_both(self.tree, &self.all, keys[i % count], number(i));
    return self;
}

static void finish(fixture *self)
{
    commit_and_check(self->file, self->txn);
    compare_index(self->file, NULL, &self->all);
    artfile_close(self->file);
    model_clear(&self->all);
}

static void compare_all_pairs(const fixture *self, const artfile_bytes *keys, size_t count)
{
    for (const artfile_bytes *key = keys; key < keys + count; key++) {
        compare_selection(self->tree, &self->all, (selection){.prefix = key}, TEXT("\xFF"));
        for (const artfile_bytes *other = keys; other < keys + count; other++) {
            compare_selection(self->tree, &self->all, (selection){.from = key, .to = other},
                              TEXT("\0"));
            compare_key(self->tree, &self->all, (selection){.prefix = key}, *other);
        }
    }
}

Test(edges, empty_keys_and_those_that_end_in_00_or_ff)
{
    const artfile_bytes keys[] = {
        TEXT(""),  TEXT("\0"),   TEXT("\0\0"),  TEXT("\0\xFF"),  TEXT("\1"),
        TEXT("a"), TEXT("a\0"),  TEXT("a\xFF"), TEXT("a\xFF\0"), TEXT("a\xFF\xFF"),
        TEXT("b"), TEXT("\xFE"), TEXT("\xFF"),  TEXT("\xFF\0"),  TEXT("\xFF\xFF")};
    for (size_t sort = 0; sort < TREE_SORTS; sort++) {
        for (size_t gone = 0; gone < COUNT_OF(keys); gone++) {
            fixture self = start(sort, keys, COUNT_OF(keys));
            delete_selection(self.tree, &self.all, (selection){.prefix = &keys[gone]});
            compare_all_pairs(&self, keys, COUNT_OF(keys));
            finish(&self);
        }
    }
}

Test(edges, the_longest_keys)
{
    enum { LONGEST = ARTFILE_MAX_KEY_SIZE, LONGEST_ROW = LONGEST - 10 };
    uint8_t *ones = memset(allocate(LONGEST + 1), 0xFF, LONGEST + 1);
    uint8_t *zeros = memset(allocate(LONGEST), 0, LONGEST);
    for (size_t sort = 0; sort < TREE_SORTS; sort++) {
        bool rows = tree_sort(sort) & ARTFILE_NON_UNIQUE;
        size_t most = rows ? LONGEST_ROW : LONGEST;
        /* In a non-unique tree the last two are too long to store, but can be asked about. */
        const artfile_bytes keys[] = {{ones, most},
                                      {ones, most - 1},
                                      {zeros, most >> rows},
                                      {ones, LONGEST},
                                      {zeros, LONGEST}};
        fixture self = start(sort, keys, 3);
        compare_all_pairs(&self, keys, COUNT_OF(keys));

        artfile_bytes too_long = {ones, LONGEST + 1};
        artfile_bytes match;
        uint64_t count;
        expect_ok(artfile_longest_prefix(self.tree, too_long, &match, NULL));
        expect_equal(match.size, most);
        expect_result(artfile_count_prefix(self.tree, too_long, &count), ARTFILE_TOO_LARGE);
        expect_result(artfile_delete_prefix(self.tree, too_long, NULL), ARTFILE_TOO_LARGE);
        delete_selection(self.tree, &self.all, (selection){.prefix = &keys[0]});
        finish(&self);
    }
    free(ones);
    free(zeros);
}

Test(edges, a_cursor_takes_back_what_it_gave)
{
    const artfile_bytes keys[] = {TEXT("a/\0/1"), TEXT("a/\0/2"), TEXT("a/b"), TEXT("c/d")};
    for (size_t sort = 0; sort < TREE_SORTS; sort++) {
        fixture self = start(sort, keys, COUNT_OF(keys));
        artfile_cursor *cursor = open_cursor(self.tree);
        artfile_bytes key;
        uint64_t count;
        expect_ok(artfile_cursor_first(cursor, &key, NULL));
        expect_ok(artfile_cursor_floor(cursor, key, &key, NULL));
        expect_bytes(key, keys[0]);
        expect_ok(artfile_cursor_seek_after(cursor, key));
        expect_ok(artfile_cursor_next(cursor, &key, NULL));
        expect_bytes(key, keys[1]);

        /* The separator is the key's second slash, which the next key does not have. */
        artfile_bytes slash = {(const char *)key.data + 3, 1};
        expect_ok(artfile_cursor_next_group(cursor, 0, slash, &key, NULL));
        expect_bytes(key, TEXT("a/"));
        expect_ok(artfile_cursor_set_prefix(cursor, key));
        expect_ok(artfile_cursor_next_group(cursor, key.size, TEXT("/"), &key, &count));
        expect_bytes(key, TEXT("a/\0/"));
        expect_equal(count, self.all.non_unique ? 4u : 2u);
        expect_ok(artfile_cursor_ceiling(cursor, key, &key, NULL));
        expect_ok(artfile_cursor_set_range(cursor, NULL, &key));
        expect_result(artfile_cursor_last(cursor, &key, NULL), ARTFILE_NOT_FOUND);

        expect_ok(artfile_cursor_set_range(cursor, NULL, NULL));
        expect_ok(artfile_cursor_last(cursor, &key, NULL));
        delete_selection(self.tree, &self.all, (selection){.from = &key});
        artfile_cursor_close(cursor);
        finish(&self);
    }
}

Test(edges, bounds_outlive_a_refresh_and_a_change_of_uniqueness)
{
    const artfile_bytes keys[] = {TEXT("k"), TEXT("k\0"), TEXT("k\0\1"), TEXT("k\1")};
    fixture self = start(0, keys, COUNT_OF(keys));
    expect_ok(artfile_commit(self.txn));
    artfile_txn *snapshot = begin(self.file, 0);
    artfile_cursor *cursor = open_cursor(open_tree(snapshot, NULL, 0));
    artfile_bytes found[2];
    bound_cursor(cursor, (selection){.prefix = &keys[1]});
    expect_entry(artfile_cursor_last(cursor, found, found + 1), found, &self.all, 2);

    self.txn = begin(self.file, ARTFILE_WRITE);
    delete_selection(open_tree(self.txn, NULL, 0), &self.all, (selection){0});
    self.all.non_unique = true;
    for (size_t i = 0; i < 2 * COUNT_OF(keys); i++)
        put_both(open_tree(self.txn, NULL, ARTFILE_NON_UNIQUE), &self.all, keys[i / 2], number(i));
    expect_ok(artfile_commit(self.txn));
    expect_ok(artfile_refresh(snapshot));
    for (size_t i = 2; i < 6; i++)
        expect_entry(artfile_cursor_next(cursor, found, found + 1), found, &self.all, i);
    expect_result(artfile_cursor_next(cursor, NULL, NULL), ARTFILE_NOT_FOUND);
    artfile_cursor_close(cursor);
    artfile_abort(snapshot);
    self.txn = begin(self.file, ARTFILE_WRITE);
    finish(&self);
}

Test(edges, the_end_of_a_prefix)
{
    char buffer[] = "ab\xFF\xFF";
    artfile_bytes end;
    expect_ok(artfile_prefix_end((artfile_bytes){buffer, 4}, buffer, &end));
    expect_bytes(end, TEXT("ac"));
    expect_ok(artfile_prefix_end(TEXT("\xFF\0"), buffer, &end));
    expect_bytes(end, TEXT("\xFF\1"));
    expect_result(artfile_prefix_end(TEXT("\xFF\xFF"), buffer, &end), ARTFILE_NOT_FOUND);
    expect_result(artfile_prefix_end((artfile_bytes){0}, NULL, &end), ARTFILE_NOT_FOUND);
    expect_result(artfile_prefix_end(TEXT("a"), NULL, &end), ARTFILE_INVALID);
}

Test(edges, wrong_calls_are_refused_and_change_nothing)
{
    const artfile_bytes hollow = {NULL, 1};
    fixture self = start(0, &TEXT("a"), 1);
    artfile_cursor *cursor = open_cursor(self.tree);
    uint64_t count;
    expect_result(artfile_rank(self.tree, TEXT("a"), NULL), ARTFILE_INVALID);
    expect_result(artfile_count_prefix(NULL, TEXT("a"), &count), ARTFILE_INVALID);
    expect_result(artfile_longest_prefix(self.tree, hollow, NULL, NULL), ARTFILE_INVALID);
    expect_result(artfile_delete_range(self.tree, NULL, &hollow, NULL), ARTFILE_INVALID);
    expect_result(artfile_cursor_set_prefix(NULL, TEXT("a")), ARTFILE_INVALID);
    expect_result(artfile_cursor_set_range(cursor, &TEXT("b"), &hollow), ARTFILE_INVALID);
    expect_result(artfile_cursor_rank(cursor, NULL), ARTFILE_INVALID);
    expect_result(artfile_cursor_next_group(cursor, 0, hollow, NULL, NULL), ARTFILE_INVALID);
    expect_ok(artfile_cursor_next_group(cursor, SIZE_MAX, TEXT("/"), NULL, NULL));
    expect_result(artfile_cursor_delete(cursor), ARTFILE_INVALID);
    expect_ok(artfile_commit(self.txn));
    expect_result(artfile_cursor_seek_rank(cursor, 0), ARTFILE_STALE);
    artfile_cursor_close(cursor);

    artfile_txn *snapshot = begin(self.file, 0);
    expect_result(artfile_delete_prefix(open_tree(snapshot, NULL, 0), TEXT(""), NULL),
                  ARTFILE_READ_ONLY);
    uint64_t last_commit = artfile_txn_number(snapshot);
    self.txn = begin(self.file, ARTFILE_WRITE);
    expect_ok(artfile_delete_prefix(open_tree(self.txn, NULL, 0), TEXT("b"), NULL));
    expect_ok(artfile_commit(self.txn));
    expect_ok(artfile_refresh(snapshot));
    expect_equal(artfile_txn_number(snapshot), last_commit);
    artfile_abort(snapshot);
    self.txn = begin(self.file, ARTFILE_WRITE);
    finish(&self);
}

static size_t allocations_left;

static bool fail_one_allocation(void)
{
    return allocations_left-- == 0;
}

/* Stops at the first failure, after which the cursor must still be of use. */
static int query_in_turn(artfile_tree *tree, artfile_cursor *cursor)
{
    uint64_t count;
    int result = artfile_cursor_set_range(cursor, &TEXT("a/"), &TEXT("a/c, and a long way on"));
    result = result ? result : artfile_cursor_seek_rank(cursor, 1);
    result = result ? result : artfile_cursor_next_group(cursor, 2, TEXT("/"), NULL, &count);
    result = result ? result : artfile_cursor_rank(cursor, &count);
    return result ? result : artfile_longest_prefix(tree, TEXT("a/b/d"), NULL, NULL);
}

Test(edges, each_allocation_may_fail)
{
    const artfile_bytes keys[] = {TEXT("a"), TEXT("a/b"), TEXT("a/b/c"), TEXT("b")};
    for (size_t sort = 0; sort < TREE_SORTS; sort++) {
        fixture self = start(sort, keys, COUNT_OF(keys));
        int result = ARTFILE_NO_MEMORY;
        size_t allowed = 0;
        for (; result == ARTFILE_NO_MEMORY; allowed++) {
            artfile_cursor *cursor = open_cursor(self.tree);
            bound_cursor(cursor, (selection){.prefix = &keys[0]});
            allocations_left = allowed;
            hooks.fail_allocation = fail_one_allocation;
            result = query_in_turn(self.tree, cursor);
            hooks.fail_allocation = NULL;
            artfile_bytes key;
            expect_ok(artfile_cursor_last(cursor, &key, NULL));
            expect_bytes(key, keys[2]);
            artfile_cursor_close(cursor);
        }
        expect_ok(result);
        expect(allowed > 4);
        finish(&self);
    }
}
