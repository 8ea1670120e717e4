/* The step of fuzz_model that compares a diff with one that it makes of the models. */
#include "model_run.h"

typedef struct {
    artfile_txn *own; /* to end afterwards, or NULL */
    artfile_tree *tree;
    const tree_model *expected;
} side;

/* The newest commit, a tag, the reader's snapshot or the replica. */
static side choose_side(run *self, size_t number, unsigned choice)
{
    side chosen = {0};
    const contents *expected = &self->committed.now;
    artfile_txn *txn = NULL;
    if (choice < TAGS && self->committed.tags[choice]) {
        require(artfile_begin_at(self->file, tag_names[choice], &chosen.own) == 0);
        expected = self->committed.tags[choice];
    } else if (choice < TAGS + 2 && self->reader) {
        txn = self->reader;
        expected = &self->seen;
    } else if (choice == TAGS + 2 && self->standby.file) {
        chosen.own = begin(self->standby.file, 0);
        expected = &self->standby.held;
    } else {
        chosen.own = begin(self->file, 0);
    }
    chosen.tree = tree_in(txn ? txn : chosen.own, number);
    chosen.expected = &expected->trees[number];
    return chosen;
}

static bool is_given(artfile_bytes given, const row *wanted)
{
    return wanted ? given.data && order_of(given, wanted->value) == 0 : !given.data;
}

static void expect_change(artfile_diff *diff, const row *old_row, const row *new_row)
{
    artfile_bytes key, before, after;
    require(artfile_diff_next(diff, &key, &before, &after) == 0);
    require(!old_row || order_of(key, old_row->key) == 0);
    require(!new_row || order_of(key, new_row->key) == 0);
    require(is_given(before, old_row) && is_given(after, new_row));
}

/* Unique trees and sorted values have just one right diff. */
static void expect_merge(artfile_diff *diff, const model *older, const model *newer, bool sorted)
{
    for (size_t i = 0, j = 0; i < older->count || j < newer->count;) {
        int order = (i == older->count) - (j == newer->count);
        if (order == 0)
            order = order_of(older->rows[i].key, newer->rows[j].key);
        if (order == 0 && sorted)
            order = order_of(older->rows[i].value, newer->rows[j].value);
        const row *old_row = order <= 0 ? &older->rows[i++] : NULL;
        const row *new_row = order >= 0 ? &newer->rows[j++] : NULL;
        if (order != 0 || order_of(old_row->value, new_row->value) != 0)
            expect_change(diff, old_row, new_row);
    }
    require(artfile_diff_next(diff, NULL, NULL, NULL) == ARTFILE_NOT_FOUND);
}

static void take_row(model *rows, artfile_bytes key, artfile_bytes value)
{
    size_t index = model_rank(rows, key, 0), end = model_rank(rows, key, UINT64_MAX);
    while (index < end && order_of(rows->rows[index].value, value) != 0)
        index++;
    require(index < end);
    model_delete_at(rows, index);
}

static uint64_t sum_of_rows(const model *rows)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < rows->count; i++)
        sum += digest_with(digest_with(0, rows->rows[i].key), rows->rows[i].value);
    return sum;
}

/* Other rows can be matched in several ways. Without its changes, both sides must have the same. */
static void expect_same_rest(artfile_diff *diff, const model *older, const model *newer)
{
    model kept = model_copy(older), came = model_copy(newer);
    artfile_bytes key, before, after, previous = TEXT("");
    int result;
    while ((result = artfile_diff_next(diff, &key, &before, &after)) == 0) {
        require(order_of(previous, key) <= 0 && !before.data != !after.data);
        take_row(before.data ? &kept : &came, key, before.data ? before : after);
        if (order_of(previous, key) != 0)
            previous = exact_copy(key);
    }
    require(result == ARTFILE_NOT_FOUND && sum_of_rows(&kept) == sum_of_rows(&came));
    model_clear(&kept);
    model_clear(&came);
}

static void compare_diff(side older, side newer)
{
    const tree_model *before = older.expected, *after = newer.expected;
    unsigned kind = kind_of(older.tree ? before : after);
    if (older.tree && newer.tree && kind != kind_of(after))
        return;
    artfile_diff *diff;
    require(artfile_diff_open(older.tree, newer.tree, &diff) == 0);
    if (kind == ARTFILE_NON_UNIQUE)
        expect_same_rest(diff, &before->rows, &after->rows);
    else
        expect_merge(diff, &before->rows, &after->rows, kind == ARTFILE_SORTED_VALUES);
    artfile_diff_close(diff);
}

/* Each tree with itself in another commit, or with another tree. */
void step_diff(run *self, unsigned variant)
{
    uint8_t choice = choose_byte(&self->current.input);
    for (size_t number = 0; number < TREES; number++) {
        side older = choose_side(self, number, choice % 8);
        side newer = choose_side(self, (number + (variant ? 0 : 2)) % TREES, choice / 8 % 16);
        compare_diff(older, newer);
        artfile_abort(older.own);
        artfile_abort(newer.own);
    }
}
