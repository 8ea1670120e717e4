#include <endian.h>
#include <lmdb.h>
#include <stdlib.h>
#include <string.h>

#include "store.h"

typedef struct {
    MDB_env *environment;
    MDB_dbi database;
    bool integer_keys;
    bool non_unique;
    bool renews;
} store;

typedef struct {
    store shared;
    MDB_txn *txn;
    MDB_txn *idle_reader; /* reset, and waiting to be renewed */
    MDB_cursor *cursor;
    bool writes;
    uint64_t integer; /* the last key, in the other byte order */
} session;

/* False for MDB_NOTFOUND. */
static inline bool is_found(int result)
{
    if (result != 0 && result != MDB_NOTFOUND)
        die("LMDB: %s", mdb_strerror(result));
    return result == 0;
}

static inline void check(int result)
{
    if (!is_found(result))
        die("wrong answer from LMDB: %s", mdb_strerror(result));
}

static inline MDB_val value_for(bytes value)
{
    return (MDB_val){value.size, (void *)value.data};
}

/* MDB_INTEGERKEY takes the machine's byte order. Swapping costs one instruction. */
static inline void *swapped(session *self, const void *key)
{
    uint64_t integer;
    memcpy(&integer, key, sizeof integer);
    self->integer = be64toh(integer);
    return &self->integer;
}

static inline MDB_val key_for(session *self, bytes key)
{
    return self->shared.integer_keys ? (MDB_val){key.size, swapped(self, key.data)}
                                     : value_for(key);
}

/* Read-ahead would cache a file's new parts in large pieces, of which MDB_WRITEMAP dirties a whole
 * one with each store. So it is off for a file that needs no reading. */
static unsigned environment_flags(const store_options *options, bool is_tuned)
{
    if (options->cold)
        return MDB_RDONLY | (is_tuned ? MDB_NORDAHEAD : 0);
    return MDB_NOMEMINIT | (options->durable ? 0 : MDB_NOSYNC) | (is_tuned ? MDB_WRITEMAP : 0) |
           (options->cached ? MDB_NORDAHEAD : 0);
}

static void *open_with(const char *folder, const store_options *options, bool is_tuned)
{
    store *self = zeroed(1, sizeof *self);
    *self = (store){.integer_keys = options->integer_keys,
                    .non_unique = options->non_unique,
                    .renews = is_tuned};
    check(mdb_env_create(&self->environment));
    check(mdb_env_set_mapsize(self->environment, options->room >> 20 << 20));
    check(mdb_env_open(self->environment, folder, environment_flags(options, is_tuned), 0644));
    unsigned flags =
        (options->integer_keys ? MDB_INTEGERKEY : 0) | (options->non_unique ? MDB_DUPSORT : 0);
    MDB_txn *txn;
    check(mdb_txn_begin(self->environment, NULL, options->cold ? MDB_RDONLY : 0, &txn));
    check(mdb_dbi_open(txn, NULL, flags, &self->database));
    check(mdb_txn_commit(txn));
    return self;
}

static void *open_plain(const char *folder, const store_options *options)
{
    return open_with(folder, options, false);
}

static void *open_tuned(const char *folder, const store_options *options)
{
    return open_with(folder, options, true);
}

static void close_store(void *opaque)
{
    mdb_env_close(((store *)opaque)->environment);
    free(opaque);
}

static void *session_open(void *opaque)
{
    session *self = zeroed(1, sizeof *self);
    self->shared = *(store *)opaque;
    return self;
}

static void session_close(void *opaque)
{
    session *self = opaque;
    if (self->idle_reader)
        mdb_txn_abort(self->idle_reader);
    free(self);
}

static void begin(void *opaque, call_kind kind)
{
    session *self = opaque;
    self->writes = kind != CALL_BEGIN_READ;
    if (!self->writes && self->idle_reader) {
        self->txn = self->idle_reader;
        check(mdb_txn_renew(self->txn));
        return;
    }
    check(mdb_txn_begin(self->shared.environment, NULL, self->writes ? 0 : MDB_RDONLY, &self->txn));
}

static void end(void *opaque)
{
    session *self = opaque;
    if (self->cursor)
        mdb_cursor_close(self->cursor);
    self->cursor = NULL;
    if (self->writes) {
        check(mdb_txn_commit(self->txn));
    } else if (self->shared.renews) {
        mdb_txn_reset(self->txn);
        self->idle_reader = self->txn;
    } else {
        mdb_txn_abort(self->txn);
    }
}

static inline MDB_cursor *cursor_of(session *self)
{
    if (!self->cursor)
        check(mdb_cursor_open(self->txn, self->shared.database, &self->cursor));
    return self->cursor;
}

static bytes get(void *opaque, bytes key)
{
    session *self = opaque;
    MDB_val sought = key_for(self, key), value;
    if (!is_found(mdb_get(self->txn, self->shared.database, &sought, &value)))
        return (bytes){0};
    return (bytes){value.mv_data, value.mv_size};
}

static void put(void *opaque, bytes key, bytes value)
{
    session *self = opaque;
    MDB_val its_key = key_for(self, key), its_value = value_for(value);
    check(mdb_put(self->txn, self->shared.database, &its_key, &its_value, 0));
}

static void erase(void *opaque, bytes key)
{
    session *self = opaque;
    MDB_val its_key = key_for(self, key);
    check(mdb_del(self->txn, self->shared.database, &its_key, NULL));
}

static inline void put_by_cursor(session *self, bytes key, bytes value, unsigned flags)
{
    MDB_val its_key = key_for(self, key), its_value = value_for(value);
    check(mdb_cursor_put(cursor_of(self), &its_key, &its_value, flags));
}

static void append(void *opaque, bytes key, bytes value)
{
    session *self = opaque;
    put_by_cursor(self, key, value, self->shared.non_unique ? MDB_APPENDDUP : MDB_APPEND);
}

static bool move(void *opaque, call_kind kind, bytes sought, pair *found)
{
    session *self = opaque;
    MDB_val key = kind == CALL_SEEK ? key_for(self, sought) : (MDB_val){0}, value;
    MDB_cursor_op how = kind == CALL_NEXT   ? MDB_NEXT
                        : kind == CALL_SEEK ? MDB_SET_RANGE
                                            : MDB_FIRST;
    if (!is_found(mdb_cursor_get(cursor_of(self), &key, &value, how)))
        return false;
    if (self->shared.integer_keys)
        key.mv_data = swapped(self, key.mv_data);
    *found = (pair){{key.mv_data, key.mv_size}, {value.mv_data, value.mv_size}};
    return true;
}

static void cursor_put(void *opaque, bytes key, bytes value)
{
    put_by_cursor(opaque, key, value, MDB_CURRENT);
}

static void cursor_erase(void *opaque, bytes key)
{
    (void)key;
    check(mdb_cursor_del(((session *)opaque)->cursor, 0));
}

static const store_calls calls = {
    .session_open = session_open,
    .session_close = session_close,
    .begin = begin,
    .end = end,
    .get = get,
    .put = put,
    .erase = erase,
    .append = append,
    .move = move,
    .cursor_put = cursor_put,
    .cursor_erase = cursor_erase,
    .close = close_store,
};

const store_kind lmdb_store = {.name = "lmdb", .open = open_plain, .calls = &calls};
const store_kind tuned_lmdb_store = {.name = "tuned", .open = open_tuned, .calls = &calls};
