/* Tags in commits that a power cut may undo. A copy of the file stands for what the cut leaves. */
#include "storage/slot.h"
#include "tagging.h"
#include "txn/txn.h"

SUITE(unsynced);

enum { ROWS = 500 };

#define AFTER_CUT "cut.art"

static artfile *open_unsynced(void)
{
    return open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC);
}

/* With `loses_slots`, no provisional slot reached the disk. */
static artfile *cut_the_power(bool loses_slots)
{
    image bytes = read_image(INDEX);
    for (unsigned index = DURABLE_SLOTS; loses_slots && index < SLOT_COUNT; index++)
        slot_encode_block(&(slot){.length = EMPTY_INDEX_BYTES}, index,
                          bytes.bytes + slot_offset(index, 0));
    write_file(AFTER_CUT, bytes.bytes, bytes.size);
    free(bytes.bytes);
    return open_index(AFTER_CUT, ARTFILE_WRITE);
}

static void commit_tagged_version(artfile *file, uint64_t version, const char *name)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    put_version(txn, ROWS, version);
    expect_ok(artfile_tag(txn, name));
    expect_ok(artfile_commit(txn));
}

Test(unsynced, an_untag_that_may_be_undone_frees_nothing)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_tagged_version(file, 1, "t");
    commit_tagged_version(file, 2, "other");
    commit_version(file, ROWS, 3);
    artfile_close(file);
    file = open_unsynced();
    commit_untag(file, "t");
    for (uint64_t version = 4; version < 12; version++)
        commit_version(file, ROWS, version);
    artfile *survivor = cut_the_power(true);
    expect_version_at(survivor, "t", ROWS, 1);
    artfile_close(survivor);
    artfile_close(file);
}

/* Version 1 is durable. Only the tag reaches version 2, which then loses a byte. */
static artfile *lose_part_of_an_unsynced_tag(void)
{
    artfile *file = open_unsynced();
    commit_version(file, ROWS, 1);
    expect_ok(artfile_sync(file));
    commit_tagged_version(file, 2, "t");
    commit_version(file, ROWS, 3);
    commit_version(file, ROWS, 4);
    damage_version(ROWS / 2, 2);
    return file;
}

Test(unsynced, commits_are_passed_over_if_what_their_tag_needs_is_lost)
{
    artfile_close(create_index(SMALL_SEGMENT_SHIFT));
    artfile *file = lose_part_of_an_unsynced_tag(), *survivor = cut_the_power(false);
    artfile_txn *txn;
    expect_version_at(survivor, NULL, ROWS, 1);
    expect_result(artfile_begin_at(survivor, "t", &txn), ARTFILE_NOT_FOUND);
    artfile_close(survivor);
    artfile_close(file);
}

Test(unsynced, another_handle_verifies_a_tag_before_it_makes_that_durable)
{
    artfile *other = create_index(SMALL_SEGMENT_SHIFT), *file = lose_part_of_an_unsynced_tag();
    expect_result(artfile_sync(other), ARTFILE_DAMAGED);
    artfile_close(other);
    artfile_close(file);
}

Test(unsynced, removing_the_last_tag_verifies_the_commits_that_it_makes_durable)
{
    artfile_close(create_index(SMALL_SEGMENT_SHIFT));
    artfile *file = open_unsynced(), *other = open_unsynced();
    commit_tagged_version(file, 1, "t");
    damage_version(ROWS / 2, 1);
    artfile_txn *txn = begin(other, ARTFILE_WRITE);
    expect_ok(artfile_untag(txn, "t"));
    expect_result(artfile_commit(txn), ARTFILE_DAMAGED);
    expect_version_at(other, NULL, 0, 0);
    artfile_close(other);
    artfile_close(file);
}

static bool a_live_slot_has_tags(void)
{
    image bytes = read_image(INDEX);
    slot_set set;
    bool any = false;
    expect_ok(slots_read(bytes.bytes, INDEX, &set));
    for (unsigned index = 0; index < SLOT_COUNT; index++)
        any |= slot_is_live(&set, index) && slot_has_tags(&set.slots[index]);
    free(bytes.bytes);
    return any;
}

Test(unsynced, removing_the_last_tag_is_durable_and_leaves_no_feature_bit)
{
    for (unsigned variant = 0; variant < 3; variant++) {
        artfile *durable = create_index(SMALL_SEGMENT_SHIFT), *file = open_unsynced();
        commit_tagged_version(variant < 2 ? durable : file, 1, "t");
        commit_version(variant < 1 ? durable : file, ROWS, 2);
        expect(a_live_slot_has_tags());
        commit_untag(variant < 1 ? durable : file, "t");
        expect(!a_live_slot_has_tags());
        artfile *survivor = cut_the_power(true);
        expect_version_at(survivor, NULL, ROWS, 2);
        artfile_close(survivor);
        artfile_close(file);
        artfile_close(durable);
    }
}

/* The newer provisional commit is damaged, so the tag's commit becomes durable under a new number.
 */
Test(unsynced, a_tag_survives_the_renumbering_of_its_commit)
{
    artfile_close(create_index(SMALL_SEGMENT_SHIFT));
    artfile *file = open_unsynced();
    commit_tagged_version(file, 1, "t");
    uint64_t number = tag_stats(file, "t").txn_number;
    commit_version(file, ROWS, 2);
    damage_version(0, 2);
    artfile *survivor = cut_the_power(false);
    expect_ok(artfile_sync(survivor));
    artfile_txn *newest = begin(survivor, 0);
    expect(artfile_txn_number(newest) > number);
    artfile_abort(newest);
    for (uint64_t version = 3; version < 9; version++) {
        artfile_txn *txn = begin_at(survivor, "t");
        expect_equal(artfile_txn_number(txn), number);
        expect_version(txn, ROWS, 1);
        artfile_abort(txn);
        expect_sound_file(AFTER_CUT);
        commit_version(survivor, ROWS, version);
    }
    artfile_close(survivor);
    artfile_close(file);
}

/* Another writer added "b", removed both tags, and died before it took the second slot. */
Test(unsynced, a_writer_learns_of_a_tag_that_only_the_older_slot_has)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    tag_watch watch = {0};
    txn_set tagged = {0};
    commit_tagged_version(file, 1, "a");
    artfile_txn *first = begin(file, 0);
    tag_watch_note_slots(&watch, &(slot_set){.slots = {first->snapshot->commit}}, 0);
    expect_ok(tag_watch_list(&watch, &first->bytes, &tagged));
    commit_tagged_version(file, 2, "b");
    artfile_txn *second = begin(file, 0);
    uint64_t number = artfile_txn_number(second);
    slot_set slots = {.slots = {second->snapshot->commit, {.txn = number + 1}}, .durable = 1};
    tag_watch_note_slots(&watch, &slots, 1);
    expect_ok(tag_watch_list(&watch, &second->bytes, &tagged));
    expect(txn_set_meets(&tagged, number, number + 1));
    free(tagged.ranges);
    artfile_abort(first);
    artfile_abort(second);
    artfile_close(file);
}
