/* What each call promises. */
#include <time.h>

#include "base/hooks.h"
#include "tagging.h"

SUITE(calls);

enum { ROWS = 500 };

static artfile *index_with_tag(const char *name)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_version(file, ROWS, 1);
    commit_tag(file, name);
    commit_version(file, ROWS, 2);
    return file;
}

Test(calls, a_tag_names_its_commit_with_changes_before_and_after_the_call)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE), *absent;
    uint64_t number = artfile_txn_number(txn), start = (uint64_t)time(NULL);
    put_version(txn, 10, 1);
    expect_ok(artfile_tag(txn, "t"));
    put_version(txn, 20, 2);
    expect_ok(artfile_restore(txn, "t"));
    expect_result(artfile_begin_at(file, "t", &absent), ARTFILE_NOT_FOUND);
    expect_detail("there is no tag \"t\"");
    expect(!absent);
    expect_ok(artfile_commit(txn));
    for (uint64_t version = 3; version < 6; version++) {
        expect_version_at(file, "t", 20, 2);
        expect_equal(tag_stats(file, "t").txn_number, number);
        commit_version(file, 30, version);
    }
    expect_between((uint64_t)tag_stats(file, "t").time, start, (uint64_t)time(NULL));
    artfile_close(file);
}

Test(calls, bad_names_and_snapshots_are_refused_and_spoil_nothing)
{
    int (*const calls[])(artfile_txn *, const char *) = {artfile_tag, artfile_untag,
                                                         artfile_restore};
    char longest[ARTFILE_MAX_NAME_SIZE + 2] = "", listed[ARTFILE_MAX_NAME_SIZE + 1];
    memset(longest, 0xFF, sizeof longest - 1);
    artfile *file = index_with_tag("t");
    artfile_txn *txn = begin(file, ARTFILE_WRITE), *snapshot = begin(file, 0), *none;
    for (size_t i = 0; i < COUNT_OF(calls); i++) {
        expect_result(calls[i](txn, NULL), ARTFILE_INVALID);
        expect_result(calls[i](txn, ""), ARTFILE_INVALID);
        expect_result(calls[i](NULL, "t"), ARTFILE_INVALID);
        expect_result(calls[i](txn, longest), ARTFILE_TOO_LARGE);
        expect_result(calls[i](snapshot, "t"), ARTFILE_READ_ONLY);
    }
    expect_result(artfile_begin_at(file, longest, &none), ARTFILE_TOO_LARGE);
    expect_result(artfile_begin_at(NULL, "t", &none), ARTFILE_INVALID);
    expect_result(artfile_tag_stat(txn, "t", &(artfile_tag_stats){0}), ARTFILE_INVALID);
    expect_result(artfile_tag_next_name(txn, NULL, NULL), ARTFILE_INVALID);
    expect_ok(artfile_tag(txn, longest + 1));
    commit_and_check(file, txn);
    artfile_abort(snapshot);
    expect_version_at(file, longest + 1, ROWS, 2);
    txn = begin(file, 0);
    expect_ok(artfile_tag_next_name(txn, "t", listed));
    expect(strcmp(listed, longest + 1) == 0);
    expect_result(artfile_tree_next_name(txn, NULL, listed), ARTFILE_NOT_FOUND);
    artfile_abort(txn);
    artfile_close(file);
}

Test(calls, a_tagged_snapshot_lists_the_tags_of_its_time_and_refreshes_to_the_newest)
{
    char name[ARTFILE_MAX_NAME_SIZE + 1];
    artfile *file = index_with_tag("a");
    commit_tag(file, "b");
    commit_version(file, ROWS, 3);
    artfile_txn *txn = begin_at(file, "a");
    expect_result(artfile_tag_next_name(txn, "a", name), ARTFILE_NOT_FOUND);
    expect_version(txn, ROWS, 1);
    expect_ok(artfile_refresh(txn));
    expect_version(txn, ROWS, 3);
    expect_ok(artfile_tag_next_name(txn, "a", name));
    artfile_abort(txn);
    artfile_close(file);
}

Test(calls, every_sort_of_handle_reads_a_tag_and_then_the_newest_again)
{
    artfile_close(index_with_tag("t"));
    hooks.busy_begins = 1;
    const unsigned flags[] = {0, ARTFILE_IMMUTABLE, ARTFILE_VERIFY, ARTFILE_NO_LINGER};
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        artfile *file = open_index(INDEX, flags[i]);
        for (size_t round = 0; round < 4; round++) {
            expect_version_at(file, NULL, ROWS, 2);
            expect_version_at(file, "t", ROWS, 1);
        }
        artfile_close(file);
    }
}

