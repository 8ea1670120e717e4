/* Leaves of pairs that are damaged, or whose checksums are right and whose structure is wrong. */
#include "generate.h"
#include "pair_model.h"
#include "reader.h"

SUITE(sorted_forged);

/* Each file has one leaf, and the catalog right after it. */
enum { SLOT = 0x2000, LEAF = 0x5000, CATALOG_BYTES = 72, RECORD = 26, FLAGS = RECORD + 33 };
enum { PREFIX_SIZE = 18, HEAD_SIZE = 20, SUFFIX_SIZE = 22, PREFIX = 24 };

static uint64_t number_at(image file, size_t offset, size_t size)
{
    uint64_t found = 0;
    memcpy(&found, file.bytes + offset, size);
    return found;
}

static size_t leaf_size(image file)
{
    return (number_at(file, SLOT + 24, 6) >> 5) * 8 - LEAF;
}

static void seal(image file, size_t node, size_t size, uint64_t place, size_t repeated_at)
{
    uint32_t checksum = reader_checksum(file.bytes + node + 4, size - 4, place);
    memcpy(file.bytes + node, &checksum, sizeof checksum);
    memcpy(file.bytes + repeated_at, &checksum, sizeof checksum);
}

static void seal_and_write(image file)
{
    size_t catalog = LEAF + leaf_size(file);
    seal(file, LEAF, leaf_size(file), number_at(file, catalog + RECORD, 8), catalog + RECORD + 16);
    seal(file, catalog, CATALOG_BYTES, number_at(file, SLOT + 24, 8), SLOT + 40);
    seal(file, SLOT, 192, SLOT, SLOT);
    write_file(INDEX, file.bytes, file.size);
}

/* `pairs` has keys and values in turn, and ends with NULL. */
static image image_of(unsigned kind, const char *const *pairs)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, kind);
    for (; *pairs; pairs += 2)
        expect_ok(artfile_put(tree, (artfile_bytes){pairs[0], strlen(pairs[0])},
                              (artfile_bytes){pairs[1], strlen(pairs[1])}, 0));
    commit_and_check(file, txn);
    artfile_close(file);
    return read_image(INDEX);
}

/* The first is the example of format/README.md. */
static const char *const samples[][7] = {
    {"k", "able", "k", "about"},
    {"k", "abc", "k", "abd", "k", "abe"},
    {"j", "able", "k", "", "k", "about"},
    {"k", "able"},
};

Test(sorted_forged, the_example_is_what_the_library_writes)
{
    image file = image_of(ARTFILE_SORTED_VALUES, samples[0]);
    const uint8_t tags[] = {reader_tag(TEXT("k\0\0able")), reader_tag(TEXT("k\0\0about"))};
    expect_equal(file.bytes[LEAF + 4], 5);
    expect_bytes(((artfile_bytes){file.bytes + LEAF + PREFIX_SIZE, 11}),
                 TEXT("\5\0\2\0\xFF\xFFk\0\0ab"));
    expect_bytes(((artfile_bytes){file.bytes + LEAF + 29, 2}), ((artfile_bytes){tags, 2}));
    expect_bytes(((artfile_bytes){file.bytes + LEAF + 31, 15}), TEXT("\0\0\4\0\x09\0ableabout"));
    expect_equal(file.bytes[LEAF + leaf_size(file) + FLAGS] & 5, 5);
    free(file.bytes);
}

static void expect_fault(image file, const char *fault, bool get_sees_it)
{
    seal_and_write(file);
    free(file.bytes);
    artfile *index = open_index(INDEX, 0);
    artfile_txn *txn = begin(index, 0);
    expect_result(artfile_check(txn), ARTFILE_DAMAGED);
    expect_detail(fault);
    artfile_bytes value;
    if (get_sees_it)
        expect_result(artfile_get(open_tree(txn, NULL, 0), TEXT("k"), &value), ARTFILE_DAMAGED);
    artfile_abort(txn);
    artfile_close(index);
    expect_result(artfile_check_file(INDEX, 0, NULL, NULL, NULL), ARTFILE_DAMAGED);
}

