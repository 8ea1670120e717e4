/* The I/O, the memory and the room in the file that savepoints take. */
#include <sys/stat.h>

#include "failing_disk.h"
#include "generate.h"
#include "marking.h"
#include "txn/txn.h"

SUITE(marks);

typedef struct {
    artfile *file;
    artfile_txn *txn;
    artfile_tree *tree;
} writing;

static writing start_on(artfile *file, size_t memory)
{
    artfile_set_write_memory(file, memory);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    return (writing){file, txn, open_tree(txn, NULL, 0)};
}

static writing start(size_t memory)
{
    failing_disk_install();
    return start_on(create_index(SMALL_SEGMENT_SHIFT), memory);
}

static void finish(const writing *self, uint64_t entries)
{
    commit_and_check(self->file, self->txn);
    expect_equal(tree_stats(self->file, NULL).keys, entries);
    artfile_close(self->file);
}

static uint64_t spills_of(const writing *self)
{
    const writer *owner = self->txn->writer;
    return owner->edit.stamp - owner->edit.space.txn - owner->base.spills;
}

static uint64_t disk_use(void)
{
    struct stat status;
    expect(stat(INDEX, &status) == 0);
    return (uint64_t)status.st_blocks * 512;
}

Test(marks, setting_one_does_no_io_and_spills_still_happen)
{
    writing self = start(32 * KB);
    for (size_t i = 0; i < 2000; i++) {
        expect_ok(put_numbers(self.tree, 3 * i, 3, 8));
        uint64_t calls = failing_disk_calls();
        set_mark(self.txn);
        expect_equal(failing_disk_calls(), calls);
        expect_between(editor_memory_used(&self.txn->writer->edit), 0, 128 * KB);
    }
    finish(&self, 6000);
}

/* Over the same few keys, so all that could grow is waste. */
static void repeat_steps(const writing *self, size_t steps, size_t puts, size_t value_size,
                         size_t keys)
{
    for (size_t i = 0; i < steps; i++) {
        uint64_t mark = set_mark(self->txn);
        for (size_t left = puts; left > 0; left--)
            expect_ok(put_numbers(self->tree, random_below(keys), 1, value_size + i % 2 * 8));
        expect_equal(count_of(self->tree), keys);
        if (one_in(2))
            expect_ok(artfile_rollback(self->txn, mark));
        expect_ok(artfile_savepoint_release(self->txn, mark));
    }
}

Test(marks, a_loop_of_steps_takes_bounded_memory)
{
    for (size_t variant = 0; variant < 4; variant++) {
        bool is_nested = variant & 1, has_long_steps = variant & 2;
        writing self = start(4 * MB);
        expect_ok(put_numbers(self.tree, 0, 5000, 16));
        if (is_nested)
            set_mark(self.txn);
        repeat_steps(&self, has_long_steps ? 150 : 4000, has_long_steps ? 200 : 10, 16, 5000);
        expect_equal(spills_of(&self), 0);
        finish(&self, 5000);
    }
}

Test(marks, a_loop_of_steps_reuses_the_file)
{
    for (size_t is_nested = 0; is_nested < 2; is_nested++) {
        writing self = start(64 * KB);
        expect_ok(put_numbers(self.tree, 0, 4, 30 * KB));
        if (is_nested)
            set_mark(self.txn);
        repeat_steps(&self, 300, 3, 30 * KB, 4);
        expect_between(file_size(INDEX), 120 * KB, 512 * KB);
        finish(&self, 4);
    }
}

Test(marks, a_long_step_does_not_spill_at_every_put)
{
    writing self = start(MB);
    uint64_t kept = 0;
    for (; editor_memory_used(&self.txn->writer->edit) < 900 * KB; kept += 16)
        expect_ok(put_numbers(self.tree, kept, 16, 100));
    uint64_t mark = set_mark(self.txn);
    for (size_t i = 0; i < 40000; i++) {
        expect_ok(artfile_put(self.tree, number(i + 1), pattern(100, i), 0));
        if (spills_of(&self) > 0)
            expect_between(editor_memory_used(&self.txn->writer->edit), 0, 300 * KB);
    }
    expect_between(spills_of(&self), 2, 40);
    expect_ok(artfile_rollback(self.txn, mark));
    finish(&self, kept);
}

