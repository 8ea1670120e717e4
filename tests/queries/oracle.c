#include "oracle.h"

unsigned tree_sort(size_t index)
{
    return (index % 2 ? ARTFILE_LAYOUT_HOT : ARTFILE_LAYOUT_ART) |
           (index / 2 % 2 ? ARTFILE_NON_UNIQUE : ARTFILE_UNIQUE);
}

artfile *create_sorted_index(unsigned sort, model *expected)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect(artfile_tree_layout(open_tree(txn, NULL, sort)) & sort);
    expect_ok(artfile_commit(txn));
    *expected = (model){.non_unique = sort & ARTFILE_NON_UNIQUE};
    return file;
}

static bool starts_with(artfile_bytes key, artfile_bytes prefix)
{
    return key.size >= prefix.size &&
           compare_keys((artfile_bytes){key.data, prefix.size}, prefix) == 0;
}

static bool is_selected(artfile_bytes key, selection chosen)
{
    if (chosen.prefix)
        return starts_with(key, *chosen.prefix);
    return (!chosen.from || compare_keys(key, *chosen.from) >= 0) &&
           (!chosen.to || compare_keys(key, *chosen.to) < 0);
}

model rows_within(const model *all, selection chosen)
{
    model rows = {.non_unique = all->non_unique};
    for (size_t i = 0; i < all->count; i++)
        if (is_selected(all->rows[i].key, chosen) && rows.count++ == 0)
            rows.rows = &all->rows[i];
    return rows;
}

void bound_cursor(artfile_cursor *cursor, selection chosen)
{
    expect_ok(chosen.prefix ? artfile_cursor_set_prefix(cursor, *chosen.prefix)
                            : artfile_cursor_set_range(cursor, chosen.from, chosen.to));
}

void expect_entry(int result, const artfile_bytes found[2], const model *rows, size_t index)
{
    expect_result(result, index < rows->count ? 0 : ARTFILE_NOT_FOUND);
    if (index >= rows->count)
        return;
    expect_bytes(found[0], rows->rows[index].key);
    expect_bytes(found[1], rows->rows[index].value);
}

static void expect_rank(artfile_cursor *cursor, size_t expected)
{
    uint64_t rank;
    expect_ok(artfile_cursor_rank(cursor, &rank));
    expect_equal(rank, expected);
}

static void compare_scans(artfile_cursor *cursor, const model *rows)
{
    artfile_bytes found[2];
    expect_result(artfile_cursor_prev(cursor, NULL, NULL), ARTFILE_NOT_FOUND);
    for (size_t i = 0; i <= rows->count + 1; i++)
        expect_entry(artfile_cursor_next(cursor, found, found + 1), found, rows, i);
    expect_rank(cursor, rows->count);
    for (size_t i = 0; i <= rows->count + 1; i++)
        expect_entry(artfile_cursor_prev(cursor, found, found + 1), found, rows,
                     rows->count - 1 - i);
    expect_rank(cursor, 0);
    expect_entry(artfile_cursor_last(cursor, found, found + 1), found, rows, rows->count - 1);
    expect_entry(artfile_cursor_first(cursor, found, found + 1), found, rows, 0);
}

static void compare_ranks(artfile_cursor *cursor, const model *rows)
{
    artfile_bytes found[2];
    uint64_t ranks[] = {0, rows->count - 1, rows->count, UINT64_MAX, random_below(rows->count + 2)};
    for (size_t i = 0; i < COUNT_OF(ranks); i++) {
        size_t place = ranks[i] < rows->count ? ranks[i] : rows->count;
        expect_ok(artfile_cursor_seek_rank(cursor, ranks[i]));
        expect_rank(cursor, place);
        expect_entry(artfile_cursor_next(cursor, found, found + 1), found, rows, place);
        expect_ok(artfile_cursor_seek_rank(cursor, ranks[i]));
        expect_entry(artfile_cursor_prev(cursor, found, found + 1), found, rows, place - 1);
    }
}

static artfile_bytes group_of(artfile_bytes key, size_t prefix_size, artfile_bytes separator)
{
    const uint8_t *bytes = key.data;
    for (size_t at = prefix_size; separator.size > 0 && at + separator.size <= key.size; at++)
        if (memcmp(bytes + at, separator.data, separator.size) == 0)
            return (artfile_bytes){bytes, at + separator.size};
    return key;
}

