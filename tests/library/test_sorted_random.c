/* Seeded runs of every kind of change to a tree with sorted values, compared with the model. */
#include "base/hooks.h"
#include "generate.h"
#include "pair_model.h"

SUITE(sorted_random);

typedef struct {
    shape keys, values; /* the values are made as keys are */
    size_t new_key_percent, delete_percent;
    artfile *file;
    artfile_txn *txn;
    artfile_tree *tree;
    model now;
    uint8_t key[4 * KB];
} run;

static const row *some_row(const run *self)
{
    return &self->now.rows[random_below(self->now.count)];
}

static artfile_bytes some_key(run *self)
{
    bool is_new = self->now.count == 0 || random_below(100) < self->new_key_percent;
    artfile_bytes key = is_new ? random_key(self->keys) : some_row(self)->key;
    return (artfile_bytes){memcpy(self->key, key.data, key.size), key.size};
}

/* Some are too long to share a leaf. */
static artfile_bytes some_value(const run *self)
{
    return one_in(200) ? pattern(random_below(9000), random_below(3)) : random_key(self->values);
}

static void load_some(run *self)
{
    model list = {.non_unique = true};
    bool deletes = random_below(300) < self->delete_percent;
    for (size_t count = random_below(deletes ? 4 : 700); count > 0; count--) {
        artfile_bytes key = some_key(self), value = some_value(self);
        for (size_t copies = 1 + one_in(8); copies > 0; copies--)
            model_append(&list, key, value);
        if (!deletes)
            pair_add(&self->now, key, value);
    }
    artfile_bulk_options options = {.size = sizeof options,
                                    .flags = (deletes ? ARTFILE_BULK_DELETE : 0) |
                                             (one_in(3) ? ARTFILE_BULK_SORTED : 0),
                                    .duplicates = (unsigned)random_below(3),
                                    .memory = one_in(2) ? 8 * KB : 64 * MB};
    if (options.flags & ARTFILE_BULK_SORTED)
        model_sort(&list, 0); /* by key alone */
    expect_ok(load(self->tree, &list, &options));
    for (size_t i = 0; deletes && i < list.count; i++)
        model_delete(&self->now, list.rows[i].key);
    model_clear(&list);
}

static void put_run(run *self)
{
    artfile_bytes key = some_key(self);
    uint64_t first = random_below(100000), step = one_in(2) ? 1 : (uint64_t)-3;
    for (size_t i = 0, count = random_below(300); i < count; i++)
        put_pair_both(self->tree, &self->now, key, number(first + i * step));
}

/* The bytes lie in a leaf or in the cursor, and the change may move or overwrite them. */
static void work_at_cursor(run *self)
{
    artfile_cursor *cursor = open_cursor(self->tree);
    size_t rank = random_below(self->now.count + 1);
    artfile_bytes key, value;
    expect_ok(artfile_cursor_seek_rank(cursor, rank));
    for (size_t steps = random_below(one_in(8) ? 90 : 4); steps > 0 && rank < self->now.count;
         steps--) {
        expect_ok(artfile_cursor_next(cursor, &key, &value));
        expect(pair_is_at(&self->now, rank, key, value));
        if (random_below(100) >= self->delete_percent) {
            put_pair_both(self->tree, &self->now, key, value);
            rank++;
        } else if (one_in(2)) {
            delete_pair_both(self->tree, &self->now, key, value);
        } else {
            expect_ok(artfile_cursor_delete(cursor));
            model_delete_at(&self->now, rank);
        }
    }
    if (artfile_cursor_prev(cursor, &key, &value) == 0) {
        expect(pair_is_at(&self->now, rank - 1, key, value));
        expect_ok(artfile_cursor_seek_value(cursor, key, value));
        expect_ok(artfile_cursor_next(cursor, &key, &value));
        expect(pair_is_at(&self->now, rank - 1, key, value));
        put_pair_both(self->tree, &self->now, key, (artfile_bytes){value.data, value.size / 2});
    }
    artfile_cursor_close(cursor);
}

static void act(run *self)
{
    size_t choice = random_below(1000);
    artfile_bytes key = some_key(self);
    if (choice < 4) {
        load_some(self);
    } else if (choice < 8) {
        put_run(self);
    } else if (choice < 10 && self->new_key_percent > 10) {
        delete_both(self->tree, &self->now, key);
    } else if (choice < 50) {
        work_at_cursor(self);
    } else if (choice < 90) {
        compare_at(self->tree, &self->now, key);
        compare_pair(self->tree, &self->now, key, some_value(self));
    } else if (random_below(100) >= self->delete_percent) {
        put_pair_both(self->tree, &self->now, key, some_value(self));
    } else if (self->now.count == 0 || one_in(8)) {
        delete_pair_both(self->tree, &self->now, key, some_value(self));
    } else {
        const row *gone = some_row(self);
        delete_pair_both(self->tree, &self->now, gone->key, gone->value);
    }
}

static void compare_every_way(const char *path, const model *expected)
{
    for (size_t way = 0; way < 3; way++) {
        hooks.is_always_cold = way == 2;
        artfile *file = open_index(path, way == 1 ? ARTFILE_VERIFY : 0);
        artfile_txn *txn = begin(file, 0);
        compare_pairs(open_tree(txn, NULL, ARTFILE_SORTED_VALUES), expected);
        artfile_abort(txn);
        artfile_close(file);
    }
    hooks.is_always_cold = false;
}

static void run_transaction(run *self, size_t round)
{
    static const size_t delete_percents[] = {0, 20, 85, 40};
    self->delete_percent = delete_percents[round % COUNT_OF(delete_percents)];
    self->txn = begin(self->file, ARTFILE_WRITE);
    self->tree = open_tree(self->txn, NULL, ARTFILE_SORTED_VALUES);
    if (round == 0 && one_in(2))
        load_some(self);
    for (size_t left = 700; left > 0; left--)
        act(self);
    if (one_in(6))
        expect_ok(
            artfile_tree_repack(self->tree, one_in(2) ? ARTFILE_LAYOUT_HOT : ARTFILE_LAYOUT_ART));
    compare_pairs(self->tree, &self->now);
    commit_and_check(self->file, self->txn);
}

Test(sorted_random, changes_agree_with_the_model)
{
    static const size_t new_key_percents[] = {1, 12, 70};
    while (next_seed(16)) {
        run self = {.keys.keys = (key_shape)(current_seed() % KEY_SHAPES),
                    .values.keys = (key_shape)random_below(KEY_SHAPES),
                    .new_key_percent = new_key_percents[current_seed() % 3],
                    .file = create_index(SMALL_SEGMENT_SHIFT),
                    .now.non_unique = true};
        for (size_t round = 0; round < 4; round++)
            run_transaction(&self, round);
        if (one_in(2))
            expect_ok(artfile_compact(self.file, 0, NULL));
        artfile_txn *txn = begin(self.file, 0);
        expect_ok(artfile_copy(txn, "copy.art"));
        artfile_abort(txn);
        artfile_close(self.file);
        compare_every_way(one_in(2) ? INDEX : "copy.art", &self.now);
        model_clear(&self.now);
    }
}
