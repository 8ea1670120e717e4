/* Files whose checksums are right and whose structure is wrong. Each is the example of
 * format/README.md, changed at the offsets that it shows. */
#include "generate.h"
#include "reader.h"

SUITE(forged);

enum {
    SLOT = 0x2000,
    VARIABLE = 0x5000,
    DENSE = 0x5038,
    FIXED = 0x5098,
    ROUTER = 0x50C0,
    CATALOG = 0x5100,
    RECORD = 0x511A,
    PAGE = 0x5148,
    UNUSED = 0x5400,
};

static uint64_t reference_at(image file, size_t offset)
{
    uint64_t reference;
    memcpy(&reference, file.bytes + offset, sizeof reference);
    return reference;
}

static void seal(image file, size_t node, size_t size, uint64_t place, size_t repeated_at)
{
    uint32_t checksum = reader_checksum(file.bytes + node + 4, size - 4, place);
    memcpy(file.bytes + node, &checksum, sizeof checksum);
    memcpy(file.bytes + repeated_at, &checksum, sizeof checksum);
}

/* Frees the image, and opens what it held. */
static artfile_txn *seal_slot_and_open(image file)
{
    seal(file, SLOT, 192, SLOT, SLOT);
    write_file(INDEX, file.bytes, file.size);
    free(file.bytes);
    artfile *index = open_index(INDEX, 0);
    artfile_txn *txn = begin(index, 0);
    artfile_close(index);
    return txn;
}

static artfile_txn *seal_and_open(image file)
{
    seal(file, VARIABLE, 56, reference_at(file, ROUTER + 16), ROUTER + 40);
    seal(file, DENSE, 96, reference_at(file, ROUTER + 24), ROUTER + 44);
    seal(file, FIXED, 40, reference_at(file, ROUTER + 32), ROUTER + 48);
    seal(file, ROUTER, 64, reference_at(file, RECORD), RECORD + 16);
    seal(file, CATALOG, 72, reference_at(file, SLOT + 24), SLOT + 40);
    seal(file, PAGE, 528, reference_at(file, SLOT + 48), SLOT + 44);
    return seal_slot_and_open(file);
}

static image example_image(void)
{
    model rows = example_rows();
    use_layout(0);
    artfile *file = create_index(0);
    commit_load(file, &rows);
    artfile_close(file);
    model_clear(&rows);
    return read_image(INDEX);
}

