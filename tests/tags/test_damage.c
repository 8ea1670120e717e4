/* Checking, salvaging and restoring where bytes have rotted. */
#include <stdio.h>

#include "storage/slot.h"
#include "tagging.h"
#include "txn/txn.h"

SUITE(damage);

enum { ROWS = 2000 };

typedef struct {
    size_t faults, notices, rows;
    unsigned part;
    char tag[16], tree[16]; /* of the last finding that had them */
    uint64_t version;       /* that every salvaged row should have */
} tally;

static int note_finding(void *context, const artfile_finding *finding)
{
    tally *self = context;
    ++*(finding->kind == ARTFILE_FINDING_NOTICE ? &self->notices : &self->faults);
    self->part = finding->part;
    if (finding->tag)
        (void)snprintf(self->tag, sizeof self->tag, "%s", finding->tag);
    if (finding->tree)
        (void)snprintf(self->tree, sizeof self->tree, "<%s>", finding->tree);
    return 0;
}

static int note_row(void *context, artfile_bytes key, artfile_bytes value)
{
    tally *self = context;
    expect_bytes(((artfile_bytes){value.data, 8}), number(self->version));
    expect_bytes(((artfile_bytes){(const uint8_t *)value.data + 8, 8}), key);
    self->rows++;
    return 0;
}

static tally salvage(const char *tag, uint64_t version)
{
    tally found = {.version = version};
    artfile_salvage *opened;
    expect_ok(artfile_salvage_open_at(INDEX, tag, 0, note_finding, &found, &opened));
    expect_ok(artfile_salvage_entries(opened, 0, note_row, note_finding, &found));
    artfile_salvage_close(opened);
    return found;
}

/* The tags "a" and "b" have version 1, and the two newest commits version 2. */
static artfile *tagged_index(void)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_version(file, ROWS, 1);
    commit_tag(file, "a");
    commit_tag(file, "b");
    commit_version(file, ROWS, 2);
    commit_version(file, 1, 2);
    return file;
}

static void wipe(uint64_t offset, size_t size)
{
    image bytes = read_image(INDEX);
    memset(bytes.bytes + offset, 0, size);
    write_file(INDEX, bytes.bytes, bytes.size);
    free(bytes.bytes);
}

static uint64_t root_offset(artfile *file, const char *tag)
{
    artfile_txn *txn = tag ? begin_at(file, tag) : begin(file, 0);
    uint64_t offset = ref_offset(open_tree(txn, NULL, 0)->record.top.root.ref);
    artfile_abort(txn);
    return offset;
}

Test(damage, a_check_reports_a_fault_once_under_the_first_tag_that_has_it)
{
    artfile_close(tagged_index());
    damage_version(ROWS / 2, 1);
    for (size_t round = 0; round < 2; round++) {
        tally found = {0};
        expect_result(artfile_check_file(INDEX, 0, note_finding, &found, NULL), ARTFILE_DAMAGED);
        expect_equal(found.faults, 1 + round);
        expect_equal(found.part, ARTFILE_PART_TAG);
        expect(strcmp(found.tag, "a") == 0 && strcmp(found.tree, "<>") == 0);
        flip_bits(INDEX, HEADER_CHECKSUM, 1); /* so that there is no snapshot to pin */
    }
}

Test(damage, a_restore_refuses_a_damaged_tag_and_changes_nothing)
{
    artfile *file = tagged_index();
    uint64_t offsets[] = {root_offset(file, "a") + 20, offset_of_version(ROWS / 2, 1)};
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        flip_bits(INDEX, offsets[i], 1);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        put_version(txn, ROWS, 3 + i);
        expect_result(artfile_restore(txn, "a"), ARTFILE_DAMAGED);
        commit_and_check(file, txn);
        expect_version_at(file, NULL, ROWS, 3 + i);
        flip_bits(INDEX, offsets[i], 1);
    }
    artfile_close(file);
}

Test(damage, a_restore_gets_rid_of_damage_that_only_the_present_has)
{
    artfile *file = tagged_index();
    flip_bits(INDEX, root_offset(file, NULL) + 20, 1);
    commit_restore(file, "a");
    expect_version_at(file, NULL, ROWS, 1);
    commit_version(file, 1, 1);
    expect_sound_file(INDEX);
    artfile_close(file);
}

Test(damage, salvage_gives_the_present_or_a_tag_and_never_a_mixture)
{
    artfile *file = tagged_index();
    uint64_t roots[] = {root_offset(file, NULL), root_offset(file, "a")};
    artfile_close(file);
    tally found = salvage(NULL, 2);
    expect(found.notices == 2 && found.faults == 0 && strcmp(found.tag, "b") == 0);
    for (size_t i = 0; i < COUNT_OF(roots); i++)
        wipe(roots[i], 16);
    for (size_t round = 0; round < 2; round++) {
        expect_equal(salvage(NULL, 2).rows, ROWS);
        expect_equal(salvage("a", 1).rows, ROWS);
        artfile_salvage *none;
        expect_result(artfile_salvage_open_at(INDEX, "c", 0, NULL, NULL, &none), ARTFILE_NOT_FOUND);
        wipe(BLOCK_BYTES, SLOT_COUNT * BLOCK_BYTES);
    }
}

Test(damage, salvage_passes_over_the_leaves_that_restores_undid)
{
    artfile *file = create_index(0); /* one segment, so that its table tells nothing */
    commit_version(file, 200, 1);
    commit_tag(file, "a");
    commit_version(file, 200, 2);
    commit_tag(file, "b");
    for (uint64_t version = 1; version <= 2; version++) {
        commit_restore(file, "a");
        commit_version(file, 200, 3);
        commit_restore(file, version == 1 ? "a" : "b");
        image whole = read_image(INDEX);
        wipe(root_offset(file, NULL), 16);
        expect_equal(salvage(NULL, version).rows, 200);
        wipe(BLOCK_BYTES, SLOT_COUNT * BLOCK_BYTES);
        expect_equal(salvage(NULL, version).rows, 200);
        write_file(INDEX, whole.bytes, whole.size);
        free(whole.bytes);
        artfile_close(file);
        file = open_index(INDEX, ARTFILE_WRITE);
    }
    artfile_close(file);
}

Test(damage, a_writer_that_cannot_list_the_tags_keeps_all_that_they_might_need)
{
    enum { TAGS = 60, FEW = 100 };
    char name[16];
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    for (size_t version = 0; version < TAGS; version++) {
        (void)snprintf(name, sizeof name, "%zu", version);
        commit_version(file, FEW, version);
        commit_tag(file, name);
    }
    artfile_txn *txn = begin(file, 0);
    artfile_bytes record;
    tagged_name first = tagged_name_of(tag_stats(file, "20").txn_number);
    expect_ok(catalog_get(&txn->bytes, &txn->catalog, CATALOG_TAGGED, first.text, &record));
    uint64_t offset = (uint64_t)((const uint8_t *)record.data - txn->bytes.base);
    artfile_abort(txn);
    artfile_close(file);
    flip_bits(INDEX, offset, 1);
    file = open_index(INDEX, ARTFILE_WRITE);
    for (size_t round = 0; round < 6; round++)
        commit_version(file, ROWS, TAGS);
    flip_bits(INDEX, offset, 1);
    expect_sound_file(INDEX);
    expect_version_at(file, "40", FEW, 40);
    artfile_close(file);
}
