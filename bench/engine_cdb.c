/* tinycdb: a hash file that is written once. */
#include <cdb.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "read_loops.h"

typedef struct {
    int descriptor;
    bool is_mapped;
    struct cdb table;
} store;

INLINED int checked(int result)
{
    if (result < 0)
        die("tinycdb: %s", strerror(errno));
    return result;
}

static void *open_store(const char *path, open_mode mode, const key_list *keys)
{
    (void)keys;
    store *self = zeroed(1, sizeof *self);
    self->is_mapped = mode == OPEN_READ;
    self->descriptor = file_open(path, self->is_mapped ? O_RDONLY : O_RDWR | O_CREAT);
    if (self->is_mapped)
        checked(cdb_init(&self->table, self->descriptor));
    return self;
}

static void close_store(void *opaque)
{
    store *self = opaque;
    if (self->is_mapped)
        cdb_free(&self->table);
    close(self->descriptor);
    free(self);
}

INLINED bool get(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    struct cdb *table = &((store *)opaque)->table;
    if (!checked(cdb_find(table, key_data(keys, index), (unsigned)key_size(keys, index))))
        return false;
    *value = value_of(cdb_getdata(table), cdb_datalen(table));
    return true;
}

static uint64_t read_store(void *opaque, read_kind kind, const key_list *keys)
{
    if (kind != READ_HITS)
        die("tinycdb is measured only for hits");
    read_hits((read_calls){.get = get}, opaque, keys, false);
    return 0;
}

static void load(void *opaque, const key_list *keys)
{
    store *self = opaque;
    struct cdb_make maker;
    checked(cdb_make_start(&maker, self->descriptor));
    for (size_t i = 0; i < keys->count; i++) {
        uint8_t value[WIDE_VALUE];
        size_t size = spell_value(keys->wide, keys->values[i], value);
        checked(cdb_make_add(&maker, key_data(keys, i), (unsigned)key_size(keys, i), value,
                             (unsigned)size));
    }
    checked(cdb_make_finish(&maker));
    checked(fdatasync(self->descriptor));
}

/* Its hash degenerates on integers that differ only in their last few bytes. */
static bool suits(const key_list *keys)
{
    for (size_t i = 0; keys->integers && i < keys->count; i++)
        if ((keys->native[i] ^ keys->native[0]) >> 48)
            return true;
    return !keys->integers;
}

const engine cdb_engine = {.name = "cdb",
                           .open = open_store,
                           .close = close_store,
                           .read = read_store,
                           .load = load,
                           .suits = suits,
                           .unordered = true};