Test(sorted_forged, check_names_each_broken_invariant)
{
    static const struct {
        size_t sample, offset;
        uint8_t byte;
        bool get_sees_it;
        const char *fault;
    } cases[] = {
        {0, HEAD_SIZE, 0, true, "values contradict its prefix"},
        {0, HEAD_SIZE, 3, false, "values contradict its prefix"},
        {0, HEAD_SIZE, 5, true, "an entry of an impossible size"},
        {0, HEAD_SIZE, 6, true, "a head that is longer than its prefix"},
        {0, HEAD_SIZE + 1, 0xFF, true, "a head that is longer than its prefix"},
        {0, SUFFIX_SIZE, 0xFE, true, "entries past its end"},
        {0, 33, 1, true, "an entry of an impossible size"},
        {0, 35, 200, true, "entries past its end"},
        {0, 41, 'x', false, "values contradict its prefix"},
        {1, HEAD_SIZE, 5, true, "entries past its end"},
        {1, HEAD_SIZE, 1, true, "values contradict its prefix"},
        {3, HEAD_SIZE, 4, true, "entries past its end"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        image file = image_of(ARTFILE_SORTED_VALUES, samples[cases[i].sample]);
        file.bytes[LEAF + cases[i].offset] = cases[i].byte;
        expect_fault(file, cases[i].fault, cases[i].get_sees_it);
    }
}

Test(sorted_forged, a_stored_key_must_be_a_pair)
{
    const artfile_bytes keys[] = {TEXT("k\0xable"), TEXT("k\0x\0\0le")};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        image file = image_of(ARTFILE_SORTED_VALUES, samples[3]);
        memcpy(file.bytes + LEAF + PREFIX, keys[i].data, keys[i].size);
        file.bytes[LEAF + PREFIX + keys[i].size] = reader_tag(keys[i]);
        expect_fault(file, i ? "a malformed key" : "has no value", false);
        artfile *index = open_index(INDEX, 0);
        artfile_txn *txn = begin(index, 0);
        artfile_cursor *cursor = open_cursor(open_tree(txn, NULL, 0));
        expect_result(artfile_cursor_next(cursor, NULL, NULL), ARTFILE_DAMAGED);
        artfile_cursor_close(cursor);
        artfile_abort(txn);
        artfile_close(index);
    }
}

Test(sorted_forged, leaves_must_be_of_their_trees_kind)
{
    for (size_t sorted = 0; sorted < 2; sorted++) {
        image file = image_of(sorted ? ARTFILE_SORTED_VALUES : ARTFILE_NON_UNIQUE, samples[0]);
        file.bytes[LEAF + leaf_size(file) + FLAGS] ^= 4;
        expect_fault(file, "a leaf of another kind of tree", !sorted);
        artfile *index = open_index(INDEX, ARTFILE_WRITE);
        artfile_txn *txn = begin(index, ARTFILE_WRITE);
        int result = artfile_put(open_tree(txn, NULL, 0), TEXT("k"), TEXT("value"), 0);
        int committed = artfile_commit(txn);
        expect_result(result ? result : committed, ARTFILE_DAMAGED);
        artfile_close(index);
    }
}

static bool is_answer(int result)
{
    expect(result >= 0 || result == ARTFILE_DAMAGED);
    return result == 0;
}

/* The leaf lies at the start of the first segment, in a mapping that starts at a page. */
static void expect_in_leaf(artfile_bytes value, size_t size)
{
    size_t offset = (uintptr_t)value.data % (4 * KB);
    expect(offset >= PREFIX && offset <= size && value.size <= size - offset);
}

