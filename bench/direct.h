/* Both libraries' own handles, for the parts whose calls no other engine has. Nothing is synced. */
#ifndef BENCH_DIRECT_H
#define BENCH_DIRECT_H

#include <artfile.h>
#include <lmdb.h>

#include "read_loops.h"

INLINED void ours(int result)
{
    if (result < 0)
        die("artfile: %s", artfile_error_detail());
    if (result > 0)
        die("wrong answer: %s", artfile_strerror(result));
}

INLINED void theirs(int result)
{
    if (result != 0)
        die("LMDB: %s%s", result == MDB_NOTFOUND ? "wrong answer: " : "", mdb_strerror(result));
}

INLINED void expect(bool holds, const char *otherwise)
{
    if (!holds)
        die("wrong answer: %s", otherwise);
}

INLINED artfile_bytes our_key(const key_list *keys, size_t index)
{
    return (artfile_bytes){key_data(keys, index), key_size(keys, index)};
}

INLINED MDB_val their_key(const key_list *keys, size_t index)
{
    if (keys->integers)
        return (MDB_val){sizeof *keys->native, &keys->native[index]};
    return (MDB_val){key_size(keys, index), (void *)key_data(keys, index)};
}

INLINED bool is_same(const void *data, size_t size, const void *other, size_t other_size)
{
    return size == other_size && memcmp(data, other, size) == 0;
}

/* A transaction and its default tree. */
typedef struct {
    artfile_txn *txn;
    artfile_tree *tree;
} our_txn;

typedef struct {
    MDB_txn *txn;
    MDB_dbi database;
} their_txn;

artfile *our_open(const char *path);
our_txn our_begin(artfile *file, unsigned flags, unsigned tree_flags);

/* `keys` tells how much room to allow. */
MDB_env *their_open(const char *path, unsigned flags, const key_list *keys);
their_txn their_begin(MDB_env *environment, unsigned flags, unsigned database_flags);

#endif
