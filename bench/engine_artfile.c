#include <artfile.h>
#include <dlfcn.h>
#include <stdlib.h>

#include "read_loops.h"

enum { BATCH = 256 };

typedef struct {
    artfile *file;
    artfile_txn *txn;
    artfile_tree *tree;
    artfile_cursor *cursor;
    unsigned layout; /* the flag for a new tree */
} store;

/* False for ARTFILE_NOT_FOUND. */
INLINED bool found(int result)
{
    if (result < 0)
        die("artfile: %s", artfile_error_detail());
    return result == 0;
}

INLINED void check(int result)
{
    if (!found(result))
        die("wrong answer: %s", artfile_strerror(result));
}

INLINED artfile_bytes key_at(const key_list *keys, size_t index)
{
    return (artfile_bytes){key_data(keys, index), key_size(keys, index)};
}

INLINED artfile_bytes value_at(const key_list *keys, size_t index, uint8_t buffer[WIDE_VALUE])
{
    return (artfile_bytes){buffer, spell_value(keys->wide, keys->values[index], buffer)};
}

static void begin(store *self, unsigned flags)
{
    check(artfile_begin(self->file, flags, &self->txn));
    check(artfile_tree_open(self->txn, NULL, self->layout, &self->tree));
}

static void commit(store *self)
{
    check(artfile_commit(self->txn));
    self->txn = NULL;
}

/* ARTFILE_NO_SYNC delays the reuse of space, so a warm-up is durable too. */
static void *open_with(unsigned flags, unsigned layout, const char *path, open_mode mode)
{
    store *self = zeroed(1, sizeof *self);
    self->layout = layout;
    if (mode != OPEN_READ && mode != OPEN_IDLE)
        flags |= ARTFILE_CREATE;
    check(artfile_open(path, flags, &self->file));
    if (mode == OPEN_READ) {
        begin(self, 0);
        check(artfile_cursor_open(self->tree, &self->cursor));
    }
    return self;
}

static void *open_auto(const char *path, open_mode mode, const key_list *keys)
{
    (void)keys;
    return open_with(0, 0, path, mode);
}

static void *open_art(const char *path, open_mode mode, const key_list *keys)
{
    (void)keys;
    return open_with(0, ARTFILE_LAYOUT_ART, path, mode);
}

static void *open_hot(const char *path, open_mode mode, const key_list *keys)
{
    (void)keys;
    return open_with(0, ARTFILE_LAYOUT_HOT, path, mode);
}

static void *open_verifying(const char *path, open_mode mode, const key_list *keys)
{
    (void)keys;
    return open_with(ARTFILE_VERIFY, 0, path, mode);
}

static void close_store(void *opaque)
{
    store *self = opaque;
    if (self->txn) {
        artfile_cursor_close(self->cursor);
        artfile_abort(self->txn);
    }
    artfile_close(self->file);
    free(self);
}

INLINED bool get(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    artfile_bytes bytes;
    if (!found(artfile_get(((store *)opaque)->tree, key_at(keys, index), &bytes)))
        return false;
    *value = value_of(bytes.data, bytes.size);
    return true;
}

INLINED bool next(void *opaque, uint64_t *value)
{
    artfile_bytes key, bytes;
    if (!found(artfile_cursor_next(((store *)opaque)->cursor, &key, &bytes)))
        return false;
    *value = value_of(bytes.data, bytes.size);
    return true;
}

INLINED bool seek(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    check(artfile_cursor_seek(((store *)opaque)->cursor, key_at(keys, index)));
    return next(opaque, value);
}

INLINED bool first(void *opaque, uint64_t *value)
{
    check(artfile_cursor_seek(((store *)opaque)->cursor, (artfile_bytes){"", 0}));
    return next(opaque, value);
}

static void read_batched(store *self, const key_list *keys)
{
    artfile_bytes batch[BATCH], values[BATCH];
    for (size_t done = 0; done < keys->count; done += BATCH) {
        size_t count = smaller(BATCH, keys->count - done);
        for (size_t i = 0; i < count; i++)
            batch[i] = key_at(keys, done + i);
        check(artfile_get_many(self->tree, count, batch, values));
        for (size_t i = 0; i < count; i++)
            if (!values[i].data ||
                value_of(values[i].data, values[i].size) != keys->values[done + i])
                die("wrong answer from artfile_get_many");
    }
}

