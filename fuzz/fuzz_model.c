/*
 * A sequence of calls on a new index, each compared with the tests' model. A step is one byte,
 * whose low half names it and whose high half is its variant, and then the choices that it makes.
 */
#include <unistd.h>

#include "model_session.h"
#include "repairing.h"

enum { TREES = 3, MOST_ROWS = 1500, MOST_STEPS = 60, MOST_BYTES = 200 * KB };

static const char *const names[TREES] = {"", "rows", "other"};
static const unsigned layouts[] = {0, ARTFILE_LAYOUT_ART, ARTFILE_LAYOUT_HOT, ARTFILE_LAYOUT_AUTO};

typedef struct {
    session current;
    size_t chosen;
    size_t bytes_put;
    artfile *file;
    artfile_txn *txn, *reader;
    model working[TREES], committed[TREES], seen[TREES]; /* by the writer, the file, the reader */
} run;

static char *index_path, *copy_path;

/* ---- Keys and values ---- */

static artfile_bytes joined(artfile_bytes start, size_t padding, artfile_bytes end)
{
    uint8_t *bytes = memcpy(exact_room(start.size + padding + end.size), start.data, start.size);
    memset(bytes + start.size, padding % 2 ? 'p' : 0, padding);
    memcpy(bytes + start.size + padding, end.data, end.size);
    return (artfile_bytes){bytes, start.size + padding + end.size};
}

artfile_bytes choose_key(session *self)
{
    static const size_t paddings[8] = {0, 0, 0, 0, 7, 30, 65, 1100};
    uint8_t place = choose_byte(&self->input), shape = choose_byte(&self->input);
    const model *rows = self->expected;
    artfile_bytes start = rows->count ? rows->rows[rows->count * place / 256].key : TEXT("");
    size_t cut = shape % 8 < 4 ? shape % 8 : start.size * (shape % 8 - 3u) / 4;
    start.size -= cut < start.size ? cut : start.size;
    size_t padding = start.size < 4000 ? paddings[shape / 32] : 0;
    return joined(start, padding, choose_run(&self->input, shape / 8 % 4));
}

static size_t choose_value_size(run *self)
{
    static const size_t sizes[] = {0, 1, 2, 8, 40, 200, 500, 1000, 1024, 1025, 3000, 17000};
    return choose_from(&self->current.input, sizes);
}

/* A run of keys with one stem. The shapes make dense leaves, wide routers and deep ones. */
static model choose_rows(run *self, unsigned shape)
{
    artfile_bytes stem = choose_key(&self->current);
    size_t count = choose_byte(&self->current.input), stride = choose_byte(&self->current.input);
    size_t value_size = choose_value_size(self);
    model list = {0};
    for (size_t i = 0;
         i < count && self->bytes_put < MOST_BYTES && self->current.expected->count + i < MOST_ROWS;
         i++) {
        uint8_t tail[3] = {(uint8_t)(i * stride), (uint8_t)(i * stride >> 8), (uint8_t)i};
        size_t padding = shape % 4 == 3 ? i * (stride % 4) | 1 : 0;
        artfile_bytes key =
            joined(stem, padding, (artfile_bytes){tail, shape % 4 ? shape % 4 : i % 4});
        artfile_bytes value = pattern(value_size + (shape & 4 ? i % 3 : 0), self->bytes_put);
        self->bytes_put += 40 + key.size + value.size;
        model_append(&list, key, value);
    }
    return list;
}

/* ---- Changes ---- */

static void put_one(run *self, unsigned variant)
{
    session *at = &self->current;
    artfile_bytes key = choose_key(at), value = pattern(choose_value_size(self), self->bytes_put++);
    const row *found = model_find(at->expected, key);
    artfile_bytes passed = value;
    if (variant & 2 && found) { /* the transaction's own bytes may be passed back to it */
        value = exact_copy(found->value);
        key = joined(key, 0, TEXT("+"));
        require(artfile_get(at->tree, found->key, &passed) == 0);
    }
    bool refused = variant & 1 && model_find(at->expected, key);
    int result = artfile_put(at->tree, key, passed, variant & 1 ? ARTFILE_NO_OVERWRITE : 0);
    require(result == (refused ? ARTFILE_EXISTS : 0));
    if (!refused)
        model_put(at->expected, key, value);
}

/* Forward or backward, since runs take short cuts of their own in each direction. */
static void put_many(run *self, unsigned variant)
{
    model list = choose_rows(self, variant);
    for (size_t i = 0; i < list.count; i++) {
        const row *next = &list.rows[variant & 8 ? list.count - 1 - i : i];
        put_both(self->current.tree, self->current.expected, next->key, next->value);
    }
    model_clear(&list);
}

