#include "steps.h"

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Step N writes entry N % ENTRIES, and a row of key N % ROW_KEYS. */
enum { ENTRIES = 300, ROW_KEYS = 7, ROWS_KEPT = 5 * ROW_KEYS, KEY_BYTES = 64 };

void must(int result, const char *call)
{
    if (result == 0)
        return;
    (void)fprintf(stderr, "%s: %s: %s: %s\n", artfile_version(), call, artfile_strerror(result),
                  artfile_error_detail());
    _Exit(1);
}

static void expect(bool holds, const char *what, uint64_t step)
{
    if (holds)
        return;
    (void)fprintf(stderr, "%s: %s of step %" PRIu64 " is wrong\n", artfile_version(), what, step);
    _Exit(1);
}

static uint64_t scramble(uint64_t number)
{
    return (number * 0x9E3779B97F4A7C15U) >> 32;
}

static bool deletes(uint64_t step)
{
    return scramble(step) % 11 == 0;
}

/* In a leaf, outside it, over several blocks, and larger than a segment. */
static size_t value_size(uint64_t step)
{
    if (step % 401 == 0)
        return 300000;
    if (step % 53 == 0)
        return 20000;
    return scramble(step) % (step % 7 == 0 ? 3000 : 100);
}

static uint8_t value_byte(uint64_t step, size_t at)
{
    return (uint8_t)scramble((step << 20) + at);
}

static artfile_bytes entry_key(uint64_t step, char text[KEY_BYTES])
{
    uint64_t entry = step % ENTRIES;
    int size =
        snprintf(text, KEY_BYTES, "shelf/%" PRIu64 "/item/%" PRIx64, entry % 13, scramble(entry));
    return (artfile_bytes){text, (size_t)size};
}

static artfile_bytes row_key(uint64_t step)
{
    return (artfile_bytes){&"abcdefg"[step % ROW_KEYS], 1};
}

/* NULL if a snapshot lacks it. */
static artfile_tree *open_tree(artfile_txn *txn, const char *name, unsigned flags)
{
    artfile_tree *tree;
    int result = artfile_tree_open(txn, name, flags, &tree);
    if (result == ARTFILE_NOT_FOUND)
        return NULL;
    must(result, "artfile_tree_open");
    return tree;
}

static artfile_tree *entry_tree(artfile_txn *txn, uint64_t step)
{
    return open_tree(txn, step % 2 ? "hot" : "art", 0);
}

static uint64_t as_number(artfile_bytes value)
{
    uint64_t number;
    expect(value.size == sizeof number, "the size of a number", 0);
    memcpy(&number, value.data, sizeof number);
    return number;
}

static const artfile_bytes last_step_key = {"step", 4};

static uint64_t last_step(artfile_txn *txn)
{
    artfile_bytes value;
    int result = artfile_get(open_tree(txn, NULL, 0), last_step_key, &value);
    if (result == ARTFILE_NOT_FOUND)
        return 0;
    must(result, "artfile_get");
    return as_number(value);
}

static void check_entry(artfile_txn *txn, uint64_t step)
{
    char text[KEY_BYTES];
    artfile_bytes value;
    int result = artfile_get(entry_tree(txn, step), entry_key(step, text), &value);
    if (result != ARTFILE_NOT_FOUND)
        must(result, "artfile_get");
    expect((result == ARTFILE_NOT_FOUND) == deletes(step), "the presence of the entry", step);
    if (result)
        return;
    bool is_same = value.size == value_size(step);
    for (size_t at = 0; is_same && at < value.size; at++)
        is_same = ((const uint8_t *)value.data)[at] == value_byte(step, at);
    expect(is_same, "the value", step);
}