Test(marks, rollbacks_do_not_undo_the_same_spill_again_and_again)
{
    writing self = start(MB);
    uint64_t kept = 0;
    for (; editor_memory_used(&self.txn->writer->edit) < 950 * KB; kept += 16)
        expect_ok(put_numbers(self.tree, kept, 16, 100));
    uint64_t mark = set_mark(self.txn);
    for (size_t i = 0; i < 50; i++) {
        expect_ok(put_numbers(self.tree, kept + 100 * i, 100, 100));
        expect_ok(artfile_rollback(self.txn, mark));
        expect_equal(count_of(self.tree), kept);
    }
    expect_between(spills_of(&self), 1, 3);
    finish(&self, kept);
}

Test(marks, a_deep_nest_goes_back_step_by_step)
{
    enum { DEPTH = 20000, STRIDE = 250 };
    static uint64_t marks[DEPTH];
    writing self = start(MB);
    for (size_t i = 0; i < DEPTH; i++) {
        marks[i] = set_mark(self.txn);
        expect_ok(put_numbers(self.tree, i, 1, i % 1000 == 0 ? 200 * KB : 8));
    }
    for (size_t i = DEPTH - 1; i >= STRIDE; i--) {
        if (i % STRIDE == 0) {
            expect_ok(artfile_rollback(self.txn, marks[i]));
            expect_equal(count_of(self.tree), i);
        }
        expect_ok(artfile_savepoint_release(self.txn, marks[i]));
    }
    finish(&self, STRIDE);
}

/* Otherwise a nest with a tree at each level would take quadratic time to go back through. Loading
 * a handle aims its lookup. */
Test(marks, a_rollback_loads_handles_again_only_if_it_undoes_a_restore)
{
    writing self = start(0);
    expect_ok(put_numbers(open_tree(self.txn, "named", ARTFILE_CREATE), 0, 1, 8));
    expect_ok(artfile_tag(self.txn, "one"));
    commit_and_check(self.file, self.txn);
    self = start_on(self.file, 0);
    expect_ok(put_numbers(open_tree(self.txn, "named", 0), 0, 2, 8));
    commit_and_check(self.file, self.txn);

    self = start_on(self.file, 0);
    uint64_t before_restore = set_mark(self.txn);
    expect_ok(artfile_restore(self.txn, "one"));
    uint64_t outer = set_mark(self.txn), inner = set_mark(self.txn);
    artfile_tree *named = open_tree(self.txn, "named", 0);
    expect_ok(artfile_tree_drop(named));
    expect_ok(artfile_rollback(self.txn, inner));
    named->fast_epoch = 0;
    expect_ok(artfile_rollback(self.txn, outer));
    expect_equal(named->fast_epoch, 0);
    expect_equal(count_of(named), 1);
    expect_ok(artfile_rollback(self.txn, before_restore));
    expect_equal(count_of(named), 2);
    finish(&self, 0);
}

/* A release may leave its notes for later, and the drafts that they describe may be freed first. */
Test(marks, long_steps_are_undone_after_their_drafts_have_gone)
{
    enum { KEYS = 30000 };
    writing self = start(0);
    uint64_t outer = set_mark(self.txn);
    expect_ok(put_numbers(self.tree, 0, KEYS, 8));
    for (size_t step = 0; step < 2; step++) {
        uint64_t inner = set_mark(self.txn);
        expect_ok(put_numbers(self.tree, 200 * step, 200, 8));
        expect_ok(artfile_savepoint_release(self.txn, inner));
    }
    for (size_t i = 0; i < KEYS; i++)
        expect_ok(artfile_delete(self.tree, scattered(i)));
    expect_ok(artfile_rollback(self.txn, outer));
    expect_ok(put_numbers(self.tree, 0, 2 * KEYS, 8));
    finish(&self, 2 * KEYS);
}