Test(forged, check_names_each_broken_invariant)
{
    static const struct {
        size_t offset;
        uint8_t byte;
        const char *fault; /* NULL if it is none */
    } cases[] = {
        {DENSE + 25, 0, NULL},
        {ROUTER + 9, 'b', NULL},
        {ROUTER + 9, 'o', "not where the routers send it"},
        {ROUTER + 9, 'a', "not where the routers send it"},
        {ROUTER + 10, 'n', "contradicts its own bounds"},
        {ROUTER + 8, 1, "contradicts its own bounds"},
        {ROUTER + 6, 5, "2 to 4 children"},
        {ROUTER + 52, 3, "expected a router over 69 entries, found 70"},
        {RECORD + 6, 3, "a prefix that ends before its router"},
        {VARIABLE + 26, 0, "wrong hash byte"},
        {VARIABLE + 30, 30, "offsets out of order"},
        {VARIABLE + 35, 0x80, "a malformed large value"},
        {VARIABLE + 32, 200, "entries past its end"},
        {DENSE + 22, 200, "a run past byte 255"},
        {DENSE + 5, 63, "expected a leaf of 65 entries, found 64"},
        {DENSE + 6, 11, "expected a leaf of 96 bytes"},
        {DENSE + 8, 2, "expected a leaf of tree 1, found 2"},
        {FIXED + 30, '1', "out of order"},
        {FIXED + 4, 1, "found kind 1"},
        {CATALOG + 20, 39, "a tree record of 40 bytes"},
        {PAGE + 16, 0x50, "more bytes are in use"},
        {PAGE + 16, 0x60, "live bytes in segment 0"},
        {PAGE + 20, 2, "impossible history"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        image file = example_image();
        file.bytes[cases[i].offset] = cases[i].byte;
        artfile_txn *txn = seal_and_open(file);
        int result = artfile_check(txn);
        cr_expect_eq(result, cases[i].fault ? ARTFILE_DAMAGED : 0, "case %zu gave %d", i, result);
        cr_expect(!cases[i].fault || strstr(artfile_error_detail(), cases[i].fault), "case %zu: %s",
                  i, artfile_error_detail());
        artfile_abort(txn);
    }
}

Test(forged, a_tree_of_an_unknown_layout_or_flag_is_too_new)
{
    for (size_t offset = RECORD + 32; offset <= RECORD + 33; offset++) {
        image file = example_image();
        file.bytes[offset] = 4;
        artfile_txn *txn = seal_and_open(file);
        artfile_tree *tree;
        expect_result(artfile_tree_open(txn, NULL, 0, &tree), ARTFILE_TOO_NEW);
        artfile_abort(txn);
    }
}

static void expect_no_end_of_scan(artfile_txn *txn, const char *fault)
{
    artfile_tree *tree = open_tree(txn, NULL, 0);
    artfile_cursor *cursor = open_cursor(tree);
    artfile_bytes key;
    int result = 0;
    for (size_t steps = 0; result == 0 && steps < 100000; steps++)
        result = artfile_cursor_next(cursor, &key, NULL);
    expect_result(result, ARTFILE_DAMAGED);
    expect_detail(fault);
    artfile_cursor_close(cursor);
}

Test(forged, a_cycle_ends_lookups_and_scans)
{
    image file = example_image();
    memcpy(file.bytes + ROUTER + 24, file.bytes + RECORD, 8);
    artfile_txn *txn = seal_and_open(file);
    artfile_bytes value;
    expect_result(artfile_get(open_tree(txn, NULL, 0), TEXT("n1"), &value), ARTFILE_DAMAGED);
    expect_result(artfile_get_many(open_tree(txn, NULL, 0), 1, &TEXT("n1"), &value),
                  ARTFILE_DAMAGED);
    expect_no_end_of_scan(txn, "at position 1 or later");
    artfile_abort(txn);
}

/* Forty routers, each with three references to the next, would be 3^40 leaves. */
Test(forged, shared_subtrees_end_scans_and_walks)
{
    enum { LEVELS = 40 };
    image file = example_image();
    for (uint64_t level = 0; level < LEVELS; level++) {
        uint64_t offset = UNUSED + 64 * level;
        uint64_t reference = 8 | offset << 2 | level << 48;
        memcpy(file.bytes + offset, file.bytes + ROUTER, 64);
        for (size_t child = 0; child < 3; child++)
            memcpy(file.bytes + (level ? offset - 48 + 8 * child : RECORD), &reference, 8);
    }
    artfile_txn *txn = seal_and_open(file);
    expect_no_end_of_scan(txn, "more bytes than the file has");
    artfile_tree_stats stats = {.size = sizeof stats};
    expect_result(artfile_tree_stat(open_tree(txn, NULL, 0), &stats), ARTFILE_DAMAGED);
    artfile_abort(txn);
}

Test(forged, an_empty_child_and_a_row_without_a_number_are_damage)
{
    image file = example_image();
    memset(file.bytes + ROUTER + 24, 0, 8);
    artfile_txn *txn = seal_and_open(file);
    expect_no_end_of_scan(txn, "an empty child");
    artfile_abort(txn);

    file = example_image();
    file.bytes[RECORD + 33] = 1;
    txn = seal_and_open(file);
    expect_no_end_of_scan(txn, "no row number");
    expect_result(artfile_check(txn), ARTFILE_DAMAGED);
    artfile_abort(txn);
}

/* A later put would take such a row's number, and replace it. */
Test(forged, check_finds_a_row_beyond_the_trees_next_number)
{
    artfile *index = create_index(0);
    artfile_txn *txn = begin(index, ARTFILE_WRITE);
    expect_ok(artfile_put(open_tree(txn, NULL, ARTFILE_NON_UNIQUE), TEXT("a\0"), TEXT(""), 0));
    commit_and_check(index, txn);
    artfile_close(index);

    image file = read_image(INDEX);
    uint64_t catalog = reference_at(file, SLOT + 24);
    size_t offset = (catalog >> 5 & 0xFFFF) * 8;
    uint8_t *next_row = file.bytes + offset + (RECORD - CATALOG) + 24;
    expect_equal(*next_row, 1);
    *next_row = 0;
    seal(file, offset, 72, catalog, SLOT + 40);
    txn = seal_slot_and_open(file);
    expect_result(artfile_check(txn), ARTFILE_DAMAGED);
    expect_detail("no row number below 0");
    artfile_abort(txn);
}

Test(forged, check_finds_a_name_that_cannot_be_listed)
{
    image file = example_image();
    memmove(file.bytes + RECORD + 1, file.bytes + RECORD, 40);
    file.bytes[RECORD] = 0;
    file.bytes[CATALOG + 18] = 2;
    seal(file, CATALOG, 72, reference_at(file, SLOT + 24), SLOT + 40);
    artfile_txn *txn = seal_slot_and_open(file);
    char name[ARTFILE_MAX_NAME_SIZE + 1];
    expect_result(artfile_tree_next_name(txn, NULL, name), ARTFILE_DAMAGED);
    expect_result(artfile_check(txn), ARTFILE_DAMAGED);
    expect_detail("a malformed name");
    artfile_abort(txn);
}