static void write_entry(artfile_txn *txn, uint64_t step)
{
    char text[KEY_BYTES];
    artfile_bytes key = entry_key(step, text);
    if (deletes(step)) {
        int result = artfile_delete(entry_tree(txn, step), key);
        must(result == ARTFILE_NOT_FOUND ? 0 : result, "artfile_delete");
        return;
    }
    size_t size = value_size(step);
    uint8_t *bytes = malloc(size + 1);
    if (!bytes)
        abort();
    for (size_t at = 0; at < size; at++)
        bytes[at] = value_byte(step, at);
    MUST(artfile_put(entry_tree(txn, step), key, (artfile_bytes){bytes, size}, 0));
    free(bytes);
}

static void write_row(artfile_txn *txn, uint64_t step)
{
    artfile_tree *rows = open_tree(txn, "rows", 0);
    MUST(artfile_put(rows, row_key(step), (artfile_bytes){&step, sizeof step}, 0));
    if (step <= ROWS_KEPT)
        return;
    artfile_cursor *cursor;
    artfile_bytes oldest;
    MUST(artfile_cursor_open(rows, &cursor));
    MUST(artfile_cursor_ceiling(cursor, row_key(step), NULL, &oldest));
    expect(as_number(oldest) == step - ROWS_KEPT, "the oldest row", step);
    MUST(artfile_cursor_delete(cursor));
    artfile_cursor_close(cursor);
}

uint64_t steps_take_next(artfile_txn *txn)
{
    uint64_t step = last_step(txn) + 1;
    if (step == 1) {
        open_tree(txn, "art", ARTFILE_CREATE | ARTFILE_LAYOUT_ART);
        open_tree(txn, "hot", ARTFILE_CREATE | ARTFILE_LAYOUT_HOT);
        open_tree(txn, "rows", ARTFILE_CREATE | ARTFILE_NON_UNIQUE);
    }
    if (step > ENTRIES)
        check_entry(txn, step - ENTRIES);
    write_entry(txn, step);
    write_row(txn, step);
    MUST(artfile_put(open_tree(txn, NULL, 0), last_step_key, (artfile_bytes){&step, sizeof step},
                     0));
    return step;
}

uint64_t steps_check_latest(artfile_txn *txn)
{
    uint64_t last = last_step(txn);
    if (last > 0)
        check_entry(txn, last);
    return last;
}

static uint64_t first_of_latest(uint64_t last, uint64_t count)
{
    return last > count ? last - count + 1 : 1;
}

static void check_entries(artfile_txn *txn, uint64_t last)
{
    uint64_t expected[2] = {0};
    for (uint64_t step = first_of_latest(last, ENTRIES); step <= last; step++) {
        check_entry(txn, step);
        expected[step % 2] += !deletes(step);
    }
    for (unsigned odd = 0; odd < 2; odd++) {
        uint64_t count;
        artfile_tree *tree = entry_tree(txn, odd);
        MUST(artfile_count(tree, NULL, NULL, &count));
        expect(count == expected[odd], "the number of entries", last);
        expect(artfile_tree_layout(tree) == (odd ? ARTFILE_LAYOUT_HOT : ARTFILE_LAYOUT_ART),
               "the layout", last);
    }
}

static void check_rows(artfile_txn *txn, uint64_t last)
{
    artfile_cursor *cursor;
    artfile_bytes key, value;
    MUST(artfile_cursor_open(open_tree(txn, "rows", 0), &cursor));
    for (uint64_t row = 0; row < ROW_KEYS; row++) {
        for (uint64_t step = first_of_latest(last, ROWS_KEPT); step <= last; step++) {
            if (step % ROW_KEYS != row)
                continue;
            MUST(artfile_cursor_next(cursor, &key, &value));
            expect(key.size == 1 && memcmp(key.data, row_key(step).data, 1) == 0 &&
                       as_number(value) == step,
                   "the row", step);
        }
    }
    expect(artfile_cursor_next(cursor, NULL, NULL) == ARTFILE_NOT_FOUND, "the last row", last);
    artfile_cursor_close(cursor);
}

uint64_t steps_check_all(artfile_txn *txn)
{
    uint64_t last = last_step(txn);
    if (last > 0) {
        check_entries(txn, last);
        check_rows(txn, last);
    }
    return last;
}
