/* Seeded changes to several trees under nested savepoints, some made to fail half-way. The model of
 * a savepoint is a copy of every tree's rows. */
#include "base/hooks.h"
#include "failing_disk.h"
#include "follower.h"
#include "generate.h"
#include "marking.h"

SUITE(undo);

/* The default tree is unique, and has the cursors. The others are created as either sort. */
static const char *const names[] = {NULL, "second", "third"};

enum { TREES = COUNT_OF(names), MOST_MARKS = 12 };

typedef struct {
    model rows[TREES];
    bool exists[TREES];
} state;

typedef struct {
    shape form;
    artfile *file;
    artfile_txn *txn;
    artfile_tree *trees[TREES]; /* NULL until this transaction opens them */
    state now, committed, saved[MOST_MARKS];
    uint64_t marks[MOST_MARKS];
    size_t depth;
    follower followers[2];
    size_t delete_percent;
} run;

static void clear_state(state *gone)
{
    for (size_t i = 0; i < TREES; i++)
        model_clear(&gone->rows[i]);
}

static void copy_state(state *to, const state *from)
{
    clear_state(to);
    *to = *from;
    for (size_t i = 0; i < TREES; i++)
        to->rows[i] = model_copy(&from->rows[i]);
}

static void compare_state(artfile_txn *txn, const state *expected)
{
    for (size_t i = 0; i < TREES; i++) {
        artfile_tree *tree;
        expect_result(artfile_tree_open(txn, names[i], 0, &tree),
                      expected->exists[i] ? 0 : ARTFILE_NOT_FOUND);
        if (!tree)
            continue;
        expect_equal(!!artfile_tree_is_non_unique(tree), expected->rows[i].non_unique);
        compare_tree(tree, &expected->rows[i]);
    }
}

static artfile_bytes some_key(const run *self, size_t tree, size_t stored_percent)
{
    const model *rows = &self->now.rows[tree];
    bool stored = rows->count > 0 && random_below(100) < stored_percent;
    return stored ? rows->rows[random_below(rows->count)].key : random_key(self->form);
}

/* ---- Changes. Each gives an error, after which the model is of no use, or 0. ---- */

static int put_one(run *self, size_t tree)
{
    model *rows = &self->now.rows[tree];
    artfile_bytes key = some_key(self, tree, 25), value = random_value(self->form);
    unsigned flags = one_in(10) ? ARTFILE_NO_OVERWRITE : 0;
    int result = artfile_put(self->trees[tree], key, value, flags);
    if (result != 0 && result != ARTFILE_EXISTS)
        return result;
    expect_equal(result == ARTFILE_EXISTS, flags && model_find(rows, key));
    if (result == 0)
        model_put(rows, key, value);
    return 0;
}

static int delete_one(run *self, size_t tree)
{
    artfile_bytes key = some_key(self, tree, 90);
    int result = artfile_delete(self->trees[tree], key);
    if (result < 0)
        return result;
    expect_result(result, model_delete(&self->now.rows[tree], key) ? 0 : ARTFILE_NOT_FOUND);
    return 0;
}

static int delete_range(run *self, size_t tree)
{
    model *rows = &self->now.rows[tree];
    if (rows->count == 0)
        return 0;
    size_t first = random_below(rows->count), end = first + random_below(rows->count - first);
    artfile_bytes from = rows->rows[first].key, to = rows->rows[end].key;
    int result = artfile_delete_range(self->trees[tree], &from, &to, NULL);
    first = model_rank(rows, from, 0);
    for (end = model_rank(rows, to, 0); end > first; end--)
        model_delete_at(rows, end - 1);
    return result;
}

static int feed(artfile_tree *tree, const model *list, const artfile_bulk_options *options)
{
    artfile_bulk *loader;
    int result = artfile_bulk_begin(tree, options, &loader);
    for (size_t i = 0; result == 0 && i < list->count; i++)
        result = artfile_bulk_add(loader, list->rows[i].key, list->rows[i].value);
    if (result == 0)
        return artfile_bulk_finish(loader);
    artfile_bulk_abort(loader);
    return result;
}

