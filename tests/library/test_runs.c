/* Changes that come in runs. They take short cuts, which go wrong if one outlives its leaf. */
#include <inttypes.h>
#include <stdio.h>

#include "base/hooks.h"
#include "follower.h"
#include "generate.h"

SUITE(runs);

typedef enum { BIG_ENDIAN_KEY, LITTLE_ENDIAN_KEY, PADDED_TEXT, PLAIN_TEXT, SPELLINGS } spelling;

enum { TREES = 3, LANES = 11, MOST_ROWS = 1500 };

/* A sequence of keys, of which those from `low` up to `high` have been put. */
typedef struct {
    size_t tree;
    spelling spelled;
    uint8_t stem[3];
    size_t stem_size;
    uint64_t stride, low, high;
    size_t value_size, value_spread;
} lane;

typedef struct {
    artfile *file;
    artfile_tree *trees[TREES];
    model now[TREES], committed[TREES];
    follower workers[TREES],
        watchers[TREES]; /* the first makes changes, and the second sees them */
    lane lanes[LANES];
} run;

static const char *const names[TREES] = {"", "other", "rows"};

/* Valid until the next call. */
static artfile_bytes key_in(const lane *self, uint64_t place)
{
    static char key[32];
    uint64_t count = place * self->stride;
    char *end = (char *)memcpy(key, self->stem, self->stem_size) + self->stem_size;
    if (self->spelled >= PADDED_TEXT)
        end += snprintf(end, 21, "%0*" PRIu64, self->spelled == PADDED_TEXT ? 12 : 1, count);
    for (size_t i = 0; self->spelled < PADDED_TEXT && i < 4; i++)
        *end++ = (char)(count >> 8 * (self->spelled == BIG_ENDIAN_KEY ? 3 - i : i));
    return (artfile_bytes){key, (size_t)(end - key)};
}

static artfile_bytes value_in(const lane *self)
{
    size_t size = self->value_size + random_below(self->value_spread + 1);
    return pattern(one_in(500) ? random_below(2 * KB) : size, random_number());
}

static lane random_lane(void)
{
    static const size_t sizes[] = {0, 1, 8, 8, 8, 16, 30, 100, 100, 1020, 1100};
    static const uint64_t strides[] = {1, 1, 1, 1, 2, 37, 256};
    lane made = {.tree = random_below(one_in(2) ? 1 : TREES),
                 .spelled = one_in(2) ? BIG_ENDIAN_KEY : (spelling)random_below(SPELLINGS),
                 .stem_size = random_below(sizeof made.stem + 1),
                 .stride = strides[random_below(COUNT_OF(strides))],
                 .low = (one_in(2) ? 65536u : 100000u) - 150 + random_below(300),
                 .value_size = sizes[random_below(COUNT_OF(sizes))],
                 .value_spread = one_in(4) ? 9 : 0};
    made.high = made.low;
    for (size_t i = 0; i < made.stem_size; i++)
        made.stem[i] = (uint8_t)(random_below(4) - 2);
    return made;
}

/* ---- One step of each kind of run ---- */

static void put_in(run *self, const lane *in, uint64_t place)
{
    if (self->now[in->tree].count < MOST_ROWS)
        put_both(self->trees[in->tree], &self->now[in->tree], key_in(in, place), value_in(in));
}

static void delete_in(run *self, const lane *in, uint64_t place)
{
    delete_both(self->trees[in->tree], &self->now[in->tree], key_in(in, place));
}

static void append(run *self, lane *in)
{
    put_in(self, in, in->high++);
}

static void prepend(run *self, lane *in)
{
    put_in(self, in, --in->low);
}

static void delete_lowest(run *self, lane *in)
{
    delete_in(self, in, in->low < in->high ? in->low++ : in->low);
}

static void delete_highest(run *self, lane *in)
{
    delete_in(self, in, in->low < in->high ? --in->high : in->high);
}

static void delete_stepped(run *self, size_t tree, bool forward)
{
    model_delete_at(&self->now[tree],
                    rows_before(&self->workers[tree], &self->now[tree]) - forward);
    expect_ok(artfile_cursor_delete(self->workers[tree].cursor));
    if (one_in(20))
        expect_result(artfile_cursor_delete(self->workers[tree].cursor), ARTFILE_NOT_FOUND);
}

