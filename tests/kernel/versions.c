#include "versions.h"

enum { MOST_ENTRIES = 12 };

#define VERSION_KEY TEXT("version")

static uint64_t entry_count(uint64_t version)
{
    return 1 + version * 5 % MOST_ENTRIES;
}

static artfile_bytes value_of(uint64_t version, uint64_t key)
{
    static const size_t sizes[] = {10, 300, 5000, 40, SMALL_SEGMENT + 100};
    return pattern(sizes[(version + key) % COUNT_OF(sizes)], version * MOST_ENTRIES + key);
}

int put_version(artfile_txn *txn, uint64_t version)
{
    artfile_tree *tree = open_tree(txn, NULL, 0);
    int result = artfile_tree_clear(tree);
    for (uint64_t key = 0; result == 0 && key < entry_count(version); key++)
        result = artfile_put(tree, number(key), value_of(version, key), 0);
    artfile_bytes value = {&version, sizeof version};
    return result ? result : artfile_put(tree, VERSION_KEY, value, 0);
}

int commit_version(artfile *file, uint64_t version)
{
    artfile_txn *txn;
    int result = artfile_begin(file, ARTFILE_WRITE, &txn);
    if (result == 0 && (result = put_version(txn, version)) == 0)
        return artfile_commit(txn);
    artfile_abort(txn);
    return result;
}

static uint64_t version_in_tree(artfile_tree *tree)
{
    artfile_bytes found;
    uint64_t version;
    if (artfile_get(tree, VERSION_KEY, &found) != 0)
        return count_of(tree) == 0 ? 0 : NO_VERSION;
    memcpy(&version, found.data, sizeof version);
    for (uint64_t key = 0; key < entry_count(version); key++) {
        artfile_bytes wanted = value_of(version, key);
        if (artfile_get(tree, number(key), &found) != 0 || found.size != wanted.size ||
            memcmp(found.data, wanted.data, wanted.size) != 0)
            return NO_VERSION;
    }
    return count_of(tree) == entry_count(version) + 1 ? version : NO_VERSION;
}

uint64_t version_in_file(const char *path)
{
    artfile *file;
    artfile_txn *txn = NULL;
    uint64_t version = NO_VERSION;
    if (artfile_open(path, ARTFILE_IMMUTABLE, &file) == 0 && artfile_begin(file, 0, &txn) == 0 &&
        artfile_check(txn) == 0)
        version = version_in_tree(open_tree(txn, NULL, 0));
    artfile_abort(txn);
    artfile_close(file);
    return version;
}
