#include "pair_store.h"

#include <endian.h>

#include "direct.h"

static void our_open_pairs(pair_store *self, const char *path, const key_list *pairs)
{
    (void)pairs;
    self->handle = our_open(path);
}

static void our_close(const pair_store *self)
{
    artfile_close(self->handle);
}

INLINED void our_step(artfile_cursor *cursor, const key_list *pairs, size_t index)
{
    artfile_bytes key, value;
    uint64_t expected = htobe64(pairs->values[index]);
    ours(artfile_cursor_next(cursor, &key, &value));
    expect(is_same(value.data, value.size, &expected, sizeof expected) &&
               is_same(key.data, key.size, key_data(pairs, index), key_size(pairs, index)),
           "a cursor gives another pair");
}

static void our_work(const pair_store *self, pair_work work, const key_list *pairs)
{
    our_txn in = our_begin(self->handle, work >= PAIRS_LOAD ? ARTFILE_WRITE : 0,
                           work == PAIRS_LOAD ? ARTFILE_SORTED_VALUES : 0);
    artfile_cursor *cursor;
    artfile_bulk *bulk = NULL;
    ours(artfile_cursor_open(in.tree, &cursor));
    if (work == PAIRS_LOAD)
        ours(artfile_bulk_begin(in.tree, NULL, &bulk));
    for (size_t i = 0; i < pairs->count; i++) {
        uint64_t number = htobe64(pairs->values[i] - (work == PAIRS_SEEK)), count;
        artfile_bytes key = our_key(pairs, i), value = {&number, sizeof number};
        switch (work) {
        case PAIRS_TEST:
            ours(artfile_find_value(in.tree, key, value));
            break;
        case PAIRS_SEEK:
            ours(artfile_cursor_seek_value(cursor, key, value));
            our_step(cursor, pairs, i);
            break;
        case PAIRS_COUNT:
            ours(artfile_count_values(in.tree, key, &count));
            expect(count == self->values_per_key, "a key has another number of values");
            break;
        case PAIRS_SCAN:
            our_step(cursor, pairs, i);
            break;
        case PAIRS_LOAD:
            ours(artfile_bulk_add(bulk, key, value));
            break;
        case PAIRS_ADD:
            ours(artfile_put(in.tree, key, value, 0));
            break;
        case PAIRS_DELETE:
            ours(artfile_delete_value(in.tree, key, value));
            break;
        }
    }
    if (bulk)
        ours(artfile_bulk_finish(bulk));
    if (work == PAIRS_SCAN)
        expect(artfile_cursor_next(cursor, NULL, NULL) == ARTFILE_NOT_FOUND, "a pair too many");
    artfile_cursor_close(cursor);
    ours(artfile_commit(in.txn));
}

static void their_open_pairs(pair_store *self, const char *path, const key_list *pairs)
{
    self->database_flags |= MDB_DUPSORT | (pairs->integers ? MDB_INTEGERKEY : 0);
    self->handle = their_open(path, self->flags, pairs);
}

static void their_close(const pair_store *self)
{
    mdb_env_close(self->handle);
}

INLINED uint64_t their_number(const pair_store *self, uint64_t value)
{
    return self->database_flags & MDB_INTEGERDUP ? value : htobe64(value);
}

INLINED void their_step(const pair_store *self, MDB_cursor *cursor, MDB_cursor_op operation,
                        const key_list *pairs, size_t index)
{
    uint64_t sought = their_number(self, pairs->values[index] - 1);
    uint64_t expected = their_number(self, pairs->values[index]);
    MDB_val wanted = their_key(pairs, index), key = wanted, value = {sizeof sought, &sought};
    theirs(mdb_cursor_get(cursor, &key, &value, operation));
    expect(is_same(value.mv_data, value.mv_size, &expected, sizeof expected) &&
               is_same(key.mv_data, key.mv_size, wanted.mv_data, wanted.mv_size),
           "a cursor gives another pair");
}

static void their_work(const pair_store *self, pair_work work, const key_list *pairs)
{
    bool writes = work >= PAIRS_LOAD;
    their_txn in =
        their_begin(self->handle, writes ? 0 : MDB_RDONLY, writes ? self->database_flags : 0);
    MDB_cursor *cursor;
    MDB_val key, value;
    theirs(mdb_cursor_open(in.txn, in.database, &cursor));
    for (size_t i = 0; i < pairs->count; i++) {
        uint64_t number = their_number(self, pairs->values[i]);
        size_t count;
        key = their_key(pairs, i);
        value = (MDB_val){sizeof number, &number};
        switch (work) {
        case PAIRS_TEST:
            theirs(mdb_cursor_get(cursor, &key, &value, MDB_GET_BOTH));
            break;
        case PAIRS_SEEK:
            their_step(self, cursor, MDB_GET_BOTH_RANGE, pairs, i);
            break;
        case PAIRS_COUNT:
            theirs(mdb_cursor_get(cursor, &key, &value, MDB_SET));
            theirs(mdb_cursor_count(cursor, &count));
            expect(count == self->values_per_key, "a key has another number of values");
            break;
        case PAIRS_SCAN:
            their_step(self, cursor, MDB_NEXT, pairs, i);
            break;
        case PAIRS_LOAD:
            theirs(mdb_cursor_put(cursor, &key, &value,
                                  i % self->values_per_key ? MDB_APPENDDUP : MDB_APPEND));
            break;
        case PAIRS_ADD:
            theirs(mdb_cursor_put(cursor, &key, &value, 0));
            break;
        case PAIRS_DELETE:
            theirs(mdb_del(in.txn, in.database, &key, &value));
            break;
        }
    }
    if (work == PAIRS_SCAN)
        expect(mdb_cursor_get(cursor, &key, &value, MDB_NEXT) == MDB_NOTFOUND, "a pair too many");
    mdb_cursor_close(cursor);
    theirs(mdb_txn_commit(in.txn));
}

#define LMDB_CALLS .open = their_open_pairs, .work = their_work, .close = their_close
#define FIXED (MDB_DUPFIXED | MDB_INTEGERDUP)

const pair_store pair_stores[PAIR_STORES] = {
    {.name = "artfile", .open = our_open_pairs, .work = our_work, .close = our_close},
    {.name = "lmdb", LMDB_CALLS},
    {.name = "fixed", LMDB_CALLS, .database_flags = FIXED},
    {.name = "writemap", LMDB_CALLS, .flags = MDB_WRITEMAP},
    {.name = "fixed-writemap", LMDB_CALLS, .flags = MDB_WRITEMAP, .database_flags = FIXED},
};
