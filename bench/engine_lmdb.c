#include <lmdb.h>
#include <stdlib.h>

#include "read_loops.h"

typedef struct {
    MDB_env *environment;
    MDB_txn *txn;
    MDB_dbi database;
    MDB_cursor *cursor;
    unsigned database_flags;
} store;

/* False for MDB_NOTFOUND. */
INLINED bool found(int result)
{
    if (result != 0 && result != MDB_NOTFOUND)
        die("LMDB: %s", mdb_strerror(result));
    return result == 0;
}

INLINED void check(int result)
{
    if (result != 0)
        die("LMDB: %s", mdb_strerror(result));
}

INLINED MDB_val bytes_of(const void *data, size_t size)
{
    return (MDB_val){size, (void *)data};
}

INLINED MDB_val key_at(const key_list *keys, size_t index)
{
    if (keys->integers)
        return bytes_of(&keys->native[index], sizeof *keys->native);
    return bytes_of(key_data(keys, index), key_size(keys, index));
}

static void begin(store *self, unsigned flags)
{
    check(mdb_txn_begin(self->environment, NULL, flags, &self->txn));
    check(mdb_dbi_open(self->txn, NULL, self->database_flags, &self->database));
    check(mdb_cursor_open(self->txn, self->database, &self->cursor));
}

static void commit(store *self)
{
    check(mdb_txn_commit(self->txn));
    self->txn = NULL;
}

static void end_reading(store *self)
{
    mdb_cursor_close(self->cursor);
    mdb_txn_abort(self->txn);
    self->txn = NULL;
}

/* Room for two copies of half-empty pages. A larger map would only slow MDB_WRITEMAP's msync. */
static size_t map_size(const key_list *keys)
{
    size_t mebibytes =
        5 * (keys_bytes(keys) + (keys->wide ? 12 + WIDE_VALUE : 20) * keys->count) >> 20;
    return (mebibytes + 64) << 20;
}

static void *open_with(unsigned flags, const char *path, open_mode mode, const key_list *keys)
{
    store *self = zeroed(1, sizeof *self);
    bool reads = mode == OPEN_READ || mode == OPEN_IDLE;
    if (reads)
        flags = MDB_RDONLY | (flags & MDB_NORDAHEAD);
    /* Read-ahead caches the file in large pieces, of which MDB_WRITEMAP would dirty a whole one
     * with each store. */
    if (mode == OPEN_WARM_UP)
        flags |= MDB_NOSYNC | MDB_NORDAHEAD;
    check(mdb_env_create(&self->environment));
    if (!reads) {
        check(mdb_env_set_mapsize(self->environment, map_size(keys)));
        self->database_flags = keys->integers ? MDB_INTEGERKEY : 0;
    }
    check(mdb_env_open(self->environment, path, flags | MDB_NOSUBDIR | MDB_NOMEMINIT, 0644));
    if (reads)
        begin(self, MDB_RDONLY);
    if (mode == OPEN_IDLE)
        end_reading(self);
    return self;
}

static void *open_plain(const char *path, open_mode mode, const key_list *keys)
{
    return open_with(0, path, mode, keys);
}

static void *open_writemap(const char *path, open_mode mode, const key_list *keys)
{
    return open_with(MDB_WRITEMAP, path, mode, keys);
}

static void *open_random(const char *path, open_mode mode, const key_list *keys)
{
    return open_with(MDB_NORDAHEAD, path, mode, keys);
}

static void close_store(void *opaque)
{
    store *self = opaque;
    unsigned flags;
    check(mdb_env_get_flags(self->environment, &flags));
    if (flags & MDB_NOSYNC)
        check(mdb_env_sync(self->environment, 1));
    if (self->txn)
        end_reading(self);
    mdb_env_close(self->environment);
    free(self);
}

INLINED bool get(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    store *self = opaque;
    MDB_val key = key_at(keys, index), bytes;
    if (!found(mdb_get(self->txn, self->database, &key, &bytes)))
        return false;
    *value = value_of(bytes.mv_data, bytes.mv_size);
    return true;
}

INLINED bool move(store *self, MDB_val *key, MDB_cursor_op operation, uint64_t *value)
{
    MDB_val bytes;
    if (!found(mdb_cursor_get(self->cursor, key, &bytes, operation)))
        return false;
    *value = value_of(bytes.mv_data, bytes.mv_size);
    return true;
}