static void expect_value(artfile_tree *tree, artfile_bytes key, artfile_bytes expected)
{
    artfile_bytes found;
    expect_ok(artfile_get(tree, key, &found));
    expect_bytes(found, expected);
}

/* The pinned commit's empty segments make the writer look for what it can reclaim. */
Test(marks, room_is_not_reused_while_a_mark_needs_it)
{
    writing self = start(64 * KB);
    expect_ok(artfile_put(self.tree, TEXT("key"), pattern(100 * KB, 0), 0));
    commit_and_check(self.file, self.txn);
    self = start_on(self.file, 64 * KB);
    expect_ok(artfile_put(self.tree, TEXT("key"), pattern(MB, 1), 0));
    uint64_t outer = set_mark(self.txn), inner = set_mark(self.txn);
    expect_ok(artfile_delete(self.tree, TEXT("key")));
    expect_ok(artfile_savepoint_release(self.txn, inner));
    expect_ok(artfile_put(self.tree, TEXT("other"), pattern(MB, 2), 0));
    expect_value(self.tree, TEXT("other"), pattern(MB, 2));
    expect_ok(artfile_rollback(self.txn, outer));
    expect_value(self.tree, TEXT("key"), pattern(MB, 1));

    expect_ok(artfile_delete(self.tree, TEXT("key")));
    expect_ok(artfile_savepoint_release(self.txn, outer));
    expect_ok(artfile_put(self.tree, TEXT("other"), pattern(MB, 2), 0));
    finish(&self, 1);
    expect_between(file_size(INDEX), MB, MB + 256 * KB);
}

/* Leaves empty segments in the middle of the file: holes, or else ones that keep their blocks. */
static artfile *index_with_a_gap(bool has_holes)
{
    writing self = start(0);
    expect_ok(artfile_put(self.tree, TEXT("gap"), pattern(has_holes ? MB : 100 * KB, 0), 0));
    expect_ok(artfile_put(self.tree, TEXT("end"), pattern(MB, 0), 0));
    for (size_t i = 0; i < 4; i++) {
        commit_and_check(self.file, self.txn);
        self = start_on(self.file, 0);
        expect_ok(artfile_put(self.tree, TEXT("gap"), number(i), 0));
    }
    commit_and_check(self.file, self.txn);
    if (has_holes)
        expect_ok(artfile_release_space(self.file));
    return self.file;
}

/* Salvage would take such leaves for the latest. */
Test(marks, a_rollback_returns_the_room_and_erases_the_leaves)
{
    for (size_t has_holes = 0; has_holes < 2; has_holes++) {
        writing self = start_on(index_with_a_gap(has_holes), 32 * KB);
        expect_ok(artfile_put(self.tree, TEXT("kept"), pattern(20 * KB - 8, 0), 0));
        expect_ok(artfile_put(self.tree, TEXT("in the head"), pattern(9 * KB, 0), 0));
        expect_equal(count_of(self.tree), 4);
        uint64_t size = file_size(INDEX), use = disk_use(), mark = set_mark(self.txn);
        for (size_t i = 0; i < 60000; i++)
            expect_ok(artfile_put(self.tree, number(i), TEXT("a value that was taken back"), 0));
        expect(file_size(INDEX) > size);
        expect_ok(artfile_rollback(self.txn, mark));
        expect_equal(file_size(INDEX), size);
        expect_between(disk_use(), MB, use + 32 * KB);
        image whole = read_image(INDEX);
        expect(!memmem(whole.bytes, whole.size, "taken back", 10));
        free(whole.bytes);
        finish(&self, 4);
    }
}
