/* Files that are not an index, too new, cut short or damaged. */
#include <sys/stat.h>

#include "generate.h"
#include "reader.h"

SUITE(files);

static void expect_refused(const void *bytes, size_t size, int code, const char *detail)
{
    static const unsigned flags[] = {0, ARTFILE_CREATE, ARTFILE_CREATE_ON_COMMIT};
    write_file("other", bytes, size);
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        artfile *file;
        artfile_txn *txn;
        int result = artfile_open("other", flags[i], &file);
        if (result == 0) {
            result = artfile_begin(file, flags[i] ? ARTFILE_WRITE : 0, &txn);
            artfile_close(file);
        }
        expect_result(result, code);
        expect_detail("other");
        expect_detail(detail);
    }
    image after = read_image("other");
    expect(after.size == size && memcmp(after.bytes, bytes, size) == 0);
    free(after.bytes);
}

Test(files, something_else_is_named_and_left_alone)
{
    static const uint8_t zeros[64 * KB];
    static const uint8_t lmdb[8 * KB] = {[16] = 0xDE, 0xC0, 0xEF, 0xBE};
    static const char sqlite[4 * KB] = "SQLite format 3";
    expect_refused("\n", 1, ARTFILE_NOT_INDEX, "text");
    expect_refused("id,name\n1,oak\n", 14, ARTFILE_NOT_INDEX, "text");
    expect_refused(lmdb, sizeof lmdb, ARTFILE_NOT_INDEX, "LMDB");
    expect_refused(sqlite, sizeof sqlite, ARTFILE_NOT_INDEX, "SQLite");
    expect_refused(zeros, sizeof zeros, ARTFILE_NOT_INDEX, "signature");
    expect_refused(pattern(MB, 0).data, MB, ARTFILE_NOT_INDEX, "signature");

    artfile *file;
    write_file("other", "", 0);
    expect_result(artfile_open("other", 0, &file), ARTFILE_NOT_INDEX);
    expect_result(artfile_open("other", ARTFILE_WRITE, &file), ARTFILE_NOT_INDEX);
    expect_detail("empty");
    expect(mkdir("directory", 0700) == 0 && mkfifo("pipe", 0600) == 0);
    expect_result(artfile_open("directory", 0, &file), ARTFILE_NOT_INDEX);
    expect_detail("a directory");
    expect_result(artfile_open("pipe", 0, &file), ARTFILE_NOT_INDEX);
    expect(artfile_open("directory", ARTFILE_CREATE, &file) < 0);
}

/* Every kind of node in a few kilobytes. */
static model varied_list(void)
{
    model list = {0};
    for (size_t i = 0; i < 70; i++)
        model_append(&list, (artfile_bytes){(uint8_t[]){'d', (uint8_t)i}, 2}, pattern(1, i));
    for (size_t i = 0; i < 5; i++)
        model_append(&list, (artfile_bytes){(uint8_t[]){'f', (uint8_t)(i * 9)}, 2}, pattern(2, i));
    static const size_t fan_outs[] = {2, 5, 17, 49};
    for (size_t kind = 0; kind < COUNT_OF(fan_outs); kind++)
        for (size_t i = 0; i < fan_outs[kind] * 65; i++)
            model_append(&list,
                         (artfile_bytes){(uint8_t[]){(uint8_t)('n' + kind), (uint8_t)(i / 65 * 5),
                                                     (uint8_t)(i % 65)},
                                         3},
                         TEXT(""));
    model_append(&list, TEXT(""), TEXT("the empty key"));
    model_append(&list, TEXT("apple"), TEXT("red"));
    model_append(&list, TEXT("zebra"), pattern(1100, 0));
    model_sort(&list, 0);
    return list;
}

static image image_of(const model *list)
{
    artfile *file = create_index(0);
    commit_load(file, list);
    artfile_close(file);
    return read_image(INDEX);
}

static void change_header(image whole, size_t offset, uint8_t byte)
{
    whole.bytes[offset] = byte;
    uint32_t checksum = reader_checksum(whole.bytes, 60, 0);
    memcpy(whole.bytes + 60, &checksum, sizeof checksum);
}

