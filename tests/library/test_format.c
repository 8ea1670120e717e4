/* The library writes what format/README.md says. */
#include <stdio.h>

#include "base/checksum.h"
#include "generate.h"
#include "node/tag.h"
#include "reader.h"

SUITE(format);

Test(format, the_simd_level_is_the_one_asked_for)
{
    const char *asked = getenv("ARTFILE_SIMD");
    expect(strstr("scalar neon sse2 avx2 avx512", artfile_simd_level()));
    expect(!asked || strcmp(artfile_simd_level(), asked) == 0);
}

/* The hardware's path works in strands, stripes, words and bytes, from any address. */
Test(format, the_checksum_is_crc32c_of_the_bytes_and_their_place)
{
    expect_equal(reader_crc32c("123456789", 9), 0xE3069283);
    for (size_t size = 0; size < 20000; size += size < 600 ? 1 : 997) {
        artfile_bytes bytes = pattern(size, size);
        uint64_t place = random_number();
        expect_equal(checksum_of(bytes.data, size, place),
                     reader_checksum(bytes.data, size, place));
    }
}

Test(format, a_tag_is_the_top_byte_of_a_sum_of_products)
{
    for (size_t size = 0; size < 300; size++) {
        uint8_t *key = allocate(size);
        random_fill(key, size);
        expect_equal(key_tag(key, size), reader_tag((artfile_bytes){key, size}));
        free(key);
    }
}

static void compare_with_reader(const char *name, const model *expected)
{
    image whole = read_image(INDEX);
    model found = reader_read(whole, name);
    expect_equal(found.count, expected->count);
    for (size_t i = 0; i < found.count; i++) {
        expect_bytes(found.rows[i].key, expected->rows[i].key);
        expect_bytes(found.rows[i].value, expected->rows[i].value);
    }
    model_clear(&found);
    free(whole.bytes);
}

Test(format, a_second_reader_finds_the_same_rows)
{
    while (next_seed(KEY_SHAPES)) {
        const char *name = one_in(2) ? "" : "named";
        model expected = {.non_unique = one_in(3)};
        artfile_close(create_index(SMALL_SEGMENT_SHIFT));
        compare_with_reader(name, &expected);
        artfile *file = open_index(INDEX, ARTFILE_WRITE | (one_in(2) ? ARTFILE_NO_SYNC : 0));
        for (size_t round = 0; round < 3; round++) {
            artfile_txn *txn = begin(file, ARTFILE_WRITE);
            artfile_tree *tree = open_tree(
                txn, name, ARTFILE_CREATE | (expected.non_unique ? ARTFILE_NON_UNIQUE : 0));
            size_t count = shape_of_seed().keys == LONG_KEYS ? 100 : 2500;
            for (size_t i = 0; i < count >> 3 * round; i++) {
                artfile_bytes key = random_key(shape_of_seed());
                put_both(tree, &expected, key, random_value(shape_of_seed()));
            }
            /* Enough segments for a table of two levels. */
            if (round == 1 && current_seed() % 4 == 0)
                put_both(tree, &expected, TEXT("extent"), pattern(33 * SMALL_SEGMENT, 0));
            expect_ok(artfile_commit(txn));
            if (round != 1)
                compare_with_reader(name, &expected);
        }
        artfile_close(file);
        model_clear(&expected);
    }
}

Test(format, a_second_reader_follows_a_bytewise_router)
{
    use_layout(ARTFILE_LAYOUT_ART);
    model rows = numbered_list(256 * 64, 4, 1);
    artfile *file = create_index(0);
    commit_load(file, &rows);
    expect_equal(tree_stats(file, NULL).kinds[ARTFILE_NODE256].bytes, 8 + 257 * 8 + 256 * 5);
    artfile_close(file);
    compare_with_reader("", &rows);
    model_clear(&rows);
}

/* Reads lines such as "5000: 1a 2b  remark" into zeroed bytes. */
static void read_example(image into)
{
    const char *path = getenv("ARTFILE_FORMAT_PAGE");
    if (!path)
        cr_skip_test("set ARTFILE_FORMAT_PAGE to the path of format/README.md");
    FILE *page = fopen(path, "r");
    expect(page);
    memset(into.bytes, 0, into.size);
    bool in_example = false;
    for (char line[KB]; fgets(line, sizeof line, page);) {
        if (strncmp(line, "## ", 3) == 0)
            in_example = strcmp(line, "## An example\n") == 0;
        char *at;
        size_t offset = strtoul(line, &at, 16);
        if (!in_example || at != line + 4 || *at++ != ':')
            continue;
        for (; at[0] == ' ' && at[1] != ' '; offset++) {
            const char *start = at;
            expect(offset < into.size);
            into.bytes[offset] = (uint8_t)strtoul(start, &at, 16);
            expect(at == start + 3);
        }
    }
    fclose(page);
    /* The page gives only the checksum of each slot's second copy. */
    for (size_t block = 4 * KB; block <= 16 * KB; block += 4 * KB)
        memcpy(into.bytes + block + 2 * KB + 4, into.bytes + block + 4, 188);
}

Test(format, the_example_in_the_specification_is_what_the_library_writes)
{
    static uint8_t shown[28672];
    use_layout(0);
    read_example((image){shown, sizeof shown});
    model rows = example_rows();
    write_file(INDEX, shown, sizeof shown);
    compare_with_reader("", &rows);
    artfile *file = open_index(INDEX, ARTFILE_VERIFY);
    compare_index(file, NULL, &rows);
    artfile_close(file);

    file = create_index(0);
    commit_load(file, &rows);
    artfile_close(file);
    image written = read_image(INDEX);
    expect_equal(written.size, sizeof shown);
    for (size_t at = 0; at < written.size; at++)
        cr_expect_eq(written.bytes[at], shown[at],
                     "at %04zx the library writes %02x, the page %02x", at, written.bytes[at],
                     shown[at]);
    free(written.bytes);
    model_clear(&rows);
}