/* Deletes or overwrites neighbouring entries one by one. */
static void change_neighbours(run *self, unsigned variant)
{
    session *at = &self->current;
    model *rows = at->expected;
    size_t index = rows->count * choose_byte(&at->input) / 256;
    size_t stride = variant & 2 ? 2 : 1;
    bool overwrites = variant & 4 && !rows->non_unique;
    for (size_t left = choose_byte(&at->input); left > 0 && index < rows->count; left--) {
        artfile_bytes key = exact_copy(rows->rows[index].key);
        size_t size = rows->rows[index].value.size;
        if (overwrites)
            put_both(at->tree, rows, key, pattern(size % (2 * KB) + left % stride, left));
        else
            delete_both(at->tree, rows, key);
        index = variant & 1 ? index - stride : index + stride - !overwrites;
    }
}

static void delete_some(run *self, unsigned variant)
{
    if (variant & 8)
        change_neighbours(self, variant);
    else
        delete_both(self->current.tree, self->current.expected, choose_key(&self->current));
}

static void delete_range(run *self, unsigned variant)
{
    session *at = &self->current;
    bool by_prefix = variant & 4, open_start = variant == 1, open_end = variant == 2;
    artfile_bytes from = choose_key(at), to = by_prefix ? from : choose_key(at);
    uint64_t deleted, before = at->expected->count;
    require((by_prefix ? artfile_delete_prefix(at->tree, from, &deleted)
                       : artfile_delete_range(at->tree, open_start ? NULL : &from,
                                              open_end ? NULL : &to, &deleted)) == 0);
    for (size_t i = at->expected->count; i-- > 0;) {
        artfile_bytes key = at->expected->rows[i].key;
        if (by_prefix
                ? starts_with(key, from)
                : (open_start || order_of(key, from) >= 0) && (open_end || order_of(key, to) < 0))
            model_delete_at(at->expected, i);
    }
    require(deleted == before - at->expected->count);
}

static void load_many(run *self, unsigned variant)
{
    session *at = &self->current;
    uint8_t how = choose_byte(&at->input);
    artfile_bulk_options options = {.size = sizeof options,
                                    .flags = how & (ARTFILE_BULK_SORTED | ARTFILE_BULK_DELETE),
                                    .duplicates = how & 4 ? ARTFILE_DUPLICATES_FIRST
                                                          : ARTFILE_DUPLICATES_LAST,
                                    .threads = 1,
                                    .memory = how >> 3 == 1 ? 1 : 4 * MB};
    model list = choose_rows(self, variant);
    list.non_unique = true;
    if (how & ARTFILE_BULK_SORTED)
        model_sort(&list, 0);
    require(load(at->tree, &list, &options) == 0);
    for (size_t i = 0; how & ARTFILE_BULK_DELETE && i < list.count; i++)
        model_delete(at->expected, list.rows[i].key);
    if (!(how & ARTFILE_BULK_DELETE))
        model_merge(at->expected, &list, options.duplicates);
    model_clear(&list);
}

static void change_whole_tree(run *self, unsigned variant)
{
    session *at = &self->current;
    unsigned layout = layouts[variant % 4];
    if (variant < 12) {
        require(artfile_tree_repack(at->tree, layout) == 0);
        require(!layout || layout == ARTFILE_LAYOUT_AUTO ||
                artfile_tree_layout(at->tree) == layout);
        return;
    }
    close_follower(at);
    require((variant % 2 ? artfile_tree_drop : artfile_tree_clear)(at->tree) == 0);
    model_clear(at->expected);
    at->tree = NULL;
}

/* ---- Trees, transactions and the file ---- */

static void leave_tree(run *self)
{
    close_follower(&self->current);
    self->current.tree = NULL;
}

static void switch_tree(run *self, unsigned variant)
{
    leave_tree(self);
    self->chosen = variant % TREES;
}

static void enter_tree(run *self)
{
    if (!self->txn)
        self->txn = begin(self->file, ARTFILE_WRITE);
    model *expected = self->current.expected = &self->working[self->chosen];
    unsigned flags = ARTFILE_CREATE | (expected->non_unique ? ARTFILE_NON_UNIQUE : ARTFILE_UNIQUE);
    if (expected->count == 0)
        flags |= choose_from(&self->current.input, layouts);
    self->current.tree = open_tree(self->txn, names[self->chosen], flags);
}