Test(files, a_later_version_or_feature_is_too_new_only_where_it_matters)
{
    enum { VERSION = 8, SEGMENT_SHIFT = 12, IGNORABLE = 16, TO_WRITE = 24, TO_READ = 32 };
    model list = numbered_list(10, 3, 8);
    image whole = image_of(&list);
    change_header(whole, VERSION, 2);
    expect_refused(whole.bytes, whole.size, ARTFILE_TOO_NEW, "version 2");
    change_header(whole, VERSION, 1);
    change_header(whole, TO_READ + 7, 0x80);
    expect_refused(whole.bytes, whole.size, ARTFILE_TOO_NEW, "read feature 63");
    change_header(whole, TO_READ + 7, 0);

    artfile *file;
    change_header(whole, TO_WRITE, 4);
    write_file(INDEX, whole.bytes, whole.size);
    expect_result(artfile_open(INDEX, ARTFILE_WRITE, &file), ARTFILE_TOO_NEW);
    file = open_index(INDEX, 0);
    compare_index(file, NULL, &list);
    artfile_close(file);
    change_header(whole, TO_WRITE, 0);

    change_header(whole, IGNORABLE + 2, 0xFF);
    write_file(INDEX, whole.bytes, whole.size);
    file = open_index(INDEX, ARTFILE_WRITE);
    commit_puts(file, &list);
    compare_index(file, NULL, &list);
    artfile_close(file);

    change_header(whole, SEGMENT_SHIFT, 64);
    expect_refused(whole.bytes, whole.size, ARTFILE_DAMAGED, "segments");
    free(whole.bytes);
    model_clear(&list);
}

/* As a later version would, beside handles that are open. */
static void commit_feature(size_t field, uint8_t txn)
{
    enum { SLOT_0 = 4096, SLOT_1 = 8192, COPY = 2048, RECORD = 192, TXN = 8 };
    image whole = read_image(INDEX);
    for (size_t copy = SLOT_0; copy < SLOT_1; copy += COPY) {
        uint8_t record[RECORD];
        memcpy(record, whole.bytes + SLOT_1, RECORD);
        record[TXN] = txn;
        record[field] = 0x20;
        uint32_t checksum = reader_checksum(record + 4, RECORD - 4, copy);
        memcpy(record, &checksum, sizeof checksum);
        for (size_t at = 0; at < RECORD; at++)
            flip_bits(INDEX, copy + at, whole.bytes[copy + at] ^ record[at]);
    }
    free(whole.bytes);
}

Test(files, a_feature_that_a_later_commit_turns_on_reaches_open_handles)
{
    enum { TO_WRITE = 136, TO_READ = 140 };
    model list = numbered_list(10, 3, 8);
    artfile *other, *file = create_index(0);
    artfile_txn *txn;
    commit_load(file, &list);
    artfile_txn *earlier = begin(file, 0);

    commit_feature(TO_WRITE, 2);
    expect_result(artfile_begin(file, ARTFILE_WRITE, &txn), ARTFILE_TOO_NEW);
    expect_detail("write feature 5");
    expect_result(artfile_open(INDEX, ARTFILE_WRITE, &other), ARTFILE_TOO_NEW);
    compare_index(file, NULL, &list);

    commit_feature(TO_READ, 3);
    expect_result(artfile_begin(file, 0, &txn), ARTFILE_TOO_NEW);
    expect_detail("read feature 5");
    expect_result(artfile_open(INDEX, 0, &other), ARTFILE_TOO_NEW);
    expect_result(artfile_refresh(earlier), ARTFILE_TOO_NEW);
    cr_assert_eq(count_of(open_tree(earlier, NULL, 0)), 10);
    artfile_abort(earlier);
    artfile_close(file);
    model_clear(&list);
}

Test(files, one_that_is_cut_short_is_damaged)
{
    model list = varied_list();
    image whole = image_of(&list);
    for (size_t size = 8; size < whole.size; size += size < 80 ? 7 : 1021)
        expect_refused(whole.bytes, size, ARTFILE_DAMAGED, "cut short");
    expect_refused(whole.bytes, whole.size - 1, ARTFILE_DAMAGED, "cut short");
    expect_refused(whole.bytes, 7, ARTFILE_NOT_INDEX, "not an artfile index");
    free(whole.bytes);
    model_clear(&list);
}

/* Falling back to the older slot would silently undo the load. */
Test(files, a_slot_survives_the_loss_of_one_copy_and_reports_the_loss_of_both)
{
    model list = numbered_list(10, 3, 8);
    for (size_t block = 4 * KB; block <= 16 * KB; block += 4 * KB) {
        image whole = image_of(&list);
        for (size_t copy = 0; copy < 2; copy++) {
            write_file(INDEX, whole.bytes, whole.size);
            flip_bits(INDEX, block + copy * 2 * KB + 8, 0x40);
            artfile *file = open_index(INDEX, ARTFILE_WRITE);
            compare_index(file, NULL, &list);
            commit_puts(file, &list);
            artfile_close(file);
        }
        memset(whole.bytes + block, 0, 4 * KB);
        expect_refused(whole.bytes, whole.size, ARTFILE_DAMAGED, "no valid copy");
        free(whole.bytes);
    }
    model_clear(&list);
}

