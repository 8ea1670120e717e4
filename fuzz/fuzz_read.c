/*
 * Opens any bytes as an index, then looks up, scans, counts and checks. Nothing may crash, hang,
 * leak or give bytes from outside the file. If artfile_check passes, the answers must also agree.
 */
#include "base/bytes.h"
#include "input.h"

enum { MOST_TREES = 4, MOST_STEPS = 4000, PROBES = 12 };

static void touch(artfile_bytes bytes)
{
    static volatile uint8_t sink;
    require(bytes.data != NULL);
    if (bytes.size > 0)
        sink = ((const uint8_t *)bytes.data)[0] ^ ((const uint8_t *)bytes.data)[bytes.size - 1];
    (void)sink;
}

/* `rank` is that of a key which the scan gave, or UINT64_MAX if the answers cannot be foreseen. */
static void probe(artfile_tree *tree, artfile_cursor *cursor, artfile_bytes key, uint64_t rank)
{
    bool known = rank != UINT64_MAX;
    artfile_bytes value;
    int result = artfile_get(tree, key, &value);
    require(!known || result == 0);
    if (result == 0)
        touch(value);

    artfile_bytes keys[] = {key, {key.data, key.size / 2}, {"\xFF\xFF\xFF\xFF\0\0\0\0", 8}};
    artfile_bytes values[3];
    result = artfile_get_many(tree, 3, keys, values);
    require(!known || (result == 0 && values[0].data == value.data));
    for (size_t i = 0; result == 0 && i < 3; i++)
        if (values[i].data)
            touch(values[i]);

    uint64_t count;
    result = artfile_count(tree, NULL, &key, &count);
    require(!known || (result == 0 && count == rank));

    artfile_bytes found;
    if (artfile_cursor_seek(cursor, keys[1]) == 0 &&
        artfile_cursor_prev(cursor, &found, &value) == 0)
        touch(found);
    result = artfile_cursor_seek(cursor, key);
    result = result ? result : artfile_cursor_next(cursor, &found, &value);
    require(!known || (result == 0 && key_compare(found, key) == 0));
}

static void scan(artfile_tree *tree, artfile_cursor *cursor, artfile_cursor *prober, bool sound)
{
    uint64_t count;
    require(artfile_count(tree, NULL, NULL, &count) == 0);
    bool exact = sound && !artfile_tree_is_non_unique(tree);
    artfile_bytes key;
    artfile_bytes value;
    uint64_t steps = 0;
    for (; steps < MOST_STEPS && artfile_cursor_next(cursor, &key, &value) == 0; steps++) {
        touch(key);
        touch(value);
        if (steps % (1 + smaller(count, MOST_STEPS) / PROBES) == 0)
            probe(tree, prober, key, exact ? steps : UINT64_MAX);
    }
    require(!sound || steps == smaller(count, MOST_STEPS));
    (void)artfile_cursor_seek_end(cursor);
    for (steps = 0; steps < MOST_STEPS / 20 && artfile_cursor_prev(cursor, &key, &value) == 0;
         steps++)
        touch(value);
}

static void read_tree(artfile_txn *txn, const char *name, bool sound)
{
    /* What the seeds hold, for when damage stops the scan before it gives a key. */
    static const artfile_bytes usual[] = {{"", 0},      {"apple", 5},  {"apricot", 7},
                                          {"f\n\1", 3}, {"a\0b\0", 4}, {"\0\0\0\0\0\0\0", 8}};
    artfile_tree *tree;
    artfile_cursor *cursor;
    artfile_cursor *prober;
    int result = artfile_tree_open(txn, name, 0, &tree);
    require(!sound || result == 0);
    if (result != 0)
        return;
    require(artfile_cursor_open(tree, &cursor) == 0 && artfile_cursor_open(tree, &prober) == 0);
    scan(tree, cursor, prober, sound);
    for (size_t i = 0; i < sizeof usual / sizeof *usual; i++)
        probe(tree, prober, usual[i], UINT64_MAX);
    artfile_cursor_close(cursor);
    artfile_cursor_close(prober);
    result = artfile_tree_stat(tree, &(artfile_tree_stats){.size = sizeof(artfile_tree_stats)});
    require(!sound || result == 0);
}

static void read_index(const char *path, unsigned flags)
{
    artfile *file;
    artfile_txn *txn;
    if (artfile_open(path, flags, &file) != 0)
        return;
    if (artfile_begin(file, 0, &txn) == 0) {
        bool sound = artfile_check(txn) == 0;
        (void)artfile_file_stat(txn, &(artfile_file_stats){.size = sizeof(artfile_file_stats)});
        char name[ARTFILE_MAX_NAME_SIZE + 1] = "";
        for (int trees = 0; trees < MOST_TREES; trees++) {
            read_tree(txn, name, sound);
            if (artfile_tree_next_name(txn, name, name) != 0)
                break;
        }
        artfile_abort(txn);
    }
    artfile_close(file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < INPUT_NODES)
        return 0;
    bool verifies = data[HEADER_CHECKSUM] % 4 == 0;
    read_index(input_to_file(data, size), ARTFILE_IMMUTABLE | (verifies ? ARTFILE_VERIFY : 0));
    return 0;
}
