#include "tagging.h"

enum { VALUE_BYTES = 100 };

static void commit_call(artfile *file, int (*call)(artfile_txn *, const char *), const char *name)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(call(txn, name));
    expect_ok(artfile_commit(txn));
}

void commit_tag(artfile *file, const char *name)
{
    commit_call(file, artfile_tag, name);
}

void commit_untag(artfile *file, const char *name)
{
    commit_call(file, artfile_untag, name);
}

void commit_restore(artfile *file, const char *name)
{
    commit_call(file, artfile_restore, name);
}

static artfile_bytes value_of(size_t index, uint64_t version)
{
    static uint8_t bytes[VALUE_BYTES];
    memset(bytes, 'v', sizeof bytes);
    memcpy(bytes, number(version).data, 8);
    memcpy(bytes + 8, number(index).data, 8);
    return (artfile_bytes){bytes, sizeof bytes};
}

void put_version(artfile_txn *txn, size_t count, uint64_t version)
{
    artfile_tree *tree = open_tree(txn, NULL, 0);
    for (size_t i = 0; i < count; i++)
        expect_ok(artfile_put(tree, number(i), value_of(i, version), 0));
}

void commit_version(artfile *file, size_t count, uint64_t version)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    put_version(txn, count, version);
    expect_ok(artfile_commit(txn));
}

void expect_version(artfile_txn *txn, size_t count, uint64_t version)
{
    artfile_tree *tree = open_tree(txn, NULL, 0);
    expect_equal(count_of(tree), count);
    for (size_t i = 0; i < count; i++) {
        artfile_bytes value;
        expect_ok(artfile_get(tree, number(i), &value));
        expect_bytes(value, value_of(i, version));
    }
}

void expect_version_at(artfile *file, const char *tag, size_t count, uint64_t version)
{
    artfile_txn *txn = tag ? begin_at(file, tag) : begin(file, 0);
    expect_version(txn, count, version);
    expect_ok(artfile_check(txn));
    artfile_abort(txn);
}

uint64_t offset_of_version(size_t index, uint64_t version)
{
    return offset_in_file(INDEX, value_of(index, version));
}

void damage_version(size_t index, uint64_t version)
{
    flip_bits(INDEX, offset_of_version(index, version), 1);
}

artfile_txn *begin_at(artfile *file, const char *name)
{
    artfile_txn *txn;
    expect_ok(artfile_begin_at(file, name, &txn));
    return txn;
}

artfile_tag_stats tag_stats(artfile *file, const char *name)
{
    artfile_tag_stats stats = {.size = sizeof stats};
    artfile_txn *txn = begin(file, 0);
    expect_ok(artfile_tag_stat(txn, name, &stats));
    artfile_abort(txn);
    return stats;
}

void expect_sound_file(const char *path)
{
    expect_ok(artfile_check_file(path, 0, NULL, NULL, NULL));
}
