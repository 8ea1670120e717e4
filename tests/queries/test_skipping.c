/* Queries and range deletes pass over subtrees without reading them, and space comes back. */
#include <stdio.h>

#include "oracle.h"

SUITE(skipping);

enum { FOLDERS = 4, FILES = 5000, VALUE_SIZE = 40 };

static artfile_bytes path_of(size_t folder, size_t file)
{
    static char text[32];
    return (artfile_bytes){text, (size_t)snprintf(text, sizeof text, "%zu/%05zu", folder, file)};
}

static artfile *create_folders(unsigned sort, model *all)
{
    artfile *file = create_sorted_index(sort, all);
    for (size_t i = 0; i < (size_t)FOLDERS * FILES; i++) {
        bool marked = i % FILES == FILES / 2;
        char mark[] = {'m', 'a', 'r', 'k', (char)('0' + i / FILES)};
        model_append(all, path_of(i / FILES, i % FILES),
                     marked ? (artfile_bytes){mark, sizeof mark} : pattern(VALUE_SIZE, i));
    }
    commit_load(file, all);
    return file;
}

static void query_around_the_damage(artfile_tree *tree)
{
    artfile_cursor *cursor = open_cursor(tree);
    artfile_bytes key;
    uint64_t count;
    expect_ok(artfile_count_prefix(tree, TEXT("1/"), &count));
    expect_equal(count, FILES);
    expect_ok(artfile_rank(tree, TEXT("3"), &count));
    expect_equal(count, 3 * FILES);
    expect_result(artfile_longest_prefix(tree, TEXT("1/x"), NULL, NULL), ARTFILE_NOT_FOUND);
    for (size_t folder = 0; folder < FOLDERS; folder++) {
        expect_ok(artfile_cursor_next_group(cursor, 0, TEXT("/"), &key, &count));
        expect_equal(count, FILES);
    }
    expect_ok(artfile_cursor_seek_rank(cursor, 2 * FILES + 7));
    expect_ok(artfile_cursor_next(cursor, &key, NULL));
    expect_bytes(key, path_of(2, 7));

    expect_ok(artfile_cursor_set_prefix(cursor, TEXT("1/")));
    int result;
    while ((result = artfile_cursor_next(cursor, NULL, NULL)) == 0)
        continue;
    expect_result(result, ARTFILE_DAMAGED);
    artfile_cursor_close(cursor);
}

/* A reader that verifies fails at any damaged leaf that it opens, and so does every writer. */
Test(skipping, no_leaf_inside_a_range_is_read)
{
    for (size_t sort = 0; sort < TREE_SORTS; sort++) {
        model all;
        artfile_close(create_folders(tree_sort(sort), &all));
        flip_bits(INDEX, offset_in_file(INDEX, TEXT("mark1")), 1);
        artfile *file = open_index(INDEX, ARTFILE_WRITE | ARTFILE_VERIFY);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        query_around_the_damage(tree);
        delete_selection(tree, &all, (selection){.prefix = &TEXT("1/")});
        commit_and_check(file, txn);
        compare_index(file, NULL, &all);
        artfile_close(file);
        model_clear(&all);
    }
}

Test(skipping, a_deleted_range_gives_back_its_nodes_and_large_values)
{
    for (size_t sort = 0; sort < TREE_SORTS; sort++) {
        model all;
        artfile *file = create_folders(tree_sort(sort), &all);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        for (size_t i = 0; i < FILES; i += 50)
            put_both(open_tree(txn, NULL, 0), &all, path_of(2, i), pattern(i * 8, i));
        commit_and_check(file, txn);
        artfile_file_stats before = file_stats(file);

        txn = begin(file, ARTFILE_WRITE);
        selection most = {.from = &TEXT("0/00100"), .to = &TEXT("3/04900")};
        delete_selection(open_tree(txn, NULL, 0), &all, most);
        commit_and_check(file, txn);
        expect_between(file_stats(file).live_bytes, 200 * VALUE_SIZE, before.live_bytes / 50);
        expect_ok(artfile_release_space(file));
        expect_between(file_stats(file).disk_bytes, 0, before.disk_bytes / 3);
        compare_index(file, NULL, &all);
        artfile_close(file);
        model_clear(&all);
    }
}
