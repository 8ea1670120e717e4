/* SQLite as a bare index: integers are rowids, and other keys are in a WITHOUT ROWID table. */
#include <sqlite3.h>
#include <stdlib.h>

#include "read_loops.h"

typedef struct {
    sqlite3 *database;
    sqlite3_stmt *lookup, *scan;
    uint64_t sign_flip; /* rowids are signed, so this keeps large integers in order */
} store;

INLINED int checked(const store *self, int result)
{
    if (result != SQLITE_OK && result != SQLITE_ROW && result != SQLITE_DONE)
        die("SQLite: %s", sqlite3_errmsg(self->database));
    return result;
}

static void execute(store *self, const char *statements)
{
    checked(self, sqlite3_exec(self->database, statements, NULL, NULL, NULL));
}

static sqlite3_stmt *prepare(store *self, const char *text)
{
    sqlite3_stmt *statement;
    checked(self, sqlite3_prepare_v2(self->database, text, -1, &statement, NULL));
    return statement;
}

static void *open_store(const char *path, open_mode mode, const key_list *keys)
{
    store *self = zeroed(1, sizeof *self);
    for (size_t i = 0; keys->integers && i < keys->count && !self->sign_flip; i++)
        self->sign_flip = keys->native[i] & (uint64_t)1 << 63;
    sqlite3_config(SQLITE_CONFIG_SINGLETHREAD); /* both take effect before the first opening */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    checked(self, sqlite3_open(path, &self->database));
    execute(self, "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = OFF;"
                  "PRAGMA cache_size = -2000000");
    if (mode == OPEN_READ) {
        execute(self, "PRAGMA mmap_size = 2000000000; BEGIN");
        self->lookup = prepare(self, "SELECT value FROM entries WHERE key = ?");
        self->scan = prepare(self, "SELECT value FROM entries ORDER BY key");
    }
    return self;
}

static void close_store(void *opaque)
{
    store *self = opaque;
    sqlite3_finalize(self->lookup);
    sqlite3_finalize(self->scan);
    checked(self, sqlite3_close(self->database));
    free(self);
}

INLINED void bind_integer(const store *self, sqlite3_stmt *statement, uint64_t key)
{
    checked(self, sqlite3_bind_int64(statement, 1, (sqlite3_int64)(key ^ self->sign_flip)));
}

INLINED void bind_bytes(const store *self, sqlite3_stmt *statement, const void *key, size_t size)
{
    checked(self, sqlite3_bind_blob(statement, 1, key, (int)size, SQLITE_STATIC));
}

INLINED bool step(const store *self, sqlite3_stmt *statement, uint64_t *value)
{
    if (checked(self, sqlite3_step(statement)) != SQLITE_ROW)
        return false;
    *value = (uint64_t)sqlite3_column_int64(statement, 0);
    return true;
}

INLINED bool get(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    store *self = opaque;
    sqlite3_reset(self->lookup);
    if (keys->integers)
        bind_integer(self, self->lookup, keys->native[index]);
    else
        bind_bytes(self, self->lookup, key_data(keys, index), key_size(keys, index));
    return step(self, self->lookup, value);
}

INLINED bool next(void *opaque, uint64_t *value)
{
    return step(opaque, ((store *)opaque)->scan, value);
}

INLINED bool first(void *opaque, uint64_t *value)
{
    sqlite3_reset(((store *)opaque)->scan);
    return next(opaque, value);
}

static uint64_t read_store(void *opaque, read_kind kind, const key_list *keys)
{
    return read_plainly((read_calls){.get = get, .first = first, .next = next}, opaque, kind, keys);
}

static void append(void *opaque, const entry_list *entries)
{
    store *self = opaque;
    execute(self, entries->integers
                      ? "BEGIN; CREATE TABLE entries (key INTEGER PRIMARY KEY, value)"
                      : "BEGIN; CREATE TABLE entries (key BLOB PRIMARY KEY, value) WITHOUT ROWID");
    sqlite3_stmt *insert = prepare(self, "INSERT INTO entries VALUES (?, ?)");
    for (const entry *item = entries->items; item < entries->items + entries->count; item++) {
        if (entries->integers)
            bind_integer(self, insert, item->key.integer);
        else
            bind_bytes(self, insert, item->key.text, entry_text_size(item));
        checked(self, sqlite3_bind_int64(insert, 2, (sqlite3_int64)item->value));
        checked(self, sqlite3_step(insert));
        sqlite3_reset(insert);
    }
    sqlite3_finalize(insert);
    execute(self, "COMMIT");
}

static bool suits(const key_list *keys)
{
    return !keys->wide;
}

const engine sqlite_engine = {.name = "sqlite",
                              .open = open_store,
                              .close = close_store,
                              .read = read_store,
                              .append = append,
                              .suits = suits};
