#include "engine_prefix_tree.h"

#include <stdlib.h>

#include "../read_loops.h"

prefix_store prefix_store_of(const key_list *keys, unsigned span)
{
    prefix_tree_options options = {.span = span, .memory = PREFIX_TREE_MAX_MEMORY};
    for (size_t i = 0; i < keys->count; i++)
        options.key_size = larger(options.key_size, key_size(keys, i));
    options.has_any_size = options.key_size * keys->count != keys_bytes(keys);
    prefix_store self = {.tree = prefix_tree_new(options)};
    self.cursor = self.tree ? prefix_cursor_new(self.tree) : NULL;
    if (!self.cursor)
        die("cannot reserve the prefix tree's memory");
    for (size_t i = 0; i < keys->count; i++)
        if (!prefix_tree_insert(self.tree, key_at(keys, i), keys->values[i]))
            die("the prefix tree is full; try fewer keys");
    return self;
}

void prefix_store_free(prefix_store *store)
{
    prefix_cursor_free(store->cursor);
    prefix_tree_free(store->tree);
}

static prefix_store resident;

static void *open_store(const char *path, open_mode mode, const key_list *keys)
{
    (void)path;
    (void)mode;
    (void)keys;
    return &resident;
}

static void close_store(void *opaque)
{
    (void)opaque;
}

static void load(void *opaque, const key_list *keys)
{
    *(prefix_store *)opaque = prefix_store_of(keys, USUAL_SPAN);
}

static size_t discard(void)
{
    if (!resident.tree)
        return 0;
    size_t bytes = prefix_tree_bytes(resident.tree);
    prefix_store_free(&resident);
    resident.tree = NULL;
    return bytes;
}

/* A payload has only 8 bytes. */
static bool suits(const key_list *keys)
{
    return !keys->wide;
}

INLINED bool get(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    return prefix_tree_get(((prefix_store *)opaque)->tree, key_at(keys, index), value);
}

INLINED bool next(void *opaque, uint64_t *value)
{
    artfile_bytes key;
    return prefix_cursor_next(((prefix_store *)opaque)->cursor, &key, value);
}

INLINED bool seek(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    prefix_cursor_seek(((prefix_store *)opaque)->cursor, key_at(keys, index));
    return next(opaque, value);
}

INLINED bool first(void *opaque, uint64_t *value)
{
    prefix_cursor_seek(((prefix_store *)opaque)->cursor, (artfile_bytes){"", 0});
    return next(opaque, value);
}

static uint64_t read_store(void *opaque, read_kind kind, const key_list *keys)
{
    read_calls calls = {.get = get, .seek = seek, .first = first, .next = next};
    return read_with(calls, opaque, kind, keys);
}

const engine prefix_tree_engine = {.name = "prefix",
                                   .open = open_store,
                                   .close = close_store,
                                   .read = read_store,
                                   .load = load,
                                   .suits = suits,
                                   .discard = discard};