Test(calls, a_copy_is_one_snapshot_without_tags)
{
    char name[ARTFILE_MAX_NAME_SIZE + 1];
    artfile *file = index_with_tag("t");
    artfile_txn *txn = begin_at(file, "t");
    artfile_file_stats stats = {.size = sizeof stats};
    expect_ok(artfile_file_stat(txn, &stats));
    expect_between(stats.live_bytes, ROWS * 100, ROWS * 120);
    expect_ok(artfile_copy(txn, "copy.art"));
    artfile_abort(txn);
    artfile_close(file);
    file = open_index("copy.art", 0);
    txn = begin(file, 0);
    expect_version(txn, ROWS, 1);
    expect_result(artfile_tag_next_name(txn, NULL, name), ARTFILE_NOT_FOUND);
    artfile_abort(txn);
    artfile_close(file);
}

static void give_schema(artfile_tree *tree, size_t row_fields)
{
    artfile_schema *schema;
    expect_ok(artfile_schema_create(0, &schema));
    for (size_t column = 0; column <= row_fields; column++) {
        artfile_field field = {.size = sizeof field, .name = pattern(40, column), .column = column};
        expect_ok(artfile_schema_add(schema, column ? ARTFILE_IN_ROW : ARTFILE_IN_KEY, &field));
    }
    expect_ok(artfile_tree_set_schema(tree, schema));
    artfile_schema_free(schema);
}

static size_t row_fields_of(artfile_tree *tree)
{
    artfile_schema *schema;
    if (artfile_tree_get_schema(tree, &schema) == ARTFILE_NOT_FOUND)
        return 0;
    size_t count = artfile_schema_count(schema, ARTFILE_IN_ROW);
    artfile_schema_free(schema);
    return count;
}

Test(calls, a_restore_brings_back_schemas_and_kinds_and_handles_follow)
{
    enum { WIDE = 60 }; /* so that the schema lies outside its leaf */
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    put_version(txn, ROWS, 1);
    give_schema(open_tree(txn, "wide", ARTFILE_CREATE), WIDE);
    artfile_tree *pairs = open_tree(txn, "pairs", ARTFILE_CREATE | ARTFILE_SORTED_VALUES);
    expect_ok(artfile_put(pairs, TEXT("k"), TEXT("b"), 0));
    expect_ok(artfile_tag(txn, "t"));
    commit_and_check(file, txn);
    commit_version(file, ROWS, 2);
    expect_sound_file(INDEX);

    txn = begin(file, ARTFILE_WRITE);
    artfile_tree *wide = open_tree(txn, "wide", 0),
                 *later = open_tree(txn, "later", ARTFILE_CREATE);
    give_schema(later, 1);
    give_schema(wide, WIDE + 1);
    expect_ok(artfile_tree_drop(open_tree(txn, "pairs", 0)));
    pairs = open_tree(txn, "pairs", ARTFILE_CREATE);
    artfile_cursor *cursor = open_cursor(open_tree(txn, NULL, 0));
    artfile_bytes key, value;
    expect_ok(artfile_cursor_next(cursor, &key, &value));
    expect_ok(artfile_delete(open_tree(txn, NULL, 0), number(1)));

    expect_ok(artfile_restore(txn, "t"));
    expect_ok(artfile_cursor_next(cursor, &key, &value));
    expect_bytes(key, number(1));
    artfile_cursor_close(cursor);
    expect_result(artfile_put(later, TEXT("k"), TEXT("v"), 0), ARTFILE_STALE);
    expect_equal(row_fields_of(wide), WIDE);
    expect_equal(row_fields_of(open_tree(txn, "later", ARTFILE_CREATE)), 0);
    expect_ok(artfile_put(pairs, TEXT("k"), TEXT("a"), 0));
    expect_ok(artfile_get(pairs, TEXT("k"), &value));
    expect_bytes(value, TEXT("a"));
    expect_equal(count_of(pairs), 2);
    commit_and_check(file, txn);
    expect_version_at(file, NULL, ROWS, 1);
    expect_sound_file(INDEX);
    artfile_close(file);
}

Test(calls, a_restore_copies_no_entry_and_leaves_readers_alone)
{
    enum { MANY = 20000 };
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_version(file, MANY, 1);
    commit_tag(file, "t");
    commit_version(file, MANY, 2);
    artfile *other = open_index(INDEX, 0);
    artfile_txn *reader = begin(other, 0);
    uint64_t before = file_size(INDEX);
    commit_restore(file, "t");
    expect_between(file_size(INDEX), before, before + 2 * SMALL_SEGMENT);
    commit_untag(file, "t");
    for (size_t round = 0; round < 4; round++) {
        expect_version_at(file, NULL, MANY, 1);
        commit_version(file, MANY, 1);
    }
    expect_version(reader, MANY, 2);
    artfile_abort(reader);
    artfile_close(other);
    artfile_close(file);
}
