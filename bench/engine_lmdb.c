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

/* Room for two copies of half-empty pages. A larger map would only slow MDB_WRITEMAP's msync. */
static size_t map_size(const key_list *keys)
{
    size_t mebibytes = 5 * (keys_bytes(keys) + 20 * keys->count) >> 20;
    return (mebibytes + 64) << 20;
}

static void *open_with(unsigned flags, const char *path, open_mode mode, const key_list *keys)
{
    store *self = zeroed(1, sizeof *self);
    if (mode == OPEN_READ)
        flags = MDB_RDONLY;
    /* Read-ahead caches the file in large pieces, of which MDB_WRITEMAP would dirty a whole one
     * with each store. */
    if (mode == OPEN_WARM_UP)
        flags |= MDB_NOSYNC | MDB_NORDAHEAD;
    check(mdb_env_create(&self->environment));
    if (mode != OPEN_READ) {
        check(mdb_env_set_mapsize(self->environment, map_size(keys)));
        self->database_flags = keys->integers ? MDB_INTEGERKEY : 0;
    }
    check(mdb_env_open(self->environment, path, flags | MDB_NOSUBDIR | MDB_NOMEMINIT, 0644));
    if (mode == OPEN_READ)
        begin(self, MDB_RDONLY);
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

static void close_store(void *opaque)
{
    store *self = opaque;
    unsigned flags;
    check(mdb_env_get_flags(self->environment, &flags));
    if (flags & MDB_NOSYNC)
        check(mdb_env_sync(self->environment, 1));
    if (self->txn) {
        mdb_cursor_close(self->cursor);
        mdb_txn_abort(self->txn);
    }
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

static uint64_t read_store(void *opaque, read_kind kind, const key_list *keys)
{
    return read_with((read_calls){get, seek, first, next}, opaque, kind, keys);
}

static void put(void *opaque, const key_list *keys, size_t from, size_t count)
{
    store *self = opaque;
    begin(self, 0);
    for (size_t i = from; i < from + count; i++) {
        MDB_val key = key_at(keys, i), value = bytes_of(&keys->values[i], sizeof *keys->values);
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

/* As small as a record can be, for qsort's sake. */
typedef struct {
    union {
        uint64_t integer;
        const uint8_t *text; /* after two bytes that give its size */
    } key;
    uint64_t value;
} entry;

struct lmdb_entries {
    bool integers;
    size_t count;
    entry *items;
    uint8_t *texts;
};

INLINED uint16_t text_size(const entry *item)
{
    uint16_t size;
    memcpy(&size, item->key.text - sizeof size, sizeof size);
    return size;
}

lmdb_entries *lmdb_entries_of(const key_list *keys)
{
    lmdb_entries *entries = zeroed(1, sizeof *entries);
    *entries =
        (lmdb_entries){keys->integers, keys->count, zeroed(keys->count, sizeof(entry)), NULL};
    if (!keys->integers)
        entries->texts = zeroed(keys_bytes(keys) + keys->count * sizeof(uint16_t), 1);
    uint8_t *end = entries->texts;
    for (size_t i = 0; i < keys->count; i++) {
        entries->items[i].value = keys->values[i];
        if (!end) {
            entries->items[i].key.integer = keys->native[i];
            continue;
        }
        uint16_t size = (uint16_t)key_size(keys, i);
        end = mempcpy(end, &size, sizeof size);
        entries->items[i].key.text = end;
        end = mempcpy(end, key_data(keys, i), size);
    }
    return entries;
}

void lmdb_entries_free(lmdb_entries *entries)
{
    free(entries->items);
    free(entries->texts);
    free(entries);
}

static int compare_integers(const void *left, const void *right)
{
    const entry *a = left, *b = right;
    return (a->key.integer > b->key.integer) - (a->key.integer < b->key.integer);
}

static int compare_texts(const void *left, const void *right)
{
    const entry *a = left, *b = right;
    int order = memcmp(a->key.text, b->key.text, smaller(text_size(a), text_size(b)));
    return order ? order : text_size(a) - text_size(b);
}

void lmdb_sort(lmdb_entries *entries)
{
    qsort(entries->items, entries->count, sizeof(entry),
          entries->integers ? compare_integers : compare_texts);
}

void lmdb_append(void *opaque, const lmdb_entries *entries)
{
    store *self = opaque;
    begin(self, 0);
    for (const entry *item = entries->items; item < entries->items + entries->count; item++) {
        MDB_val key = entries->integers ? bytes_of(&item->key.integer, sizeof item->key.integer)
                                        : bytes_of(item->key.text, text_size(item));
        MDB_val value = bytes_of(&item->value, sizeof item->value);
        check(mdb_cursor_put(self->cursor, &key, &value, MDB_APPEND));
    }
    commit(self);
}

static void load(void *opaque, const key_list *keys)
{
    lmdb_entries *entries = lmdb_entries_of(keys);
    lmdb_sort(entries);
    lmdb_append(opaque, entries);
    lmdb_entries_free(entries);
}

#define CALLS close_store, read_store, load, put, count_range, erase_range

const engine lmdb_engine = {"lmdb", open_plain, CALLS};
const engine lmdb_writemap_engine = {"writemap", open_writemap, CALLS};