INLINED bool seek(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    MDB_val key = key_at(keys, index);
    return move(opaque, &key, MDB_SET_RANGE, value);
}

INLINED bool first(void *opaque, uint64_t *value)
{
    MDB_val key;
    return move(opaque, &key, MDB_FIRST, value);
}

INLINED bool next(void *opaque, uint64_t *value)
{
    MDB_val key;
    return move(opaque, &key, MDB_NEXT, value);
}

INLINED bool get_afresh(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    store brief = *(store *)opaque;
    check(mdb_txn_begin(brief.environment, NULL, MDB_RDONLY, &brief.txn));
    bool is_there = get(&brief, keys, index, value);
    mdb_txn_abort(brief.txn);
    return is_there;
}

INLINED bool get_renewed(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    store *self = opaque;
    mdb_txn_reset(self->txn);
    check(mdb_txn_renew(self->txn));
    return get(self, keys, index, value);
}

static uint64_t read_store(void *opaque, read_kind kind, const key_list *keys)
{
    if (kind == READ_AFRESH)
        read_hits((read_calls){.get = get_afresh}, opaque, keys, false);
    else if (kind == READ_RENEWED)
        read_hits((read_calls){.get = get_renewed}, opaque, keys, false);
    else
        return read_with((read_calls){get, seek, first, next}, opaque, kind, keys);
    return 0;
}

static void put(void *opaque, const key_list *keys, size_t from, size_t count)
{
    store *self = opaque;
    begin(self, 0);
    for (size_t i = from; i < from + count; i++) {
        uint8_t bytes[WIDE_VALUE];
        MDB_val key = key_at(keys, i);
        MDB_val value = bytes_of(bytes, spell_value(keys->wide, keys->values[i], bytes));
        check(mdb_put(self->txn, self->database, &key, &value, 0));
    }
    commit(self);
}

/* The walk needs no comparisons: it knows the last entry by its address. */
static size_t count_range(void *opaque, const key_list *ends, size_t index)
{
    store *self = opaque;
    MDB_val key = key_at(ends, index), stop = key_at(ends, index + 1);
    check(mdb_cursor_get(self->cursor, &stop, NULL, MDB_SET_RANGE));
    check(mdb_cursor_get(self->cursor, &key, NULL, MDB_SET_RANGE));
    size_t count = 0;
    for (; key.mv_data != stop.mv_data; count++)
        check(mdb_cursor_get(self->cursor, &key, NULL, MDB_NEXT));
    return count;
}

/* Forwards, which took a quarter less time than backwards. */
static size_t erase_range(void *opaque, const key_list *ends, size_t index)
{
    store *self = opaque;
    MDB_val key = key_at(ends, index), stop = key_at(ends, index + 1);
    size_t count = 0;
    begin(self, 0);
    check(mdb_cursor_get(self->cursor, &key, NULL, MDB_SET_RANGE));
    for (; mdb_cmp(self->txn, self->database, &key, &stop) < 0; count++) {
        check(mdb_cursor_del(self->cursor, 0));
        check(mdb_cursor_get(self->cursor, &key, NULL, MDB_NEXT));
    }
    commit(self);
    return count;
}

static void append(void *opaque, const entry_list *entries)
{
    store *self = opaque;
    begin(self, 0);
    for (const entry *item = entries->items; item < entries->items + entries->count; item++) {
        uint8_t bytes[WIDE_VALUE];
        MDB_val key = entries->integers ? bytes_of(&item->key.integer, sizeof item->key.integer)
                                        : bytes_of(item->key.text, entry_text_size(item));
        MDB_val value = bytes_of(bytes, spell_value(entries->wide, item->value, bytes));
        check(mdb_cursor_put(self->cursor, &key, &value, MDB_APPEND));
    }
    commit(self);
}

static void load(void *opaque, const key_list *keys)
{
    entry_list entries = entries_of(keys);
    entries_sort(&entries);
    append(opaque, &entries);
    entries_free(&entries);
}

#define CALLS                                                                                      \
    .close = close_store, .read = read_store, .load = load, .put = put, .count = count_range,      \
    .erase = erase_range, .append = append

const engine lmdb_engine = {.name = "lmdb", .open = open_plain, CALLS};
const engine lmdb_writemap_engine = {.name = "writemap", .open = open_writemap, CALLS};
const engine lmdb_random_engine = {.name = "nordahead", .open = open_random, CALLS};
