/* Seeded runs of every kind of change, compared with the model throughout. */
#include "follower.h"
#include "generate.h"

SUITE(random);

typedef struct {
    shape form;
    artfile *file;
    artfile_txn *txn;
    artfile_tree *tree;
    model now, committed;
    follower followers[2];
    size_t delete_percent;
} run;

static artfile_bytes some_key(const run *self, size_t stored_percent)
{
    bool stored = self->now.count > 0 && random_below(100) < stored_percent;
    return stored ? self->now.rows[random_below(self->now.count)].key : random_key(self->form);
}

static void move_follower(run *self, follower *one)
{
    if (one_in(5)) {
        seek_follower(one, some_key(self, 50));
    } else if (one_in(30)) {
        one->place = AT_END;
        expect_ok(artfile_cursor_seek_end(one->cursor));
    }
    bool forward = one_in(2);
    bool deletes = random_below(400) < self->delete_percent;
    for (size_t steps = random_below(6); steps > 0 && step_follower(one, &self->now, forward);) {
        steps--;
        if (!deletes)
            continue;
        model_delete_at(&self->now, rows_before(one, &self->now) - forward);
        expect_ok(artfile_cursor_delete(one->cursor));
    }
}

static void put_if_absent(run *self)
{
    artfile_bytes key = some_key(self, 50);
    artfile_bytes value = random_value(self->form);
    bool present = model_find(&self->now, key);
    expect_result(artfile_put(self->tree, key, value, ARTFILE_NO_OVERWRITE),
                  present ? ARTFILE_EXISTS : 0);
    if (!present)
        model_put(&self->now, key, value);
}

/* The bytes lie in a leaf or in the cursor, and the change may move or overwrite them. */
static void pass_own_bytes(run *self)
{
    artfile_cursor *cursor = open_cursor(self->tree);
    artfile_bytes key;
    artfile_bytes value;
    expect_ok(artfile_cursor_seek(cursor, some_key(self, 90)));
    if (artfile_cursor_next(cursor, &key, &value) == 0) {
        if (one_in(2))
            key = one_in(2) && value.size <= KB ? value : random_key(self->form);
        if (random_below(100) < self->delete_percent) {
            int expected = model_delete(&self->now, key) ? 0 : ARTFILE_NOT_FOUND;
            expect_result(artfile_delete(self->tree, key), expected);
        } else {
            model_put(&self->now, key, value);
            expect_ok(artfile_put(self->tree, key, value, 0));
        }
    }
    artfile_cursor_close(cursor);
}

static void load_some(run *self)
{
    bool deletes = random_below(100) < self->delete_percent;
    model list = {.non_unique = true};
    for (size_t count = random_below(one_in(4) ? 600 : 30); count > 0; count--) {
        artfile_bytes key = some_key(self, deletes ? 80 : 10);
        model_append(&list, key, random_value(self->form));
    }
    artfile_bulk_options options = {
        .size = sizeof options,
        .flags = (deletes ? ARTFILE_BULK_DELETE : 0) | (one_in(3) ? ARTFILE_BULK_SORTED : 0),
        .duplicates = one_in(2) ? ARTFILE_DUPLICATES_FIRST : ARTFILE_DUPLICATES_LAST,
        .memory = one_in(3) ? 8 * KB : 64 * MB};
    if (options.flags & ARTFILE_BULK_SORTED)
        model_sort(&list, 0);
    expect_ok(load(self->tree, &list, &options));
    for (size_t i = 0; deletes && i < list.count; i++)
        model_delete(&self->now, list.rows[i].key);
    if (!deletes)
        model_merge(&self->now, &list, options.duplicates);
    model_clear(&list);
}

static void act(run *self)
{
    size_t choice = random_below(1000);
    if (choice < 3) {
        load_some(self);
    } else if (choice < 40) {
        put_if_absent(self);
    } else if (choice < 70) {
        pass_own_bytes(self);
    } else if (choice < 170) {
        move_follower(self, &self->followers[one_in(2)]);
    } else if (choice < 220) {
        compare_at(self->tree, &self->now, some_key(self, 50));
    } else if (random_below(100) < self->delete_percent) {
        delete_both(self->tree, &self->now, some_key(self, 90));
    } else {
        artfile_bytes key = some_key(self, 15);
        put_both(self->tree, &self->now, key, random_value(self->form));
    }
}

static void end_transaction(run *self)
{
    if (one_in(8)) {
        artfile_abort(self->txn);
        model_clear(&self->now);
        self->now = model_copy(&self->committed);
        return;
    }
    artfile_txn *earlier = begin(self->file, 0);
    commit_and_check(self->file, self->txn);
    if (one_in(4))
        compare_tree(open_tree(earlier, NULL, 0), &self->committed);
    artfile_abort(earlier);
    model_clear(&self->committed);
    self->committed = model_copy(&self->now);
}

static void transact(run *self, size_t actions)
{
    artfile_set_write_memory(self->file, one_in(3) ? 1 + random_below(64 * KB) : 0);
    self->txn = begin(self->file, ARTFILE_WRITE);
    self->tree = open_tree(self->txn, NULL, 0);
    for (size_t i = 0; i < COUNT_OF(self->followers); i++)
        self->followers[i] = (follower){.cursor = open_cursor(self->tree)};
    while (actions-- > 0)
        act(self);
    if (one_in(4))
        compare_tree(self->tree, &self->now);
    end_transaction(self);
    for (size_t i = 0; i < COUNT_OF(self->followers); i++)
        close_follower(&self->followers[i]);
}

static void reopen(run *self)
{
    artfile_close(self->file);
    unsigned flags = (one_in(3) ? ARTFILE_VERIFY : 0) | (one_in(3) ? ARTFILE_NO_SYNC : 0);
    self->file = open_index(INDEX, ARTFILE_WRITE | flags);
}

/* The tree grows, churns, and shrinks to little or nothing. */
static void live_one_life(bool non_unique)
{
    static const size_t delete_percents[] = {5, 20, 50, 95};
    run self = {.form = shape_of_seed(), .file = create_index(one_in(4) ? 0 : SMALL_SEGMENT_SHIFT)};
    self.now.non_unique = self.committed.non_unique = non_unique;
    artfile_txn *txn = begin(self.file, ARTFILE_WRITE);
    open_tree(txn, NULL, non_unique ? ARTFILE_NON_UNIQUE : 0);
    commit_and_check(self.file, txn);
    for (size_t phase = 0; phase < COUNT_OF(delete_percents); phase++) {
        self.delete_percent = delete_percents[phase];
        for (size_t round = 0; round < 3; round++)
            transact(&self, random_below(one_in(3) ? 10 : 800));
        if (one_in(8))
            expect_ok(artfile_compact(self.file, 0, NULL));
        reopen(&self);
        compare_index(self.file, NULL, &self.now);
    }
    txn = begin(self.file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    while (self.now.count > 0)
        delete_both(tree, &self.now, some_key(&self, 100));
    commit_and_check(self.file, txn);
    expect_equal(tree_stats(self.file, NULL).live_bytes, 0);
    artfile_close(self.file);
    model_clear(&self.now);
    model_clear(&self.committed);
}

Test(random, unique_tree_follows_the_model)
{
    while (next_seed(2 * KEY_SHAPES))
        live_one_life(false);
}

Test(random, non_unique_tree_follows_the_model)
{
    while (next_seed(KEY_SHAPES))
        live_one_life(true);
}