static void pass_through_queue(run *self, lane *in)
{
    follower *worker = &self->workers[in->tree];
    bool forward = in->stem_size > 0;
    (forward ? append : prepend)(self, in);
    worker->place = forward ? AT_START : AT_END;
    expect_ok((forward ? artfile_cursor_seek_start : artfile_cursor_seek_end)(worker->cursor));
    if (step_follower(worker, &self->now[in->tree], forward))
        delete_stepped(self, in->tree, forward);
}

/* What a get gave may be passed to the put, for the same key or for its neighbour. */
static void get_and_put(run *self, lane *in)
{
    model *rows = &self->now[in->tree];
    uint64_t place = in->high - random_below(20);
    const row *found = model_find(rows, key_in(in, place));
    artfile_bytes value;
    expect_result(artfile_get(self->trees[in->tree], key_in(in, place), &value),
                  found ? 0 : ARTFILE_NOT_FOUND);
    if (!found || rows->count >= MOST_ROWS)
        return;
    expect_bytes(value, found->value);
    artfile_bytes key = key_in(in, place + random_below(3) - 1);
    if (one_in(2))
        value = value_in(in);
    else if (one_in(10) && value.size <= 200)
        key = value;
    bool refused = one_in(5) && model_find(rows, key);
    if (!refused)
        model_put(rows, key, value);
    expect_result(
        artfile_put(self->trees[in->tree], key, value, refused ? ARTFILE_NO_OVERWRITE : 0),
        refused ? ARTFILE_EXISTS : 0);
}

/* The lane only chooses the direction and the values. */
static bool step_worker(run *self, const lane *in)
{
    follower *worker = &self->workers[in->tree];
    if (step_follower(worker, &self->now[in->tree], in->stem_size % 2))
        return true;
    seek_follower(worker, key_in(in, in->low + random_below(in->high - in->low + 1)));
    return false;
}

static void delete_under_cursor(run *self, lane *in)
{
    if (step_worker(self, in) && (in->stride == 1 || one_in(2)))
        delete_stepped(self, in->tree, in->stem_size % 2);
}

static void change_at_cursor(run *self, lane *in)
{
    model *rows = &self->now[in->tree];
    if (!step_worker(self, in))
        return;
    artfile_bytes key = self->workers[in->tree].anchor.rows->key;
    size_t size = model_find(rows, key)->value.size;
    if (in->stride > 2 || rows->count >= MOST_ROWS)
        delete_both(self->trees[in->tree], rows, key);
    else
        put_both(self->trees[in->tree], rows, key,
                 in->value_spread ? value_in(in) : pattern(size, random_number()));
}

/* ---- What comes between the steps ---- */

static void delete_a_range(run *self, size_t tree)
{
    model *rows = &self->now[tree];
    if (rows->count == 0)
        return;
    size_t first = random_below(rows->count);
    size_t end = first + random_below(one_in(4) ? 300 : 5);
    artfile_bytes from = rows->rows[first].key;
    const artfile_bytes *to = end < rows->count ? &rows->rows[end].key : NULL;
    first = model_rank(rows, from, 0);
    end = to ? model_rank(rows, *to, 0) : rows->count;
    uint64_t deleted;
    expect_ok(artfile_delete_range(self->trees[tree], &from, to, &deleted));
    expect_equal(deleted, end - first);
    while (end > first)
        model_delete_at(rows, --end);
}

static void load_next(run *self, lane *in)
{
    model list = {.non_unique = true};
    for (uint64_t place = in->high - 3; place < in->high + 3; place++)
        model_append(&list, key_in(in, place), value_in(in));
    artfile_bulk_options options = {
        .size = sizeof options, .duplicates = ARTFILE_DUPLICATES_LAST, .threads = 1, .memory = MB};
    expect_ok(load(self->trees[in->tree], &list, &options));
    model_merge(&self->now[in->tree], &list, options.duplicates);
    model_clear(&list);
}

