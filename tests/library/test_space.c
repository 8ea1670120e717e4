/* Space coming back: by itself, by compaction and on request. The bounds are those of the manual,
 * with a slack of 64 segments, which at the usual size is 16 MiB. */
#include "format/format.h"
#include "generate.h"

SUITE(space);

enum { KEYS = 12000, VALUE_SIZE = 100, STEP = 7919, SLACK = 64 * SMALL_SEGMENT };

typedef struct {
    artfile *file;
    model expected;
    uint64_t packed_size;
} loaded;

static loaded create_loaded(size_t keys, size_t value_size)
{
    loaded self = {create_index(SMALL_SEGMENT_SHIFT), numbered_list(keys, STEP, value_size), 0};
    commit_load(self.file, &self.expected);
    self.packed_size = file_size(INDEX);
    return self;
}

static void finish(loaded *self)
{
    check_index(self->file);
    compare_index(self->file, NULL, &self->expected);
    artfile_close(self->file);
    model_clear(&self->expected);
}

/* Small commits of random overwrites. Gives the largest size that the file reached. */
static uint64_t churn(loaded *self, size_t commits, size_t puts)
{
    uint64_t largest = 0;
    for (size_t done = 0; done < commits; done++) {
        artfile_txn *txn = begin(self->file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        for (size_t i = 0; i < puts; i++) {
            const row *old = &self->expected.rows[random_below(self->expected.count)];
            put_both(tree, &self->expected, old->key, pattern(old->value.size, random_number()));
        }
        expect_ok(artfile_commit(txn));
        if (done % 128 == 0)
            check_index(self->file);
        uint64_t size = file_size(INDEX);
        largest = size > largest ? size : largest;
    }
    return largest;
}

Test(space, overwrites_keep_the_file_bounded)
{
    loaded self = create_loaded(KEYS, VALUE_SIZE);
    expect_between(churn(&self, 600, 20), self.packed_size, 2 * self.packed_size + SLACK);
    expect_between(churn(&self, 1000, 1), 0, 2 * self.packed_size + SLACK);
    finish(&self);
}

Test(space, overwrites_of_large_values_keep_it_bounded_too)
{
    loaded self = create_loaded(500, 3000);
    expect_between(churn(&self, 600, 5), self.packed_size, 2 * self.packed_size + SLACK);
    finish(&self);
}

Test(space, commits_that_are_not_synced_keep_it_bounded_too)
{
    loaded self = create_loaded(KEYS, VALUE_SIZE);
    artfile_close(self.file);
    self.file = open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC);
    /* The last durable commit stays whole, like a stalled reader's. */
    expect_between(churn(&self, 400, 20), self.packed_size, 3 * self.packed_size + SLACK);
    expect_ok(artfile_sync(self.file));
    finish(&self);
}

/* Each stretch between two syncs rewrites everything, in the space of the stretch before last. */
Test(space, unsynced_stretches_reuse_each_other_s_space)
{
    loaded self = create_loaded(4 * KEYS, VALUE_SIZE);
    artfile_close(self.file);
    self.file = open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC);
    for (int stretch = 0; stretch < 4; stretch++) {
        uint64_t before = file_stats(self.file).disk_bytes;
        churn(&self, 80, 1);
        expect_between(file_stats(self.file).disk_bytes, before / 10 * 9, UINT64_MAX);
        expect_between(churn(&self, 150, 100), 2 * self.packed_size, 4 * self.packed_size + SLACK);
        expect_ok(artfile_sync(self.file));
    }
    finish(&self);
}

Test(space, a_stalled_reader_holds_only_what_it_sees)
{
    for (int own_handle = 0; own_handle < 2; own_handle++) {
        loaded self = create_loaded(KEYS, VALUE_SIZE);
        model old = model_copy(&self.expected);
        artfile *reader = open_index(INDEX, ARTFILE_VERIFY);
        artfile_txn *stalled = begin(own_handle ? reader : self.file, 0);
        expect_between(churn(&self, 400, 20), 2 * self.packed_size, 3 * self.packed_size + SLACK);
        expect_ok(artfile_check(stalled));
        compare_tree(open_tree(stalled, NULL, 0), &old);
        artfile_abort(stalled);
        artfile_close(reader);
        model_clear(&old);
        finish(&self);
    }
}