static void copy_models(model *to, const model *from)
{
    for (size_t i = 0; i < TREES; i++) {
        model_clear(&to[i]);
        to[i] = model_copy(&from[i]);
    }
}

static void compare_snapshot(artfile_txn *txn, const model *expected)
{
    require(artfile_check(txn) == 0);
    for (size_t i = 0; i < TREES; i++) {
        artfile_tree *tree;
        int result = artfile_tree_open(txn, names[i], 0, &tree);
        require(result == 0 || (result == ARTFILE_NOT_FOUND && expected[i].count == 0));
        if (result)
            continue;
        artfile_cursor *cursor = open_cursor(tree);
        size_t count = 0;
        for (artfile_bytes key, value; artfile_cursor_next(cursor, &key, &value) == 0; count++) {
            require(count < expected[i].count && order_of(key, expected[i].rows[count].key) == 0);
            expect_bytes(value, expected[i].rows[count].value);
        }
        require(count == expected[i].count);
        artfile_cursor_close(cursor);
    }
}

static void end_transaction(run *self, unsigned variant)
{
    bool aborts = variant == 15;
    leave_tree(self);
    if (aborts)
        artfile_abort(self->txn);
    else
        require(artfile_commit(self->txn) == 0);
    self->txn = NULL;
    copy_models(aborts ? self->working : self->committed, aborts ? self->committed : self->working);
}

static void move_reader(run *self, unsigned variant)
{
    if (self->reader)
        compare_snapshot(self->reader, self->seen);
    if (self->reader && variant % 2) {
        artfile_abort(self->reader);
        self->reader = NULL;
        return;
    }
    require((self->reader ? artfile_refresh(self->reader)
                          : artfile_begin(self->file, 0, &self->reader)) == 0);
    copy_models(self->seen, self->committed);
}

static void open_file(run *self)
{
    uint8_t how = choose_byte(&self->current.input);
    artfile_close(self->file);
    self->file =
        open_index(index_path, ARTFILE_CREATE | (how & (ARTFILE_VERIFY | ARTFILE_NO_SYNC)));
    artfile_set_write_memory(self->file, how & 1 ? 1 : how & 2 ? 16 * KB : 0);
}

static void compare_file(const char *path, const model *expected)
{
    artfile *file = open_index(path, 0);
    artfile_txn *txn = begin(file, 0);
    compare_snapshot(txn, expected);
    artfile_abort(txn);
    artfile_close(file);
}

static void maintain(run *self, unsigned variant)
{
    end_transaction(self, 0);
    if (variant % 4 == 0) {
        open_file(self);
    } else if (variant % 4 == 1) {
        require(artfile_compact(self->file, 0, NULL) == 0);
    } else if (variant % 4 == 2) {
        require(artfile_release_space(self->file) == 0);
    } else if (self->reader) {
        require(artfile_copy(self->reader, copy_path) == 0);
        compare_file(copy_path, self->seen);
        require(unlink(copy_path) == 0);
    }
}

static void take_step(run *self)
{
    static void (*const steps[])(run *, unsigned) = {
        put_one,           put_many,    delete_some,     delete_range, load_many,
        change_whole_tree, switch_tree, end_transaction, move_reader,  maintain};
    if (!self->current.tree)
        enter_tree(self);
    uint8_t choice = choose_byte(&self->current.input);
    size_t kind = choice % 16;
    if (kind < COUNT_OF(steps)) {
        steps[kind](self, choice / 16);
        follow_change(&self->current);
    } else {
        (kind % 3 ? step_cursor : step_queries)(&self->current, choice / 16);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!index_path) {
        index_path = scratch_path("index");
        copy_path = scratch_path("copy");
    }
    restart_random_numbers();
    run self = {.current.input = {data, size}};
    self.working[1].non_unique = self.committed[1].non_unique = true;
    open_file(&self);
    for (size_t steps = 0; steps < MOST_STEPS && self.current.input.left; steps++)
        take_step(&self);
    if (self.txn)
        end_transaction(&self, 0);
    if (self.reader)
        move_reader(&self, 1);
    artfile_close(self.file);
    compare_file(index_path, self.committed);
    require(check_and_salvage(index_path));
    require(unlink(index_path) == 0);
    for (size_t i = 0; i < TREES; i++) {
        model_clear(&self.working[i]);
        model_clear(&self.committed[i]);
        model_clear(&self.seen[i]);
    }
    end_input();
    return 0;
}
