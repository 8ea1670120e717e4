/* Limits and wrong calls: each gets its code, and spoils nothing. */
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "generate.h"

SUITE(misuse);

enum { UNKNOWN_FLAG = 0x40000000 };

static artfile *create_with_one_key(void)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_put(open_tree(txn, NULL, 0), TEXT("key"), TEXT("value"), 0));
    commit_and_check(file, txn);
    return file;
}

static void expect_key_refused(artfile_tree *tree, artfile_bytes key, int code, bool writes)
{
    artfile_bytes keys[] = {TEXT("key"), key};
    artfile_bytes values[2];
    uint64_t count;
    artfile_cursor *cursor = open_cursor(tree);
    expect_result(artfile_get(tree, key, values), code);
    expect_result(artfile_get_many(tree, 2, keys, values), code);
    expect_result(artfile_count(tree, &key, NULL, &count), code);
    expect_result(artfile_count(tree, NULL, &key, &count), code);
    expect_result(artfile_cursor_seek(cursor, key), code);
    expect_ok(artfile_cursor_next(cursor, NULL, NULL));
    artfile_cursor_close(cursor);
    if (!writes)
        return;
    artfile_bulk *bulk;
    expect_result(artfile_put(tree, key, TEXT(""), 0), code);
    expect_result(artfile_delete(tree, key), code);
    expect_ok(artfile_bulk_begin(tree, NULL, &bulk));
    expect_result(artfile_bulk_add(bulk, key, TEXT("")), code);
    expect_ok(artfile_bulk_finish(bulk));
}

Test(misuse, keys_that_are_too_long_or_have_no_data)
{
    artfile *file = create_with_one_key();
    for (unsigned flags = 0; flags <= ARTFILE_WRITE; flags++) {
        artfile_txn *txn = begin(file, flags);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        expect_key_refused(tree, pattern(ARTFILE_MAX_KEY_SIZE + 1, 0), ARTFILE_TOO_LARGE, flags);
        expect_detail("65536 bytes, but the limit is 65535");
        expect_key_refused(tree, (artfile_bytes){"", SIZE_MAX}, ARTFILE_TOO_LARGE, flags);
        expect_key_refused(tree, (artfile_bytes){NULL, 1}, ARTFILE_INVALID, flags);
        expect_equal(count_of(tree), 1);
        commit_and_check(file, txn);
    }
    artfile_close(file);
}

Test(misuse, values_that_are_too_long_or_have_no_data)
{
    const artfile_bytes huge = {"", (size_t)ARTFILE_MAX_VALUE_SIZE + 1};
    const artfile_bytes missing = {NULL, 1};
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    expect_result(artfile_put(tree, TEXT("key"), huge, 0), ARTFILE_TOO_LARGE);
    expect_result(artfile_put(tree, TEXT("key"), missing, 0), ARTFILE_INVALID);
    artfile_bulk *bulk;
    expect_ok(artfile_bulk_begin(tree, NULL, &bulk));
    expect_result(artfile_bulk_add(bulk, TEXT("key"), huge), ARTFILE_TOO_LARGE);
    expect_result(artfile_bulk_add(bulk, TEXT("key"), missing), ARTFILE_INVALID);
    expect_ok(artfile_bulk_add(bulk, TEXT("key"), TEXT("value")));
    expect_ok(artfile_bulk_finish(bulk));
    expect_equal(count_of(tree), 1);
    commit_and_check(file, txn);
    artfile_close(file);
}

Test(misuse, names_that_are_too_long)
{
    char name[ARTFILE_MAX_NAME_SIZE + 2] = "";
    char next[ARTFILE_MAX_NAME_SIZE + 1];
    memset(name, 'n', ARTFILE_MAX_NAME_SIZE + 1);
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree;
    expect_result(artfile_tree_open(txn, name, ARTFILE_CREATE, &tree), ARTFILE_TOO_LARGE);
    expect_result(artfile_tree_next_name(txn, name, next), ARTFILE_TOO_LARGE);
    expect_result(artfile_tree_next_name(txn, NULL, next), ARTFILE_NOT_FOUND);
    commit_and_check(file, txn);
    artfile_close(file);
}