static void watch(run *self, const lane *in)
{
    follower *watcher = &self->watchers[in->tree];
    uint64_t rank;
    if (one_in(4))
        seek_follower(watcher, key_in(in, (one_in(2) ? in->low : in->high) - 2 + random_below(5)));
    for (size_t steps = random_below(3); steps > 0; steps--)
        step_follower(watcher, &self->now[in->tree], one_in(2));
    if (one_in(2))
        return;
    expect_ok(artfile_cursor_rank(watcher->cursor, &rank));
    expect_equal(rank, rows_before(watcher, &self->now[in->tree]));
}

static void interrupt(run *self, lane *in)
{
    size_t choice = random_below(200);
    if (choice == 0) {
        expect_ok(artfile_tree_clear(self->trees[in->tree]));
        model_clear(&self->now[in->tree]);
        seek_follower(&self->workers[in->tree], TEXT("")); /* row numbers start again */
        seek_follower(&self->watchers[in->tree], TEXT(""));
    } else if (choice == 1) {
        expect_ok(artfile_tree_repack(self->trees[in->tree], 0));
    } else if (choice < 4) {
        load_next(self, in);
    } else if (choice < 14) {
        delete_a_range(self, in->tree);
    } else if (choice < 50) {
        compare_at(self->trees[in->tree], &self->now[in->tree], key_in(in, in->high - 1));
    } else {
        watch(self, in);
    }
}

/* ---- Whole runs ---- */

typedef void run_step(run *self, lane *in);

static void run_lanes_in_turn(run *self)
{
    static run_step *const kinds[] = {append,
                                      append,
                                      prepend,
                                      prepend,
                                      delete_lowest,
                                      delete_highest,
                                      get_and_put,
                                      change_at_cursor,
                                      delete_under_cursor,
                                      pass_through_queue};
    size_t count = one_in(2) ? 1 : 1 + random_below(LANES);
    size_t first = random_below(LANES);
    size_t calm = one_in(2) ? 3 : 60;
    run_step *steps[LANES];
    for (size_t i = 0; i < count; i++)
        steps[i] = kinds[random_below(COUNT_OF(kinds))];
    for (size_t i = 0, length = random_below(500); i < length; i++) {
        lane *in = &self->lanes[(first + i % count) % LANES];
        steps[i % count](self, in);
        if (one_in(calm))
            interrupt(self, in);
    }
}

static void transact(run *self)
{
    artfile_set_write_memory(self->file, one_in(3) ? 1 + random_below(100 * KB) : 0);
    artfile_txn *txn = begin(self->file, ARTFILE_WRITE);
    for (size_t i = 0; i < TREES; i++) {
        unsigned flags = ARTFILE_CREATE | (self->now[i].non_unique ? ARTFILE_NON_UNIQUE : 0);
        self->trees[i] = open_tree(txn, names[i], flags);
        self->workers[i] = (follower){.cursor = open_cursor(self->trees[i])};
        self->watchers[i] = (follower){.cursor = open_cursor(self->trees[i])};
    }
    for (size_t runs = 1 + random_below(8); runs > 0; runs--)
        run_lanes_in_turn(self);
    bool aborts = one_in(6);
    if (aborts)
        artfile_abort(txn);
    else
        commit_and_check(self->file, txn);
    for (size_t i = 0; i < TREES; i++) {
        model *to = aborts ? &self->now[i] : &self->committed[i];
        model_clear(to);
        *to = model_copy(aborts ? &self->committed[i] : &self->now[i]);
        close_follower(&self->workers[i]);
        close_follower(&self->watchers[i]);
    }
}

Test(runs, every_kind_follows_the_model)
{
    while (next_seed(30)) {
        artfile_close(create_index(one_in(2) ? 0 : SMALL_SEGMENT_SHIFT));
        run self = {.file = open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC)};
        self.now[TREES - 1].non_unique = self.committed[TREES - 1].non_unique = true;
        for (size_t i = 0; i < LANES; i++)
            self.lanes[i] = random_lane();
        for (size_t round = 0; round < 6; round++)
            transact(&self);
        for (size_t i = 0; i < TREES; i++) {
            if (self.now[i].count > 0)
                compare_index(self.file, names[i], &self.now[i]);
            model_clear(&self.now[i]);
            model_clear(&self.committed[i]);
        }
        artfile_close(self.file);
    }
}

