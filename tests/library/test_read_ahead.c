/* Which reads have the kernel read ahead. It shows each mapping's advice in /proc/self/smaps. */
#include <stdio.h>

#include "support.h"

SUITE(read_ahead);

enum { ENTRIES = 5000, VALUE_SIZE = 100, MODEST_KEY = ENTRIES, HUGE_KEY };

static bool is_read_ahead(artfile_bytes value)
{
    FILE *stream = fopen("/proc/self/smaps", "r");
    expect(stream);
    char line[4096];
    bool inside = false;
    while (fgets(line, sizeof line, stream) && !(inside && strncmp(line, "VmFlags:", 8) == 0)) {
        char *dash;
        uintptr_t start = strtoull(line, &dash, 16), at = (uintptr_t)value.data;
        if (*dash == '-')
            inside = start <= at && at < strtoull(dash + 1, NULL, 16);
    }
    fclose(stream);
    expect(inside);
    return !strstr(line, " rr");
}

static artfile *open_filled(unsigned flags)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    for (uint64_t key = 0; key < ENTRIES; key++)
        expect_ok(artfile_put(tree, number(key), pattern(VALUE_SIZE, key), 0));
    expect_ok(artfile_put(tree, number(MODEST_KEY), pattern(8 * KB, 0), 0));
    expect_ok(artfile_put(tree, number(HUGE_KEY), pattern(MB, 0), 0));
    commit_and_check(file, txn);
    artfile_close(file);
    return open_index(INDEX, flags);
}

static artfile_bytes get(artfile_tree *tree, uint64_t key)
{
    artfile_bytes value;
    expect_ok(artfile_get(tree, number(key), &value));
    return value;
}

static artfile_bytes after_steps(artfile_cursor *cursor, size_t steps)
{
    artfile_bytes value = {0};
    while (steps-- > 0)
        expect_ok(artfile_cursor_next(cursor, NULL, &value));
    return value;
}

static void expect_only_long_reads_ahead(unsigned flags)
{
    artfile *file = open_filled(flags);
    artfile_txn *txn = begin(file, 0);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    expect(!is_read_ahead(get(tree, 7)));
    expect(!is_read_ahead(get(tree, MODEST_KEY)));
    expect(is_read_ahead(get(tree, HUGE_KEY)));
    expect_bytes(get(tree, HUGE_KEY), pattern(MB, 0));

    artfile_cursor *cursor = open_cursor(tree);
    artfile_bytes early = after_steps(cursor, 100), late = after_steps(cursor, 3000);
    expect(!is_read_ahead(early) && is_read_ahead(late));
    expect_bytes(early, pattern(VALUE_SIZE, 99));
    expect_bytes(late, pattern(VALUE_SIZE, 3099));
    expect_ok(artfile_cursor_seek(cursor, number(4000)));
    expect(!is_read_ahead(after_steps(cursor, 100)));
    artfile_cursor_close(cursor);
    artfile_abort(txn);
    artfile_close(file);
}

Test(read_ahead, serves_long_scans_and_huge_values_alone)
{
    expect_only_long_reads_ahead(0);
    expect_only_long_reads_ahead(ARTFILE_VERIFY);
}

Test(read_ahead, serves_a_scan_of_few_keys_with_large_values)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    for (uint64_t key = 0; key < 10; key++)
        expect_ok(artfile_put(open_tree(txn, NULL, 0), number(key), pattern(32 * KB, key), 0));
    commit_and_check(file, txn);
    txn = begin(file, 0);
    artfile_cursor *cursor = open_cursor(open_tree(txn, NULL, 0));
    expect(!is_read_ahead(after_steps(cursor, 2)));
    expect(is_read_ahead(after_steps(cursor, 4)));
    artfile_cursor_close(cursor);
    artfile_abort(txn);
    artfile_close(file);
}

Test(read_ahead, serves_lookups_when_asked_to)
{
    artfile *file = open_filled(ARTFILE_READ_AHEAD);
    artfile_txn *txn = begin(file, 0);
    artfile_bytes value = get(open_tree(txn, NULL, 0), 7);
    expect_bytes(value, pattern(VALUE_SIZE, 7));
    expect(is_read_ahead(value));
    artfile_abort(txn);
    artfile_close(file);
}