Test(misuse, null_handles)
{
    artfile_txn *txn;
    artfile_tree *tree;
    artfile_cursor *cursor;
    artfile_bulk *bulk;
    artfile_bytes value;
    uint64_t count;
    char name[ARTFILE_MAX_NAME_SIZE + 1];
    const int results[] = {
        artfile_sync(NULL),
        artfile_check_path(NULL),
        artfile_compact(NULL, 0, NULL),
        artfile_release_space(NULL),
        artfile_begin(NULL, 0, &txn),
        artfile_refresh(NULL),
        artfile_commit(NULL),
        artfile_check(NULL),
        artfile_copy(NULL, "copy.art"),
        artfile_file_stat(NULL, &(artfile_file_stats){.size = sizeof(artfile_file_stats)}),
        artfile_tree_open(NULL, NULL, 0, &tree),
        artfile_tree_next_name(NULL, NULL, name),
        artfile_tree_clear(NULL),
        artfile_tree_drop(NULL),
        artfile_tree_stat(NULL, &(artfile_tree_stats){.size = sizeof(artfile_tree_stats)}),
        artfile_get(NULL, TEXT(""), &value),
        artfile_get_many(NULL, 0, NULL, NULL),
        artfile_put(NULL, TEXT(""), TEXT(""), 0),
        artfile_delete(NULL, TEXT("")),
        artfile_count(NULL, NULL, NULL, &count),
        artfile_cursor_open(NULL, &cursor),
        artfile_cursor_seek(NULL, TEXT("")),
        artfile_cursor_seek_end(NULL),
        artfile_cursor_next(NULL, NULL, NULL),
        artfile_cursor_prev(NULL, NULL, NULL),
        artfile_cursor_delete(NULL),
        artfile_bulk_begin(NULL, NULL, &bulk),
        artfile_bulk_add(NULL, TEXT(""), TEXT("")),
        artfile_bulk_finish(NULL),
    };
    for (size_t i = 0; i < COUNT_OF(results); i++)
        cr_assert_eq(results[i], ARTFILE_INVALID, "call %zu gave %d", i, results[i]);
    expect(!txn && !tree && !cursor && !bulk);
    expect(artfile_txn_number(NULL) == 0 && !artfile_tree_is_non_unique(NULL));
    artfile_close(NULL);
    artfile_abort(NULL);
    artfile_cursor_close(NULL);
    artfile_bulk_abort(NULL);
    artfile_set_write_memory(NULL, 0);
}

