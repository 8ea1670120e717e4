/* mtbl: a sorted table that is written once. Uncompressed, since that reads fastest. */
#include <endian.h>
#include <mtbl.h>
#include <stdlib.h>

#include "read_loops.h"

/* Smaller blocks and more restarts than its defaults, which favour size over lookups. */
enum { BLOCK_SIZE = 4096, RESTART_INTERVAL = 8 };

typedef struct {
    const char *path;
    struct mtbl_reader *reader;
    const struct mtbl_source *source;
    struct mtbl_iter *seeker, *scan;
} store;

static void *open_store(const char *path, open_mode mode, const key_list *keys)
{
    (void)keys;
    store *self = zeroed(1, sizeof *self);
    self->path = path;
    if (mode == OPEN_READ) {
        self->reader = mtbl_reader_init(path, NULL);
        if (!self->reader)
            die("mtbl: cannot read %s", path);
        self->source = mtbl_reader_source(self->reader);
        self->seeker = mtbl_source_iter(self->source);
    }
    return self;
}

static void close_store(void *opaque)
{
    store *self = opaque;
    mtbl_iter_destroy(&self->scan);
    mtbl_iter_destroy(&self->seeker);
    mtbl_reader_destroy(&self->reader);
    free(self);
}

/* Seeking one iterator is a tenth quicker than mtbl_source_get, which makes a new one each time. */
INLINED bool get(void *opaque, const key_list *keys, size_t index, uint64_t *value)
{
    struct mtbl_iter *seeker = ((store *)opaque)->seeker;
    const uint8_t *key, *bytes;
    size_t key_bytes, size;
    if (!mtbl_iter_seek(seeker, key_data(keys, index), key_size(keys, index)) ||
        !mtbl_iter_next(seeker, &key, &key_bytes, &bytes, &size))
        return false;
    *value = value_of(bytes, size);
    return key_bytes == key_size(keys, index) && memcmp(key, key_data(keys, index), key_bytes) == 0;
}

INLINED bool next(void *opaque, uint64_t *value)
{
    const uint8_t *key, *bytes;
    size_t key_bytes, size;
    if (!mtbl_iter_next(((store *)opaque)->scan, &key, &key_bytes, &bytes, &size))
        return false;
    *value = value_of(bytes, size);
    return true;
}

INLINED bool first(void *opaque, uint64_t *value)
{
    store *self = opaque;
    mtbl_iter_destroy(&self->scan);
    self->scan = mtbl_source_iter(self->source);
    return next(self, value);
}

static uint64_t read_store(void *opaque, read_kind kind, const key_list *keys)
{
    return read_plainly((read_calls){.get = get, .first = first, .next = next}, opaque, kind, keys);
}

static struct mtbl_writer *start_writing(const char *path)
{
    struct mtbl_writer_options *options = mtbl_writer_options_init();
    mtbl_writer_options_set_compression(options, MTBL_COMPRESSION_NONE);
    mtbl_writer_options_set_block_size(options, BLOCK_SIZE);
    mtbl_writer_options_set_block_restart_interval(options, RESTART_INTERVAL);
    struct mtbl_writer *writer = mtbl_writer_init(path, options);
    mtbl_writer_options_destroy(&options);
    if (!writer)
        die("mtbl: cannot create %s", path);
    return writer;
}

static void append(void *opaque, const entry_list *entries)
{
    store *self = opaque;
    struct mtbl_writer *writer = start_writing(self->path);
    for (const entry *item = entries->items; item < entries->items + entries->count; item++) {
        uint8_t value[WIDE_VALUE];
        uint64_t big_endian = htobe64(item->key.integer);
        const uint8_t *key = entries->integers ? (const uint8_t *)&big_endian : item->key.text;
        size_t size = entries->integers ? sizeof big_endian : entry_text_size(item);
        if (!mtbl_writer_add(writer, key, size, value,
                             spell_value(entries->wide, item->value, value)))
            die("mtbl: a key was refused");
    }
    mtbl_writer_destroy(&writer);
    file_sync(self->path);
}

const engine mtbl_engine = {
    .name = "mtbl", .open = open_store, .close = close_store, .read = read_store, .append = append};
