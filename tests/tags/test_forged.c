/* Tags whose checksums are right and whose records are wrong. */
#include "tagging.h"
#include "txn/txn.h"

SUITE(forged);

enum { ROWS = 500 };

typedef struct {
    uint8_t bytes[SLOT_BYTES];
    size_t size;
} forgery;

static forgery read_entry(artfile_txn *txn, uint8_t subject, const char *name)
{
    artfile_bytes value;
    expect_ok(catalog_get(&txn->bytes, &txn->catalog, subject, name, &value));
    forgery copy = {.size = value.size};
    memcpy(copy.bytes, value.data, value.size);
    return copy;
}

static void commit_entry(artfile_txn *txn, uint8_t subject, const char *name, const forgery *value)
{
    txn->changed = true;
    expect_ok(catalog_set(&txn->writer->edit, &txn->catalog, subject, name,
                          (artfile_bytes){value->bytes, value->size}));
    expect_ok(artfile_commit(txn));
}

/* The tag "t" has version 1, and the newest commit version 2. */
static artfile *tagged_index(tagged_name *name)
{
    artfile *file = create_index(SMALL_SEGMENT_SHIFT);
    commit_version(file, ROWS, 1);
    commit_tag(file, "t");
    commit_version(file, ROWS, 2);
    *name = tagged_name_of(tag_stats(file, "t").txn_number);
    return file;
}

static int read_tag(artfile *file)
{
    artfile_txn *txn;
    int result = artfile_begin_at(file, "t", &txn);
    if (result == 0 && (result = artfile_check(txn)) == 0)
        expect_version(txn, ROWS, 1);
    artfile_abort(txn);
    return result;
}

static bool is_refusal(int result)
{
    return result == ARTFILE_DAMAGED || result == ARTFILE_TOO_NEW;
}

/* A field that nothing relies on may be wrong without harm. Says whether the restore was refused.
 */
static bool expect_no_harm(artfile *file)
{
    int result = read_tag(file);
    expect(result == 0 || is_refusal(result));
    result = artfile_check_file(INDEX, 0, NULL, NULL, NULL);
    expect(result == 0 || is_refusal(result));
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    result = artfile_restore(txn, "t");
    expect(result == 0 || is_refusal(result));
    expect_ok(artfile_untag(txn, "t"));
    expect_ok(artfile_commit(txn));
    expect_version_at(file, NULL, ROWS, result ? 2 : 1);
    commit_version(file, ROWS, 3);
    expect_sound_file(INDEX);
    artfile_close(file);
    return result != 0;
}

Test(forged, any_wrong_field_of_a_record_is_refused_or_harmless)
{
    size_t refused = 0;
    while (next_seed(120)) {
        tagged_name number;
        artfile *file = tagged_index(&number);
        bool is_tag = one_in(5);
        uint8_t subject = is_tag ? CATALOG_TAG : CATALOG_TAGGED;
        const char *name = is_tag ? "t" : number.text;
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        forgery value = read_entry(txn, subject, name);
        if (one_in(6))
            value.size = is_tag + random_below(value.size - 1);
        else
            value.bytes[random_below(is_tag ? 8 : 64)] ^= (uint8_t)(1u << random_below(8));
        commit_entry(txn, subject, name, &value);
        refused += expect_no_harm(file);
    }
    expect_between(refused, 60, UINT64_MAX);
}

Test(forged, a_record_with_the_roots_of_a_commit_that_was_not_kept_is_refused)
{
    tagged_name name;
    artfile *file = tagged_index(&name);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    forgery value = read_entry(txn, CATALOG_TAGGED, name.text);
    slot later = txn->writer->base;
    later.txn = load64(value.bytes + SLOT_TXN);
    slot_encode(&later, value.bytes);
    commit_entry(txn, CATALOG_TAGGED, name.text, &value);
    expect_result(artfile_check_file(INDEX, 0, NULL, NULL, NULL), ARTFILE_DAMAGED);
    expect_result(read_tag(file), ARTFILE_DAMAGED);
    expect(expect_no_harm(file));
}

Test(forged, a_wrong_number_of_tags_is_found)
{
    tagged_name name;
    artfile *file = tagged_index(&name);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    forgery value = read_entry(txn, CATALOG_TAGGED, name.text);
    value.bytes[0] = 2;
    commit_entry(txn, CATALOG_TAGGED, name.text, &value);
    txn = begin(file, 0);
    expect_result(artfile_check(txn), ARTFILE_DAMAGED);
    expect_detail("expected 2 tags");
    artfile_abort(txn);
    expect_result(artfile_check_file(INDEX, 0, NULL, NULL, NULL), ARTFILE_DAMAGED);
    expect(!expect_no_harm(file));
}

Test(forged, a_tree_that_is_too_new_cannot_be_restored_but_can_be_replaced)
{
    tagged_name name;
    artfile *file = tagged_index(&name);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    forgery value = read_entry(txn, CATALOG_TREE, "");
    value.bytes[TREE_FLAGS] |= 0x80;
    expect_ok(artfile_tag(txn, "new"));
    commit_entry(txn, CATALOG_TREE, "", &value);
    txn = begin(file, ARTFILE_WRITE);
    expect_result(artfile_restore(txn, "new"), ARTFILE_TOO_NEW);
    expect_ok(artfile_restore(txn, "t"));
    expect_ok(artfile_commit(txn));
    expect_version_at(file, NULL, ROWS, 1);
    artfile_close(file);
}