Test(misuse, null_results_and_unknown_flags)
{
    artfile *file = create_with_one_key();
    artfile *other;
    artfile_txn *second;
    artfile_txn *snapshot = begin(file, 0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    artfile_tree *another;
    artfile_bytes value;
    const int results[] = {
        artfile_open(NULL, 0, &other),
        artfile_open("", ARTFILE_CREATE, &other),
        artfile_open(INDEX, 0, NULL),
        artfile_open(INDEX, UNKNOWN_FLAG, &other),
        artfile_open(INDEX, ARTFILE_WRITE | ARTFILE_IMMUTABLE, &other),
        artfile_open(INDEX, ARTFILE_CREATE | ARTFILE_IMMUTABLE, &other),
        artfile_begin(file, 0, NULL),
        artfile_begin(file, UNKNOWN_FLAG, &second),
        artfile_compact(file, UNKNOWN_FLAG, NULL),
        artfile_compact(file, 0, &(artfile_compact_report){0}),
        artfile_copy(snapshot, NULL),
        artfile_file_stat(snapshot, NULL),
        artfile_file_stat(snapshot, &(artfile_file_stats){0}),
        artfile_tree_stat(open_tree(snapshot, NULL, 0), NULL),
        artfile_tree_open(txn, NULL, 0, NULL),
        artfile_tree_open(txn, NULL, UNKNOWN_FLAG, &another),
        artfile_tree_open(txn, "new", ARTFILE_CREATE | ARTFILE_UNIQUE | ARTFILE_NON_UNIQUE,
                          &another),
        artfile_tree_next_name(txn, NULL, NULL),
        artfile_put(tree, TEXT(""), TEXT(""), UNKNOWN_FLAG),
        artfile_get_many(tree, 1, NULL, &value),
        artfile_get_many(tree, 1, &TEXT("key"), NULL),
        artfile_count(tree, NULL, NULL, NULL),
        artfile_cursor_open(tree, NULL),
        artfile_bulk_begin(tree, NULL, NULL),
        /* These take a snapshot. */
        artfile_refresh(txn),
        artfile_check(txn),
        artfile_file_stat(txn, &(artfile_file_stats){.size = sizeof(artfile_file_stats)}),
        artfile_tree_stat(tree, &(artfile_tree_stats){.size = sizeof(artfile_tree_stats)}),
    };
    for (size_t i = 0; i < COUNT_OF(results); i++)
        cr_assert_eq(results[i], ARTFILE_INVALID, "call %zu gave %d", i, results[i]);
    expect_ok(artfile_get_many(tree, 0, NULL, NULL));
    expect_ok(artfile_get(tree, TEXT("key"), NULL));
    expect_ok(artfile_put(tree, TEXT("still"), TEXT("usable"), 0));
    commit_and_check(file, txn);
    artfile_abort(snapshot);
    artfile_close(file);
}

Test(misuse, changes_through_a_snapshot_or_a_read_only_handle)
{
    artfile *file = create_with_one_key();
    artfile *reader = open_index(INDEX, 0);
    artfile_txn *txn = begin(file, 0);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    artfile_cursor *cursor = open_cursor(tree);
    expect_ok(artfile_cursor_next(cursor, NULL, NULL));
    artfile_txn *second;
    artfile_tree *another;
    artfile_bulk *bulk;
    const int results[] = {
        artfile_put(tree, TEXT("key"), TEXT(""), 0),
        artfile_delete(tree, TEXT("key")),
        artfile_cursor_delete(cursor),
        artfile_tree_clear(tree),
        artfile_tree_drop(tree),
        artfile_bulk_begin(tree, NULL, &bulk),
        artfile_tree_open(txn, "new", ARTFILE_CREATE, &another),
        artfile_begin(reader, ARTFILE_WRITE, &second),
        artfile_sync(reader),
        artfile_compact(reader, 0, NULL),
        artfile_release_space(reader),
    };
    for (size_t i = 0; i < COUNT_OF(results); i++)
        cr_assert_eq(results[i], ARTFILE_READ_ONLY, "call %zu gave %d", i, results[i]);
    expect_equal(count_of(tree), 1);
    artfile_cursor_close(cursor);
    commit_and_check(file, txn);
    artfile_close(reader);
    artfile_close(file);
}

Test(misuse, a_dropped_tree)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, "named", ARTFILE_CREATE);
    expect_ok(artfile_tree_drop(tree));
    artfile_cursor *cursor;
    artfile_bulk *bulk;
    artfile_bytes value;
    uint64_t count;
    const int results[] = {
        artfile_get(tree, TEXT(""), &value),
        artfile_get_many(tree, 1, &TEXT(""), &value),
        artfile_put(tree, TEXT(""), TEXT(""), 0),
        artfile_delete(tree, TEXT("")),
        artfile_count(tree, NULL, NULL, &count),
        artfile_cursor_open(tree, &cursor),
        artfile_bulk_begin(tree, NULL, &bulk),
        artfile_tree_clear(tree),
        artfile_tree_drop(tree),
    };
    for (size_t i = 0; i < COUNT_OF(results); i++)
        cr_assert_eq(results[i], ARTFILE_STALE, "call %zu gave %d", i, results[i]);
    commit_and_check(file, txn);
    artfile_close(file);
}