static void keep_one_in_ten(loaded *self)
{
    model kept = {0};
    artfile_txn *txn = begin(self->file, ARTFILE_WRITE);
    for (size_t i = 0; i < self->expected.count; i++) {
        const row *old = &self->expected.rows[i];
        if (i % 10 == 0)
            model_append(&kept, old->key, old->value);
        else
            expect_ok(artfile_delete(open_tree(txn, NULL, 0), old->key));
    }
    commit_and_check(self->file, txn);
    model_clear(&self->expected);
    self->expected = kept;
}

/* Large values are not rewritten with their leaves, so only cleaning can gather the survivors. */
Test(space, disk_use_falls_after_mass_deletion)
{
    for (size_t value_size = VALUE_SIZE; value_size <= 2000; value_size *= 20) {
        loaded self = create_loaded(4 * MB / value_size, value_size);
        keep_one_in_ten(&self);
        churn(&self, 300, 1);
        expect_between(file_stats(self.file).disk_bytes, 0, self.packed_size / 3);
        finish(&self);
    }
}

Test(space, cleaning_reaches_trees_that_no_one_changes)
{
    loaded self = {.file = create_index(SMALL_SEGMENT_SHIFT), .expected = numbered_list(50, 1, 8)};
    model still = numbered_list(200, STEP, 1500);
    commit_load(self.file, &self.expected);
    artfile_set_write_memory(self.file, KB); /* so that the two trees' values are stored in turn */
    artfile_txn *txn = begin(self.file, ARTFILE_WRITE);
    artfile_set_write_memory(self.file, 0);
    artfile_tree *dropped = open_tree(txn, "dropped", ARTFILE_CREATE);
    for (size_t i = 0; i < still.count; i++) {
        expect_ok(artfile_put(open_tree(txn, "still", ARTFILE_CREATE), still.rows[i].key,
                              still.rows[i].value, 0));
        expect_ok(artfile_put(dropped, number(i), pattern(14000, i), 0));
    }
    expect_ok(artfile_tree_drop(dropped));
    commit_and_check(self.file, txn);
    uint64_t spread = file_stats(self.file).disk_bytes;
    churn(&self, 300, 1);
    expect_between(file_stats(self.file).disk_bytes, 0, spread / 3);
    compare_index(self.file, "still", &still);
    model_clear(&still);
    finish(&self);
}

Test(space, cleaning_skips_and_reports_a_damaged_value)
{
    const uint8_t marked[2000] = "a value that is nowhere else";
    loaded self = {create_index(SMALL_SEGMENT_SHIFT), numbered_list(2000, STEP, sizeof marked), 0};
    model_put(&self.expected, number(1000 * STEP), (artfile_bytes){marked, sizeof marked});
    commit_load(self.file, &self.expected);
    self.packed_size = file_size(INDEX);
    uint64_t offset = offset_in_file(INDEX, (artfile_bytes){marked, sizeof marked});
    keep_one_in_ten(&self);
    artfile_txn *txn;
    flip_bits(INDEX, offset + 100, 1);
    for (uint64_t i = 0; i < 300; i++) {
        txn = begin(self.file, ARTFILE_WRITE);
        expect_ok(artfile_put(open_tree(txn, "other", ARTFILE_CREATE), TEXT(""), number(i), 0));
        expect_ok(artfile_commit(txn));
    }
    expect_equal(file_stats(self.file).damaged_offset, offset);
    expect_between(file_stats(self.file).disk_bytes, 0, self.packed_size / 3);

    txn = begin(self.file, 0);
    expect_result(artfile_check(txn), ARTFILE_DAMAGED);
    artfile_abort(txn);
    txn = begin(self.file, ARTFILE_WRITE);
    delete_both(open_tree(txn, NULL, 0), &self.expected, number(1000 * STEP));
    expect_ok(artfile_commit(txn));
    finish(&self);
}