/* Under a savepoint, some loads refuse a repeated key. */
static int load_some(run *self, size_t tree)
{
    model list = {.non_unique = true};
    for (size_t count = random_below(one_in(3) ? 600 : 30); count > 0; count--) {
        artfile_bytes key = some_key(self, tree, 5);
        model_append(&list, key, random_value(self->form));
    }
    artfile_bulk_options options = {.size = sizeof options,
                                    .flags = one_in(3) ? ARTFILE_BULK_SORTED : 0,
                                    .duplicates = self->depth > 0 && one_in(4)
                                                      ? ARTFILE_DUPLICATES_ERROR
                                                      : ARTFILE_DUPLICATES_LAST,
                                    .threads = 1,
                                    .memory = one_in(3) ? 8 * KB : 64 * MB};
    if (options.flags & ARTFILE_BULK_SORTED)
        model_sort(&list, 0);
    int result = feed(self->trees[tree], &list, &options);
    model_merge(&self->now.rows[tree], &list, ARTFILE_DUPLICATES_LAST);
    model_clear(&list);
    return result;
}

static int empty_tree(run *self, size_t tree)
{
    model *rows = &self->now.rows[tree];
    bool drops = one_in(2), non_unique = rows->non_unique && !drops;
    model_clear(rows);
    rows->non_unique = non_unique;
    self->now.exists[tree] = !drops || tree == 0;
    return drops ? artfile_tree_drop(self->trees[tree]) : artfile_tree_clear(self->trees[tree]);
}

static int open_or_create(run *self, size_t tree)
{
    unsigned flags = 0;
    if (!self->now.exists[tree]) {
        if (self->trees[tree])
            expect_result(artfile_tree_clear(self->trees[tree]), ARTFILE_STALE);
        self->now.exists[tree] = true;
        self->now.rows[tree].non_unique = one_in(2);
        flags = ARTFILE_CREATE | (self->now.rows[tree].non_unique ? ARTFILE_NON_UNIQUE : 0) |
                (one_in(2) ? ARTFILE_LAYOUT_ART : ARTFILE_LAYOUT_HOT);
    }
    return artfile_tree_open(self->txn, names[tree], flags, &self->trees[tree]);
}

static int change(run *self, size_t tree)
{
    if (!self->trees[tree] || !self->now.exists[tree])
        return open_or_create(self, tree);
    size_t choice = random_below(1000);
    if (choice < 12)
        return load_some(self, tree);
    if (choice < 14)
        return empty_tree(self, tree);
    if (choice < 16)
        return artfile_tree_repack(self->trees[tree], one_in(2) ? ARTFILE_LAYOUT_AUTO : 0);
    if (choice < 22)
        return delete_range(self, tree);
    return random_below(100) < self->delete_percent ? delete_one(self, tree) : put_one(self, tree);
}

/* ---- Failures ---- */

static void lift_limits(void)
{
    hooks.fail_allocation = NULL;
    failing_disk_heal();
}

/* ---- Savepoints ---- */

static void push_mark(run *self)
{
    expect_ok(artfile_savepoint(self->txn, &self->marks[self->depth]));
    copy_state(&self->saved[self->depth++], &self->now);
}

static void roll_back(run *self, size_t number)
{
    expect_ok(artfile_rollback(self->txn, self->marks[number]));
    lift_limits();
    if (number + 1 < self->depth)
        expect_result(artfile_rollback(self->txn, self->marks[number + 1]), ARTFILE_INVALID);
    copy_state(&self->now, &self->saved[number]);
    self->depth = number + 1;
    if (one_in(10))
        compare_state(self->txn, &self->now);
}

static void release(run *self, size_t number)
{
    expect_ok(artfile_savepoint_release(self->txn, self->marks[number]));
    expect_result(artfile_rollback(self->txn, self->marks[number]), ARTFILE_INVALID);
    self->depth = number;
}

static size_t some_mark(const run *self)
{
    return one_in(3) ? random_below(self->depth) : self->depth - 1;
}