Test(misuse, statistics_fit_older_and_newer_structs)
{
    artfile *file = create_with_one_key();
    artfile_txn *txn = begin(file, 0);
    artfile_file_stats older;
    memset(&older, 0xEE, sizeof older);
    older.size = offsetof(artfile_file_stats, disk_bytes);
    expect_ok(artfile_file_stat(txn, &older));
    expect_equal(older.file_bytes, file_size(INDEX));
    expect_equal(older.disk_bytes, 0xEEEEEEEEEEEEEEEE);
    struct {
        artfile_tree_stats known;
        uint64_t unknown;
    } newer = {.known.size = sizeof newer, .unknown = 1};
    expect_ok(artfile_tree_stat(open_tree(txn, NULL, 0), &newer.known));
    expect(newer.known.keys == 1 && newer.unknown == 0 && newer.known.size == sizeof newer);
    artfile_abort(txn);
    artfile_close(file);
}

Test(misuse, every_result_has_its_own_sentence)
{
    const char *unknown = artfile_strerror(2);
    expect(strcmp(artfile_strerror(INT32_MIN), unknown) == 0);
    expect(strcmp(artfile_strerror(-1000), unknown) == 0);
    for (int code = ARTFILE_NOT_FOUND; code >= ARTFILE_COLLATION; code--)
        for (int other = code + 1; other <= 2; other++)
            expect(strcmp(artfile_strerror(code), artfile_strerror(other)) != 0);
}

Test(misuse, a_missing_file_gives_its_path_and_errno)
{
    artfile *file;
    expect_result(artfile_open("absent.art", ARTFILE_WRITE, &file), ARTFILE_IO);
    expect(!file && artfile_error_errno() == ENOENT);
    expect_detail("absent.art");
    expect_result(artfile_open("absent/new.art", ARTFILE_CREATE, &file), ARTFILE_IO);
    expect_result(artfile_open(INDEX, UNKNOWN_FLAG, &file), ARTFILE_INVALID);
    expect(artfile_error_errno() == 0);
    expect_equal(files_in_scratch(), 0);
}

Test(misuse, a_file_made_on_commit_has_no_name_before_and_takes_no_others)
{
    artfile *file = open_index(INDEX, ARTFILE_CREATE_ON_COMMIT);
    artfile *rival = open_index(INDEX, ARTFILE_CREATE_ON_COMMIT);
    artfile_abort(begin(file, ARTFILE_WRITE));
    expect(access(INDEX, F_OK) != 0);
    model list = numbered_list(10, 1, 8);
    commit_puts(file, &list);
    artfile_close(file);
    artfile_txn *txn = begin(rival, ARTFILE_WRITE);
    expect_ok(artfile_put(open_tree(txn, NULL, 0), TEXT("rival"), TEXT(""), 0));
    expect_result(artfile_commit(txn), ARTFILE_EXISTS);
    artfile_close(rival);
    expect_equal(files_in_scratch(), 1);
    file = open_index(INDEX, ARTFILE_CREATE_ON_COMMIT);
    compare_index(file, NULL, &list);
    artfile_close(file);
    model_clear(&list);
}

Test(misuse, a_replaced_file_is_noticed)
{
    artfile *file = create_with_one_key();
    expect_ok(artfile_check_path(file));
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_put(open_tree(txn, NULL, 0), TEXT("lost"), TEXT(""), 0));
    artfile_close(open_index("new.art", ARTFILE_CREATE));
    expect(rename("new.art", INDEX) == 0);
    expect_result(artfile_commit(txn), ARTFILE_REPLACED);
    expect_result(artfile_check_path(file), ARTFILE_REPLACED);
    expect_result(artfile_begin(file, ARTFILE_WRITE, &txn), ARTFILE_REPLACED);
    expect_equal(tree_stats(file, NULL).keys, 1);
    artfile_close(file);
}