/* Keeps the first error, and says whether the call's answer must be right. */
static bool answered(int result, bool verifies, int *first_error)
{
    if (result < 0)
        expect(result == ARTFILE_DAMAGED);
    if (result < 0 && *first_error == 0)
        *first_error = result;
    if (result >= 0 && verifies)
        expect_result(result, 0);
    return result == 0 && verifies;
}

/* Without verification any answer may come, but its bytes must be there to read. */
static void touch(artfile_bytes bytes)
{
    static volatile uint8_t sink;
    if (bytes.size > 0)
        sink = (uint8_t)(sink + ((const uint8_t *)bytes.data)[bytes.size - 1]);
}

static int read_tree(artfile_tree *tree, const model *expected, bool verifies)
{
    int error = 0;
    artfile_cursor *cursor = open_cursor(tree);
    for (size_t i = 0; i < expected->count; i += expected->rows[i].value.size ? 9 : 61) {
        i = i + 61 < expected->count ? i : expected->count - 1;
        const row *wanted = &expected->rows[i];
        artfile_bytes key = {0};
        artfile_bytes value = {0};
        uint64_t rank;
        if (answered(artfile_get(tree, wanted->key, &value), verifies, &error))
            expect_bytes(value, wanted->value);
        touch(value);
        if (i % 8 != 0)
            continue;
        if (answered(artfile_count(tree, NULL, &wanted->key, &rank), verifies, &error))
            expect_equal(rank, i);
        if (answered(artfile_cursor_seek(cursor, wanted->key), true, &error) &&
            answered(artfile_cursor_next(cursor, &key, &value), verifies, &error))
            expect(!compare_keys(key, wanted->key) && !compare_keys(value, wanted->value));
        touch(key);
    }
    artfile_cursor_close(cursor);
    return error;
}

/* Gives whether the damage shows. artfile_check must find whatever a read does. */
static bool read_damaged(artfile *file, const model *expected, bool verifies)
{
    artfile_txn *txn = begin(file, 0);
    artfile_tree *tree;
    int result = artfile_tree_open(txn, NULL, 0, &tree);
    if (result == 0)
        result = read_tree(tree, expected, verifies);
    int verdict = verifies && (result == 0 || one_in(16)) ? artfile_check(txn) : result;
    expect(verdict == ARTFILE_DAMAGED || (verdict == 0 && result == 0));
    if (verdict != 0)
        expect_detail(INDEX ": damaged at offset ");
    artfile_abort(txn);
    return verdict != 0;
}

static bool open_damaged(const model *expected)
{
    artfile *file;
    int result = artfile_open(INDEX, ARTFILE_IMMUTABLE | ARTFILE_VERIFY, &file);
    if (result != 0) {
        expect(result == ARTFILE_DAMAGED || result == ARTFILE_NOT_INDEX);
        return true;
    }
    artfile_txn *txn = begin(file, 0);
    expect_equal(count_of(open_tree(txn, NULL, 0)), expected->count);
    artfile_abort(txn);
    artfile_close(file);
    return false;
}

Test(files, a_flip_in_any_byte_gives_the_right_answer_or_an_error)
{
    enum { HEADER = 64, SLOT = 192, FIRST_NODE = 20 * KB };
    model list = varied_list();
    image whole = image_of(&list);
    artfile *file = open_index(INDEX, ARTFILE_IMMUTABLE);
    artfile_tree_stats stats = tree_stats(file, NULL);
    for (unsigned kind = layout_is_hot() ? ARTFILE_LEAF_VARIABLE : 0; kind <= ARTFILE_LARGE_VALUE;
         kind++)
        expect_between(stats.kinds[kind].count, 1, 100);
    uint64_t live = file_stats(file).live_bytes;
    artfile *verifying = open_index(INDEX, ARTFILE_IMMUTABLE | ARTFILE_VERIFY);

    size_t noticed = 0;
    for (size_t offset = 0; offset < whole.size; offset++) {
        bool in_use = offset < FIRST_NODE ? offset % (2 * KB) < SLOT : offset < FIRST_NODE + live;
        if (!in_use && offset % 101 != 0)
            continue;
        uint8_t mask = (uint8_t)(1 << random_below(8));
        flip_bits(INDEX, offset, mask);
        noticed += offset < FIRST_NODE ? open_damaged(&list) : read_damaged(verifying, &list, true);
        if (offset >= FIRST_NODE && one_in(2))
            read_damaged(file, &list, false);
        flip_bits(INDEX, offset, mask);
    }
    /* All that is live, but for the padding after the large value. */
    expect_between(noticed, HEADER + live - 7, HEADER + live);
    artfile_close(verifying);
    artfile_close(file);
    free(whole.bytes);
    model_clear(&list);
}