/* The tree is two dense leaves of 2,080 bytes and their router, which lie in this order. */
Test(space, cleaning_skips_a_damaged_leaf_or_router_and_never_gives_it_a_new_checksum)
{
    for (uint64_t distance = 100; distance < 2 * 2080; distance += 4050) {
        loaded self = {create_index(SMALL_SEGMENT_SHIFT), numbered_list(512, 1, 8), 0};
        commit_load(self.file, &self.expected);
        uint64_t offset = offset_in_file(INDEX, self.expected.rows[0].value) + distance;
        flip_bits(INDEX, offset, 0x10);
        for (uint64_t i = 0; i < 200; i++) {
            artfile_txn *txn = begin(self.file, ARTFILE_WRITE);
            artfile_tree *other = open_tree(txn, "other", ARTFILE_CREATE);
            /* Empty values at first, so that the damaged segment stays the sparsest. */
            expect_ok(artfile_put(other, number(i), pattern(i < 4 ? 0 : 1500, i), 0));
            expect_ok(artfile_commit(txn));
        }
        expect_between(file_stats(self.file).damaged_offset, offset - 200, offset);
        flip_bits(INDEX, offset, 0x10);
        finish(&self);
    }
}

Test(space, release_gives_back_a_cleared_tree_at_once)
{
    loaded self = create_loaded(KEYS, VALUE_SIZE);
    artfile_txn *reader = begin(self.file, 0);
    artfile_txn *txn = begin(self.file, ARTFILE_WRITE);
    expect_ok(artfile_tree_clear(open_tree(txn, NULL, 0)));
    commit_and_check(self.file, txn);
    expect_ok(artfile_release_space(self.file));
    compare_tree(open_tree(reader, NULL, 0), &self.expected);
    expect_ok(artfile_check(reader));
    expect_between(file_stats(self.file).free_bytes, self.packed_size * 9 / 10, self.packed_size);
    artfile_abort(reader);

    model_clear(&self.expected);
    expect_ok(artfile_release_space(self.file));
    expect_between(file_stats(self.file).disk_bytes, 0, 8 * SMALL_SEGMENT);
    finish(&self);
}

Test(space, compaction_packs_and_shortens_the_file)
{
    loaded self = create_loaded(KEYS, VALUE_SIZE);
    churn(&self, 100, 30);
    artfile_compact_report estimate = {.size = sizeof estimate};
    image before = read_image(INDEX);
    expect_ok(artfile_compact(self.file, ARTFILE_COMPACT_ESTIMATE, &estimate));
    image after = read_image(INDEX);
    expect(before.size == after.size && memcmp(before.bytes, after.bytes, after.size) == 0);
    expect_equal(estimate.bytes_before, before.size);
    expect_between(estimate.room_needed, self.packed_size * 9 / 10, self.packed_size * 3 / 2);

    /* Each time leaves the head at another place in its segment. */
    for (int again = 0; again < 4; again++) {
        artfile_compact_report report = {.size = sizeof report};
        uint64_t size = file_size(INDEX);
        expect_ok(artfile_compact(self.file, 0, &report));
        expect_equal(report.bytes_before, size);
        expect_equal(report.bytes_after, file_size(INDEX));
        expect_between(report.bytes_after, 0, self.packed_size + 4 * SMALL_SEGMENT);
        expect_between(report.pinned_bytes, 0, 2 * SMALL_SEGMENT);
    }
    free(before.bytes);
    free(after.bytes);
    finish(&self);
}