/* From a random place, which may lie inside a group, to one end. */
static void compare_groups(artfile_cursor *cursor, const model *rows, size_t prefix_size,
                           artfile_bytes separator, bool backward)
{
    size_t done = one_in(3) ? random_below(rows->count + 1) : 0;
    expect_ok(artfile_cursor_seek_rank(cursor, backward ? rows->count - done : done));
    for (;;) {
        artfile_bytes name;
        uint64_t count;
        uint64_t *wanted = one_in(8) ? NULL : &count;
        int result = (backward ? artfile_cursor_prev_group : artfile_cursor_next_group)(
            cursor, prefix_size, separator, &name, wanted);
        expect_result(result, done < rows->count ? 0 : ARTFILE_NOT_FOUND);
        if (result)
            return;
        size_t start = done;
        for (; done < rows->count; done++) {
            artfile_bytes key = rows->rows[backward ? rows->count - 1 - done : done].key;
            if (compare_keys(group_of(key, prefix_size, separator), name) != 0)
                break;
        }
        expect(done > start);
        if (wanted)
            expect_equal(count, done - start);
    }
}

void compare_selection(artfile_tree *tree, const model *all, selection chosen,
                       artfile_bytes separator)
{
    model rows = rows_within(all, chosen);
    uint64_t count;
    expect_ok(chosen.prefix ? artfile_count_prefix(tree, *chosen.prefix, &count)
                            : artfile_count(tree, chosen.from, chosen.to, &count));
    expect_equal(count, rows.count);

    artfile_cursor *cursor = open_cursor(tree);
    bound_cursor(cursor, chosen);
    compare_scans(cursor, &rows);
    compare_ranks(cursor, &rows);
    size_t prefix_size = chosen.prefix ? chosen.prefix->size : random_below(8);
    compare_groups(cursor, &rows, prefix_size, separator, false);
    compare_groups(cursor, &rows, prefix_size, separator, true);
    artfile_cursor_close(cursor);
}

static void compare_longest_prefix(artfile_tree *tree, const model *all, artfile_bytes key)
{
    size_t best = SIZE_MAX;
    for (size_t i = 0; i < all->count; i++)
        if (starts_with(key, all->rows[i].key) &&
            (best == SIZE_MAX || all->rows[i].key.size > all->rows[best].key.size))
            best = i;
    artfile_bytes found[2];
    expect_entry(artfile_longest_prefix(tree, key, found, found + 1), found, all, best);
    expect(best == SIZE_MAX || found[0].data == key.data);
}

void compare_key(artfile_tree *tree, const model *all, selection chosen, artfile_bytes key)
{
    uint64_t rank;
    expect_ok(artfile_rank(tree, key, &rank));
    expect_equal(rank, model_rank(all, key, 0));
    compare_longest_prefix(tree, all, key);

    model rows = rows_within(all, chosen);
    size_t before = model_rank(&rows, key, 0);
    size_t after = model_rank(&rows, key, UINT64_MAX);
    artfile_bytes found[2];
    artfile_cursor *cursor = open_cursor(tree);
    bound_cursor(cursor, chosen);
    expect_entry(artfile_cursor_ceiling(cursor, key, found, found + 1), found, &rows, before);
    expect_entry(artfile_cursor_floor(cursor, key, found, found + 1), found, &rows, after - 1);
    expect_ok(artfile_cursor_seek(cursor, key));
    expect_rank(cursor, before);
    expect_entry(artfile_cursor_prev(cursor, found, found + 1), found, &rows, before - 1);
    expect_ok(artfile_cursor_seek_after(cursor, key));
    expect_rank(cursor, after);
    expect_entry(artfile_cursor_next(cursor, found, found + 1), found, &rows, after);
    artfile_cursor_close(cursor);
}

void delete_selection(artfile_tree *tree, model *all, selection chosen)
{
    uint64_t deleted;
    model rows = rows_within(all, chosen);
    expect_ok(chosen.prefix ? artfile_delete_prefix(tree, *chosen.prefix, &deleted)
                            : artfile_delete_range(tree, chosen.from, chosen.to, &deleted));
    expect_equal(deleted, rows.count);
    for (size_t left = rows.count; left > 0; left--)
        model_delete_at(all, (size_t)(rows.rows - all->rows) + left - 1);
}
