/* What tags hold, and what comes back. */
#include <stdio.h>

#include "tagging.h"

SUITE(space);

enum { ROWS = 10000, DATA = ROWS * 100 };

static artfile *unsynced_index(void)
{
    artfile_close(create_index(SMALL_SEGMENT_SHIFT));
    return open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC);
}

static artfile_compact_report compact(artfile *file)
{
    artfile_compact_report report = {.size = sizeof report};
    expect_ok(artfile_compact(file, 0, &report));
    expect_sound_file(INDEX);
    return report;
}

Test(space, a_tag_holds_the_leaves_of_scattered_changes_though_no_segment_empties)
{
    enum { CHANGES = 50, LEAST_LEAF = 300, MOST_LEAF_AND_ROUTERS = 6 * KB };
    artfile *file = create_index(0);
    commit_version(file, ROWS, 1);
    commit_tag(file, "a");
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    for (uint64_t i = 0; i < CHANGES; i++)
        expect_ok(artfile_delete(open_tree(txn, NULL, 0), number(i * (ROWS / CHANGES))));
    expect_ok(artfile_commit(txn));
    expect_equal(file_stats(file).tagged_bytes, 0);
    expect_between(tag_stats(file, "a").held_bytes, CHANGES * LEAST_LEAF,
                   CHANGES * MOST_LEAF_AND_ROUTERS);
    artfile_close(file);
}

Test(space, a_tag_holds_what_changed_since_and_untagging_gives_it_back)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_tag(file, "empty");
    commit_version(file, ROWS, 1);
    commit_tag(file, "a");
    commit_tag(file, "b");
    expect_between(tag_stats(file, "a").held_bytes, 0, SMALL_SEGMENT);
    commit_version(file, ROWS / 4, 1);
    expect_between(tag_stats(file, "a").held_bytes, DATA / 5, DATA / 3);
    for (uint64_t version = 2; version < 12; version++)
        commit_version(file, ROWS, version);
    expect_between(tag_stats(file, "a").held_bytes, DATA, DATA * 5 / 4);
    expect_between(file_stats(file).tagged_bytes, DATA, DATA * 5 / 4);
    expect_between(compact(file).pinned_bytes, DATA, DATA * 5 / 4);
    expect_between(file_size(INDEX), 2 * DATA, DATA * 5 / 2);
    expect_version_at(file, "a", ROWS, 1);
    commit_untag(file, "a");
    commit_untag(file, "b");
    expect_between(file_stats(file).tagged_bytes, 0, SMALL_SEGMENT);
    compact(file);
    expect_between(file_size(INDEX), DATA, DATA * 5 / 4);
    artfile_close(file);
}

Test(space, the_end_of_the_file_stays_while_only_a_tag_needs_it)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_version(file, ROWS, 1);
    commit_version(file, ROWS, 2);
    commit_tag(file, "t");
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_tree_clear(open_tree(txn, NULL, 0)));
    expect_ok(artfile_commit(txn));
    compact(file);
    expect_version_at(file, "t", ROWS, 2);
    commit_untag(file, "t");
    compact(file);
    expect_between(file_size(INDEX), 0, DATA / 10);
    artfile_close(file);
}

Test(space, the_file_is_cut_shorter_than_it_was_at_a_tag)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_version(file, ROWS, 1);
    commit_version(file, ROWS, 2);
    commit_version(file, 1, 2);
    commit_version(file, 1, 2);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_tree_clear(open_tree(txn, NULL, 0)));
    put_version(txn, 500, 3);
    expect_ok(artfile_commit(txn));
    commit_version(file, 500, 4);
    commit_tag(file, "t");
    expect_between(file_size(INDEX), DATA, 3 * DATA);
    expect_ok(artfile_release_space(file));
    expect_between(file_size(INDEX), 0, DATA / 2);
    expect_version_at(file, "t", 500, 4);
    artfile_close(file);
}

Test(space, compaction_does_not_double_what_a_tag_shares)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_version(file, ROWS, 1);
    commit_tag(file, "t");
    uint64_t before = file_size(INDEX);
    for (size_t round = 0; round < 3; round++)
        expect_between(compact(file).bytes_after, DATA, before + 4 * SMALL_SEGMENT);
    artfile_close(file);
}

/* The previous commit still has that tag. */
Test(space, compaction_is_not_put_off_by_a_tag_that_has_just_gone)
{
    for (size_t is_unsynced = 0; is_unsynced < 2; is_unsynced++) {
        artfile *file = is_unsynced ? unsynced_index() : create_index(SMALL_SEGMENT_SHIFT);
        commit_tag(file, "empty");
        commit_version(file, ROWS, 1);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_bytes from = number(ROWS / 2);
        expect_ok(artfile_delete_range(open_tree(txn, NULL, 0), &from, NULL, NULL));
        expect_ok(artfile_tag(txn, "half"));
        expect_ok(artfile_commit(txn));
        commit_version(file, ROWS / 2, 2);
        commit_tag(file, "t");
        commit_untag(file, "half");
        expect_ok(artfile_sync(file));
        commit_untag(file, "t");
        artfile_compact_report estimate = {.size = sizeof estimate};
        expect_ok(artfile_compact(file, ARTFILE_COMPACT_ESTIMATE, &estimate));
        compact(file);
        expect_between(file_size(INDEX), DATA / 2, DATA * 3 / 4);
        expect_between(estimate.room_needed, DATA / 2, DATA);
        expect_version_at(file, NULL, ROWS / 2, 2);
        artfile_close(file);
    }
}

Test(space, a_tag_that_is_renewed_for_ever_keeps_the_file_bounded)
{
    artfile *file = unsynced_index();
    commit_version(file, ROWS, 1);
    commit_tag(file, "t");
    for (size_t round = 1; round <= 1500; round++) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        for (size_t i = 0; i < 10; i++)
            expect_ok(artfile_put(tree, number(random_below(ROWS)), pattern(100, round), 0));
        if (round % 3 == 0) {
            expect_ok(artfile_untag(txn, "t"));
            expect_ok(artfile_tag(txn, "t"));
        }
        expect_ok(artfile_commit(txn));
    }
    expect_between(file_size(INDEX), DATA, 6 * DATA); /* of about 70 times DATA that was written */
    expect_sound_file(INDEX);
    artfile_close(file);
}

Test(space, each_of_many_tags_keeps_its_commit_whoever_made_it)
{
    enum { TAGS = 600, FEW = 40 };
    artfile *files[] = {unsynced_index(), open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC)};
    char name[16];
    for (size_t version = 0; version < 5 * TAGS; version++) {
        artfile_txn *txn = begin(files[version / 50 % 2], ARTFILE_WRITE);
        put_version(txn, FEW, version);
        (void)snprintf(name, sizeof name, "%zu", version);
        if (version % 5 == 0)
            expect_ok(artfile_tag(txn, name));
        expect_ok(artfile_commit(txn));
        if (version % 200 == 0)
            expect_ok(artfile_sync(files[0]));
    }
    for (size_t version = 0; version < 5 * TAGS; version += 5) {
        (void)snprintf(name, sizeof name, "%zu", version);
        artfile_txn *txn = begin_at(files[0], name);
        expect_version(txn, FEW, version);
        artfile_abort(txn);
    }
    expect_sound_file(INDEX);
    artfile_close(files[0]);
    artfile_close(files[1]);
}