/* ---- Failed allocations ---- */

static size_t allocations_left;

static bool fail_one_allocation(void)
{
    return allocations_left-- == 0;
}

/* Appends the list's rows, and deletes the first entry after every second one. */
static int feed_queue(artfile_tree *tree, const model *list)
{
    artfile_cursor *cursor;
    int result = artfile_cursor_open(tree, &cursor);
    for (size_t i = 0; result == 0 && i < list->count; i++) {
        result = artfile_put(tree, list->rows[i].key, list->rows[i].value, 0);
        if (result == 0 && i % 2 && (result = artfile_cursor_first(cursor, NULL, NULL)) == 0)
            result = artfile_cursor_delete(cursor);
    }
    artfile_cursor_close(cursor);
    return result;
}

Test(runs, a_failed_allocation_commits_nothing)
{
    model list = {0};
    for (size_t i = 0; i < 600; i++)
        model_append(&list, number(i), pattern(i < 400 ? 8 : i % 50 ? 3 * KB : 200 * KB, i % 7));
    artfile *file = create_index(0);
    size_t failures = 0;
    for (;; failures++) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        expect_equal(count_of(tree), 0);
        allocations_left = failures;
        hooks.fail_allocation = fail_one_allocation;
        int result = feed_queue(tree, &list);
        if (result)
            artfile_abort(txn);
        else
            result = artfile_commit(txn);
        hooks.fail_allocation = NULL;
        if (result == 0)
            break;
        expect_result(result, ARTFILE_NO_MEMORY);
    }
    expect(failures > 3);
    for (size_t gone = list.count / 2; gone > 0; gone--)
        model_delete_at(&list, 0);
    check_index(file);
    compare_index(file, NULL, &list);
    artfile_close(file);
    model_clear(&list);
}

/* ---- The room that runs take ---- */

static uint64_t bytes_after(void (*fill)(artfile *file, const model *list), const model *list)
{
    artfile *file = create_index(0);
    fill(file, list);
    uint64_t bytes = tree_stats(file, NULL).live_bytes;
    artfile_close(file);
    return bytes;
}

static void commit_puts_backward(artfile *file, const model *list)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    for (size_t i = list->count; i-- > 0;)
        expect_ok(artfile_put(tree, list->rows[i].key, list->rows[i].value, 0));
    commit_and_check(file, txn);
}

Test(runs, either_direction_packs_as_well_as_a_load)
{
    static const lane lanes[] = {{.spelled = BIG_ENDIAN_KEY, .stride = 1, .value_size = 8},
                                 {.spelled = BIG_ENDIAN_KEY, .stride = 1, .value_size = 30},
                                 {.spelled = BIG_ENDIAN_KEY, .stride = 37, .value_size = 0},
                                 {.spelled = BIG_ENDIAN_KEY, .stride = 300, .value_size = 8},
                                 {.spelled = PADDED_TEXT, .stride = 1, .value_size = 8},
                                 {.spelled = PADDED_TEXT, .stride = 1, .value_size = 100}};
    for (const lane *in = lanes; in < lanes + COUNT_OF(lanes); in++) {
        model list = {0};
        for (size_t i = 0; i < 5000; i++)
            model_append(&list, key_in(in, i), pattern(in->value_size, 1));
        uint64_t loaded = bytes_after(commit_load, &list);
        expect_between(bytes_after(commit_puts, &list), 1, loaded + loaded / 100);
        expect_between(bytes_after(commit_puts_backward, &list), 1, loaded + loaded / 100);
        model_clear(&list);
    }
}

Test(runs, values_that_come_to_one_size_take_no_more_room_than_new_ones)
{
    model list = numbered_list(2000, 3, 8);
    uint64_t fresh = bytes_after(commit_puts, &list);
    for (size_t old_size = 9; old_size < 4 * KB; old_size *= 200) {
        model old = numbered_list(2000, 3, old_size);
        artfile *file = create_index(0);
        commit_puts(file, &old);
        commit_puts(file, &list);
        expect_between(tree_stats(file, NULL).live_bytes, 1, fresh + fresh / 100);
        artfile_close(file);
        model_clear(&old);
    }
    model_clear(&list);
}