static void use_in_every_way(size_t size)
{
    artfile *index = open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC);
    artfile_txn *txn = begin(index, 0);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    artfile_cursor *cursor = open_cursor(tree);
    artfile_bytes key = TEXT("k"), value;
    uint64_t count;
    if (is_answer(artfile_get(tree, key, &value)))
        expect_in_leaf(value, size);
    if (is_answer(artfile_get_many(tree, 1, &key, &value)) && value.data)
        expect_in_leaf(value, size);
    is_answer(artfile_find_value(tree, key, TEXT("able")));
    is_answer(artfile_count_values(tree, key, &count));
    while (is_answer(artfile_cursor_next(cursor, &key, &value)))
        expect_in_leaf(value, size);
    is_answer(artfile_cursor_seek_value(cursor, TEXT("k"), TEXT("abo")));
    while (is_answer(artfile_cursor_prev(cursor, &key, &value)))
        expect_in_leaf(value, size);
    is_answer(artfile_tree_stat(tree, &(artfile_tree_stats){.size = sizeof(artfile_tree_stats)}));
    artfile_cursor_close(cursor);
    artfile_abort(txn);

    txn = begin(index, ARTFILE_WRITE);
    tree = open_tree(txn, NULL, 0);
    is_answer(artfile_put(tree, TEXT("k"), TEXT("abf"), 0));
    is_answer(artfile_delete_value(tree, TEXT("k"), TEXT("able")));
    is_answer(artfile_put(tree, TEXT("l"), TEXT("other"), 0));
    is_answer(artfile_delete(tree, TEXT("k")));
    artfile_abort(txn);
    artfile_close(index);
}

Test(sorted_forged, no_forged_byte_leads_outside_the_leaf)
{
    static const uint8_t changes[] = {0x01, 0x02, 0x04, 0xFF};
    for (size_t sample = 0; sample < COUNT_OF(samples); sample++) {
        image file = image_of(ARTFILE_SORTED_VALUES, samples[sample]);
        for (size_t at = 4; at < leaf_size(file); at++) {
            for (size_t i = 0; i < COUNT_OF(changes); i++) {
                file.bytes[LEAF + at] ^= changes[i];
                seal_and_write(file);
                file.bytes[LEAF + at] ^= changes[i];
                use_in_every_way(leaf_size(file));
            }
        }
        free(file.bytes);
    }
}

static int keep_entry(void *list, artfile_bytes key, artfile_bytes value)
{
    model_append(list, key, value);
    return 0;
}

static void expect_salvaged(const model *expected, unsigned flags)
{
    artfile_salvage *salvage;
    artfile_salvaged_tree tree = {.size = sizeof tree};
    model found = {0};
    expect_ok(artfile_salvage_open(INDEX, 0, NULL, NULL, &salvage));
    expect_ok(artfile_salvage_tree(salvage, 0, &tree));
    expect_equal(tree.flags, flags | ARTFILE_SALVAGED_NON_UNIQUE | ARTFILE_SALVAGED_SORTED_VALUES);
    expect_ok(artfile_salvage_entries(salvage, 0, keep_entry, NULL, &found));
    expect_equal(found.count, expected->count);
    for (size_t i = 0; i < found.count; i++)
        expect(pair_is_at(expected, i, found.rows[i].key, found.rows[i].value));
    artfile_salvage_close(salvage);
    model_clear(&found);
}

Test(sorted_forged, salvage_finds_the_pairs_without_the_root_or_the_catalog)
{
    model expected = {.non_unique = true};
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, ARTFILE_SORTED_VALUES);
    for (size_t i = 0; i < 2000; i++)
        put_pair_both(tree, &expected, number(one_in(2) ? 7 : random_below(300)),
                      random_key((shape){.keys = MIXED_KEYS}));
    commit_and_check(file, txn);
    artfile_close(file);
    expect_salvaged(&expected, 0);

    image whole = read_image(INDEX);
    size_t catalog = LEAF + leaf_size(whole);
    flip_bits(INDEX, (number_at(whole, catalog + RECORD, 6) >> 5) * 8 + 4, 0xFF);
    expect_salvaged(&expected, 0);
    flip_bits(INDEX, catalog + 4, 0xFF);
    expect_salvaged(&expected, ARTFILE_SALVAGED_WITHOUT_RECORD);
    free(whole.bytes);
    model_clear(&expected);
}