/* Whatever failed goes on failing during the rollback. */
static void change_until_failure(run *self)
{
    if (one_in(2))
        limit_allocations(random_below(one_in(2) ? 3 : 30));
    else
        failing_disk_fail_after(random_below(one_in(2) ? 4 * KB : 200 * KB));
    int result = 0;
    for (size_t left = 60; result == 0 && left > 0; left--)
        result = change(self, random_below(TREES));
    expect(result == 0 || result == ARTFILE_NO_MEMORY || result == ARTFILE_NO_SPACE ||
           result == ARTFILE_EXISTS);
    roll_back(self, some_mark(self));
}

static void move_follower(run *self, follower *one)
{
    model *rows = &self->now.rows[0];
    if (one_in(5))
        seek_follower(one, some_key(self, 0, 50));
    bool forward = one_in(2), deletes = one_in(8);
    for (size_t left = random_below(4); left > 0 && step_follower(one, rows, forward); left--) {
        if (!deletes)
            continue;
        model_delete_at(rows, rows_before(one, rows) - forward);
        expect_ok(artfile_cursor_delete(one->cursor));
    }
}

static void act(run *self)
{
    size_t choice = random_below(1000), tree = one_in(2) ? 0 : random_below(TREES);
    if (choice < 35 && self->depth < MOST_MARKS) {
        push_mark(self);
    } else if (choice < 50 && self->depth > 0) {
        roll_back(self, some_mark(self));
    } else if (choice < 75 && self->depth > 0) {
        release(self, some_mark(self));
    } else if (choice < 80 && self->depth > 0) {
        change_until_failure(self);
    } else if (choice < 140) {
        move_follower(self, &self->followers[one_in(2)]);
    } else if (choice < 200 && self->trees[tree] && self->now.exists[tree]) {
        compare_at(self->trees[tree], &self->now.rows[tree], some_key(self, tree, 70));
    } else {
        int result = change(self, tree);
        expect(result == 0 || (result == ARTFILE_EXISTS && self->depth > 0));
        if (result)
            roll_back(self, some_mark(self));
    }
}

/* ---- Transactions ---- */

static void end_transaction(run *self)
{
    if (self->depth > 0 && one_in(3))
        roll_back(self, random_below(self->depth));
    if (one_in(8)) {
        artfile_abort(self->txn);
        copy_state(&self->now, &self->committed);
    } else {
        commit_and_check(self->file, self->txn);
        copy_state(&self->committed, &self->now);
    }
    artfile_txn *newest = begin(self->file, 0);
    compare_state(newest, &self->now);
    artfile_abort(newest);
}

static void transact(run *self, size_t actions)
{
    artfile_set_write_memory(self->file, one_in(3) ? 0 : 1 + random_below(128 * KB));
    artfile_txn *earlier = begin(self->file, 0);
    self->txn = begin(self->file, ARTFILE_WRITE);
    self->depth = 0;
    memset(self->trees, 0, sizeof self->trees);
    self->trees[0] = open_tree(self->txn, NULL, 0);
    for (size_t i = 0; i < COUNT_OF(self->followers); i++)
        self->followers[i] = (follower){.cursor = open_cursor(self->trees[0])};
    while (actions-- > 0)
        act(self);
    compare_state(earlier, &self->committed);
    artfile_abort(earlier);
    end_transaction(self);
    for (size_t i = 0; i < COUNT_OF(self->followers); i++)
        close_follower(&self->followers[i]);
}

static void live_one_life(void)
{
    static const size_t delete_percents[] = {5, 10, 30, 50, 90};
    artfile_close(create_index(one_in(4) ? 0 : SMALL_SEGMENT_SHIFT));
    run self = {.form = shape_of_seed(),
                .file = open_index(INDEX, ARTFILE_WRITE | (one_in(2) ? ARTFILE_NO_SYNC : 0))};
    self.now.exists[0] = self.committed.exists[0] = true;
    for (size_t phase = 0; phase < COUNT_OF(delete_percents); phase++) {
        self.delete_percent = delete_percents[phase];
        transact(&self, random_below(1200));
        transact(&self, random_below(30));
    }
    artfile_close(self.file);
    clear_state(&self.now);
    clear_state(&self.committed);
    for (size_t i = 0; i < MOST_MARKS; i++)
        clear_state(&self.saved[i]);
}

Test(undo, trees_follow_the_model_under_savepoints)
{
    failing_disk_install();
    while (next_seed(2 * KEY_SHAPES))
        live_one_life();
}