INLINED bool get_afresh(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    store brief = {.file = ((store *)opaque)->file};
    begin(&brief, 0);
    bool is_there = get(&brief, keys, index, value);
    artfile_abort(brief.txn);
    return is_there;
}

INLINED bool get_renewed(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    check(artfile_refresh(((store *)opaque)->txn));
    return get(opaque, keys, index, value);
}

static uint64_t read_store(void *opaque, read_kind kind, const key_list *keys)
{
    if (kind == READ_BATCHED)
        read_batched(opaque, keys);
    else if (kind == READ_AFRESH)
        read_hits((read_calls){.get = get_afresh}, opaque, keys, false);
    else if (kind == READ_RENEWED)
        read_hits((read_calls){.get = get_renewed}, opaque, keys, false);
    else
        return read_with((read_calls){get, seek, first, next}, opaque, kind, keys);
    return 0;
}

static void load(void *opaque, const key_list *keys)
{
    store *self = opaque;
    artfile_bulk *bulk;
    uint8_t value[WIDE_VALUE];
    begin(self, ARTFILE_WRITE);
    check(artfile_bulk_begin(self->tree, NULL, &bulk));
    for (size_t i = 0; i < keys->count; i++)
        check(artfile_bulk_add(bulk, key_at(keys, i), value_at(keys, i, value)));
    check(artfile_bulk_finish(bulk));
    commit(self);
}

static void put(void *opaque, const key_list *keys, size_t from, size_t count)
{
    store *self = opaque;
    uint8_t value[WIDE_VALUE];
    begin(self, ARTFILE_WRITE);
    for (size_t i = from; i < from + count; i++)
        check(artfile_put(self->tree, key_at(keys, i), value_at(keys, i, value), 0));
    commit(self);
}

/* With memory enough that the transaction never stores its changes early. */
static void load_by_puts(void *opaque, const key_list *keys)
{
    artfile_set_write_memory(((store *)opaque)->file, (size_t)8 << 30);
    put(opaque, keys, 0, keys->count);
}

static size_t count_range(void *opaque, const key_list *ends, size_t index)
{
    artfile_bytes from = key_at(ends, index), to = key_at(ends, index + 1);
    uint64_t count;
    check(artfile_count(((store *)opaque)->tree, &from, &to, &count));
    return count;
}

static size_t erase_range(void *opaque, const key_list *ends, size_t index)
{
    store *self = opaque;
    artfile_bytes from = key_at(ends, index), to = key_at(ends, index + 1);
    uint64_t count;
    begin(self, ARTFILE_WRITE);
    check(artfile_delete_range(self->tree, &from, &to, &count));
    commit(self);
    return count;
}

void delete_keys(void *opaque, const key_list *keys, size_t from, size_t count)
{
    store *self = opaque;
    begin(self, ARTFILE_WRITE);
    for (size_t i = from; i < from + count; i++)
        check(artfile_delete(self->tree, key_at(keys, i)));
    commit(self);
}

void copy_compacted(void *opaque, const char *path)
{
    check(artfile_copy(((store *)opaque)->txn, path));
}

tree_shape shape_of(void *opaque)
{
    artfile_tree *tree = ((store *)opaque)->tree;
    artfile_tree_stats stats = {.size = sizeof stats};
    check(artfile_tree_stat(tree, &stats));
    return (tree_shape){artfile_tree_layout(tree) == ARTFILE_LAYOUT_HOT, stats.mean_depth};
}

const char *library_path(void)
{
    Dl_info library;
    if (!dladdr(artfile_version(), &library))
        die("cannot find libartfile.so");
    return library.dli_fname;
}

#define CALLS                                                                                      \
    .close = close_store, .read = read_store, .put = put, .count = count_range, .erase = erase_range

const engine artfile_engine = {.name = "artfile", .open = open_auto, .load = load, CALLS};
const engine art_engine = {.name = "art", .open = open_art, .load = load, CALLS};
const engine hot_engine = {.name = "hot", .open = open_hot, .load = load, CALLS};
const engine verifying_engine = {.name = "verify", .open = open_verifying, .load = load, CALLS};
const engine putting_engine = {.name = "puts", .open = open_auto, .load = load_by_puts, CALLS};