Test(files, a_writer_refuses_to_copy_damage)
{
    model list = numbered_list(1000, 3, 8);
    for (int way = 0; way < 5; way++) {
        free(image_of(&list).bytes);
        uint64_t offset = offset_in_file(INDEX, list.rows[500].value);
        flip_bits(INDEX, offset, 1);
        artfile *file = open_index(INDEX, ARTFILE_WRITE);
        artfile_txn *txn = begin(file, way < 3 ? ARTFILE_WRITE : 0);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        model one = {0};
        model_append(&one, number(1501), TEXT(""));
        int result = way == 0   ? artfile_put(tree, number(1501), TEXT(""), 0)
                     : way == 1 ? artfile_delete(tree, number(1500))
                     : way == 2 ? load(tree, &one, NULL)
                     : way == 3 ? artfile_copy(txn, "copy.art")
                                : artfile_compact(file, 0, NULL);
        /* A put may wait for the next call. */
        if (way > 0 || result != 0)
            expect_result(result, ARTFILE_DAMAGED);
        if (way < 3)
            expect_result(artfile_get(tree, number(0), NULL), ARTFILE_DAMAGED);
        expect_result(artfile_commit(txn), way < 3 ? ARTFILE_DAMAGED : 0);
        expect_equal(files_in_scratch(), 1);

        flip_bits(INDEX, offset, 1);
        check_index(file);
        compare_index(file, NULL, &list);
        artfile_close(file);
        model_clear(&one);
    }
    model_clear(&list);
}

/* A valid node in the wrong place is what a lost or misdirected write leaves. */
Test(files, swapped_leaves_are_noticed)
{
    enum { FIRST_NODE = 20 * KB, LEAF = 2080 };
    model list = numbered_list(512, 1, 8);
    image whole = image_of(&list);
    memcpy(whole.bytes + FIRST_NODE, whole.bytes + FIRST_NODE + LEAF, LEAF);
    write_file(INDEX, whole.bytes, whole.size);
    artfile *file = open_index(INDEX, ARTFILE_VERIFY);
    artfile_txn *txn = begin(file, 0);
    expect_result(artfile_get(open_tree(txn, NULL, 0), number(0), NULL), ARTFILE_DAMAGED);
    expect_ok(artfile_get(open_tree(txn, NULL, 0), number(256), NULL));
    artfile_abort(txn);
    artfile_close(file);
    free(whole.bytes);
    model_clear(&list);
}

Test(files, a_refresh_that_meets_damage_keeps_the_old_snapshot)
{
    model list = numbered_list(100, 3, 8);
    artfile *file = create_index(0);
    commit_load(file, &list);
    artfile_txn *snapshot = begin(file, 0);
    artfile_tree *tree = open_tree(snapshot, NULL, 0);
    uint64_t before = artfile_txn_number(snapshot);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_tree_clear(open_tree(txn, NULL, 0)));
    open_tree(txn, "a name in the catalog", ARTFILE_CREATE);
    commit_and_check(file, txn);
    flip_bits(INDEX, offset_in_file(INDEX, TEXT("a name in the catalog")), 1);
    expect_result(artfile_refresh(snapshot), ARTFILE_DAMAGED);
    expect_equal(artfile_txn_number(snapshot), before);
    compare_tree(tree, &list);
    artfile_abort(snapshot);
    artfile_close(file);
    model_clear(&list);
}

/* As when a writer dies between a slot's two copies. */
Test(files, a_refresh_sees_a_commit_that_reached_either_copy_of_its_slot)
{
    enum { FIRST_SLOT = 4 * KB, COPY = 2 * KB };
    for (size_t unwritten = 0; unwritten < 2; unwritten++) {
        model list = numbered_list(10, 1, 8);
        artfile *file = create_index(0);
        commit_puts(file, &list);
        artfile *reader = open_index(INDEX, 0);
        artfile_txn *snapshot = begin(reader, 0);
        image before = read_image(INDEX);
        commit_puts(file, &list);
        image after = read_image(INDEX);
        size_t offset = FIRST_SLOT + unwritten * COPY;
        expect(memcmp(before.bytes + offset, after.bytes + offset, COPY) != 0);
        for (size_t at = offset; at < offset + COPY; at++)
            flip_bits(INDEX, at, before.bytes[at] ^ after.bytes[at]);
        expect_ok(artfile_refresh(snapshot));
        expect_equal(artfile_txn_number(snapshot), 2);
        artfile_abort(snapshot);
        artfile_close(reader);
        artfile_close(file);
        free(before.bytes);
        free(after.bytes);
        model_clear(&list);
    }
}