Test(space, compaction_does_not_wait_for_a_reader_and_says_what_it_holds)
{
    loaded self = create_loaded(KEYS, VALUE_SIZE);
    artfile *other = open_index(INDEX, 0);
    artfile_txn *reader = begin(other, 0);
    model old = model_copy(&self.expected);
    keep_one_in_ten(&self);
    artfile_compact_report report = {.size = sizeof report};
    expect_ok(artfile_compact(self.file, 0, &report));
    expect_between(report.pinned_bytes, self.packed_size * 9 / 10, self.packed_size * 11 / 10);
    compare_tree(open_tree(reader, NULL, 0), &old);
    expect_ok(artfile_refresh(reader));
    compare_tree(open_tree(reader, NULL, 0), &self.expected);
    artfile_abort(reader);
    artfile_close(other);
    expect_ok(artfile_compact(self.file, 0, &report));
    expect_between(report.bytes_after, 0, self.packed_size / 5);
    model_clear(&old);
    finish(&self);
}

Test(space, a_copy_is_its_snapshot_packed_while_writing_goes_on)
{
    loaded self = create_loaded(KEYS, VALUE_SIZE);
    churn(&self, 50, 30);
    model old = model_copy(&self.expected);
    artfile_txn *snapshot = begin(self.file, 0);
    churn(&self, 50, 30);
    artfile_txn *writer = begin(self.file, ARTFILE_WRITE);
    expect_result(artfile_copy(writer, "copy.art"), ARTFILE_INVALID);
    expect_ok(artfile_copy(snapshot, "copy.art"));
    expect_result(artfile_copy(snapshot, "copy.art"), ARTFILE_EXISTS);
    expect_result(artfile_copy(snapshot, INDEX), ARTFILE_EXISTS);
    expect_result(artfile_copy(snapshot, "absent/copy.art"), ARTFILE_IO);
    expect_equal(files_in_scratch(), 2);
    artfile_abort(writer);
    artfile_abort(snapshot);
    expect_between(file_size("copy.art"), 0, self.packed_size + SMALL_SEGMENT);
    loaded copy = {open_index("copy.art", ARTFILE_IMMUTABLE), old, 0};
    finish(&copy);
    finish(&self);
}

enum { HOLDS_LONG_LIVED = 1, HOLDS_SHORT_LIVED = 2 };

static int note_lifetime(void *segments, const artfile_node *node)
{
    ((uint8_t *)segments)[(node->offset - SEGMENTS_START) / SMALL_SEGMENT] |=
        node->keys > 10000 ? HOLDS_SHORT_LIVED : HOLDS_LONG_LIVED;
    return ARTFILE_WALK_ON;
}

/* Eight wide routers, each over 256 small ones, each of those over two leaves. */
Test(space, only_routers_over_many_entries_get_segments_of_their_own)
{
    enum { ENTRIES = 8 * 256 * 100 };
    use_layout(ARTFILE_LAYOUT_ART);
    loaded self = {create_index(SMALL_SEGMENT_SHIFT), numbered_list(ENTRIES, 655, 1), 0};
    commit_load(self.file, &self.expected);
    uint8_t *segments = calloc(churn(&self, 1, 2000) / SMALL_SEGMENT + 1, 1);
    artfile_txn *txn = begin(self.file, 0);
    expect_ok(artfile_walk_range(open_tree(txn, NULL, 0), NULL, NULL, note_lifetime, segments));
    artfile_abort(txn);
    size_t count = file_size(INDEX) / SMALL_SEGMENT + 1;
    expect(memchr(segments, HOLDS_SHORT_LIVED, count));
    expect(!memchr(segments, HOLDS_SHORT_LIVED | HOLDS_LONG_LIVED, count));
    free(segments);
    finish(&self);
}

Test(space, a_small_index_is_a_small_file)
{
    artfile *file = create_index(0);
    expect_between(file_size(INDEX), 0, 32 * KB);
    model list = numbered_list(100, STEP, 8);
    commit_load(file, &list);
    expect_between(file_size(INDEX), 0, 40 * KB);
    expect_ok(artfile_compact(file, 0, NULL));
    expect_between(file_size(INDEX), 0, 64 * KB);
    compare_index(file, NULL, &list);
    artfile_close(file);
    model_clear(&list);
}
