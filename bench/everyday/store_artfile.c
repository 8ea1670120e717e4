#include <stdlib.h>

#include "store.h"

typedef struct {
    artfile *file;
    unsigned tree_flags; /* for a write transaction */
} store;

typedef struct {
    store shared;
    artfile_txn *txn;
    artfile_tree *tree;
    artfile_cursor *cursor;
    artfile_bulk *bulk;
    bool writes;
} session;

/* False for ARTFILE_NOT_FOUND. */
static inline bool is_found(int result)
{
    if (result < 0)
        die("artfile: %s", artfile_error_detail());
    return result == 0;
}

static inline void check(int result)
{
    if (!is_found(result))
        die("wrong answer from artfile: %s", artfile_strerror(result));
}

static void *open_store(const char *folder, const store_options *options)
{
    store *self = zeroed(1, sizeof *self);
    char *path = format_text("%s/index.art", folder);
    unsigned flags = options->cold ? 0 : ARTFILE_CREATE | (options->durable ? 0 : ARTFILE_NO_SYNC);
    check(artfile_open(path, flags | (options->verifies ? ARTFILE_VERIFY : 0), &self->file));
    self->tree_flags = options->non_unique ? ARTFILE_NON_UNIQUE : 0;
    free(path);
    return self;
}

static void close_store(void *opaque)
{
    artfile_close(((store *)opaque)->file);
    free(opaque);
}

static void *session_open(void *opaque)
{
    session *self = zeroed(1, sizeof *self);
    self->shared = *(store *)opaque;
    return self;
}

static void begin(void *opaque, call_kind kind)
{
    session *self = opaque;
    self->writes = kind != CALL_BEGIN_READ;
    check(artfile_begin(self->shared.file, self->writes ? ARTFILE_WRITE : 0, &self->txn));
    check(artfile_tree_open(self->txn, NULL, self->writes ? self->shared.tree_flags : 0,
                            &self->tree));
    if (kind == CALL_BEGIN_LOAD) {
        artfile_bulk_options options = {.size = sizeof options, .flags = ARTFILE_BULK_SORTED};
        check(artfile_bulk_begin(self->tree, &options, &self->bulk));
    }
}

static void end(void *opaque)
{
    session *self = opaque;
    if (self->cursor)
        artfile_cursor_close(self->cursor);
    if (self->bulk)
        check(artfile_bulk_finish(self->bulk));
    self->cursor = NULL;
    self->bulk = NULL;
    if (self->writes)
        check(artfile_commit(self->txn));
    else
        artfile_abort(self->txn);
}

static bytes get(void *opaque, bytes key)
{
    bytes value;
    return is_found(artfile_get(((session *)opaque)->tree, key, &value)) ? value : (bytes){0};
}

static void get_many(void *opaque, size_t count, const bytes *keys, bytes *values)
{
    check(artfile_get_many(((session *)opaque)->tree, count, keys, values));
}

static void put(void *opaque, bytes key, bytes value)
{
    check(artfile_put(((session *)opaque)->tree, key, value, 0));
}

static void erase(void *opaque, bytes key)
{
    check(artfile_delete(((session *)opaque)->tree, key));
}

static void append(void *opaque, bytes key, bytes value)
{
    check(artfile_bulk_add(((session *)opaque)->bulk, key, value));
}

static bool move(void *opaque, call_kind kind, bytes sought, pair *found)
{
    session *self = opaque;
    if (kind == CALL_NEXT)
        return is_found(artfile_cursor_next(self->cursor, &found->key, &found->value));
    if (!self->cursor)
        check(artfile_cursor_open(self->tree, &self->cursor));
    if (kind == CALL_FIRST)
        return is_found(artfile_cursor_first(self->cursor, &found->key, &found->value));
    return is_found(artfile_cursor_ceiling(self->cursor, sought, &found->key, &found->value));
}

static void cursor_erase(void *opaque, bytes key)
{
    (void)key;
    check(artfile_cursor_delete(((session *)opaque)->cursor));
}

static const store_calls calls = {
    .session_open = session_open,
    .session_close = free,
    .begin = begin,
    .end = end,
    .get = get,
    .get_many = get_many,
    .put = put,
    .erase = erase,
    .append = append,
    .move = move,
    .cursor_put = put,
    .cursor_erase = cursor_erase,
    .close = close_store,
};

const store_kind artfile_store = {.name = "artfile", .open = open_store, .calls = &calls};
