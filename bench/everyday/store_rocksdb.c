/* A write transaction is a write batch, which has an index only if the transaction reads its own
 * changes. A read transaction takes no snapshot, since a get and an iterator each have their own.
 */
#include <rocksdb/c.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "store.h"

enum { BLOCK_CACHE = 1 << 30, FILTER_BITS = 10 };

typedef struct {
    rocksdb_t *database;
    rocksdb_column_family_handle_t *family;
    rocksdb_options_t *options;
    rocksdb_readoptions_t *reading;
    rocksdb_writeoptions_t *writing;
    char *load_path;
} store;

typedef struct {
    store shared;
    call_kind kind; /* how the transaction began */
    rocksdb_writebatch_t *batch;
    rocksdb_writebatch_wi_t *indexed_batch;
    rocksdb_sstfilewriter_t *loader;
    rocksdb_iterator_t *iterator;
    /* What the last get or gets gave. */
    char *copy;
    rocksdb_pinnableslice_t *pinned[LARGEST_BATCH];
    size_t pinned_count;
    /* The key last deleted under the cursor. */
    char head[LONGEST_KEY];
    size_t head_size;
} session;

static void check(const char *error)
{
    if (error)
        die("RocksDB: %s", error);
}

static void set_table_options(rocksdb_options_t *options)
{
    rocksdb_block_based_table_options_t *table = rocksdb_block_based_options_create();
    rocksdb_cache_t *cache = rocksdb_cache_create_lru(BLOCK_CACHE);
    rocksdb_block_based_options_set_block_cache(table, cache);
    rocksdb_block_based_options_set_filter_policy(
        table, rocksdb_filterpolicy_create_bloom_full(FILTER_BITS));
    rocksdb_block_based_options_set_data_block_index_type(
        table, rocksdb_block_based_table_data_block_index_type_binary_search_and_hash);
    rocksdb_options_set_block_based_table_factory(options, table);
    rocksdb_cache_destroy(cache);
    rocksdb_block_based_options_destroy(table);
}

static rocksdb_options_t *tuned_options(void)
{
    rocksdb_options_t *options = rocksdb_options_create();
    rocksdb_options_set_create_if_missing(options, 1);
    rocksdb_options_set_compression(options, rocksdb_no_compression);
    rocksdb_options_set_max_write_buffer_number(options, 4);
    rocksdb_options_set_level_compaction_dynamic_level_bytes(options, 1);
    rocksdb_options_set_memtable_prefix_bloom_size_ratio(options, 0.02);
    rocksdb_options_set_memtable_whole_key_filtering(options, 1);
    set_table_options(options);
    return options;
}

static void *open_store(const char *folder, const store_options *options)
{
    store *self = zeroed(1, sizeof *self);
    char *error = NULL;
    self->options = tuned_options();
    self->database = rocksdb_open_column_families(
        self->options, folder, 1, (const char *[]){"default"},
        (const rocksdb_options_t *[]){self->options}, &self->family, &error);
    check(error);
    self->reading = rocksdb_readoptions_create();
    rocksdb_readoptions_set_verify_checksums(self->reading, options->verifies);
    self->writing = rocksdb_writeoptions_create();
    rocksdb_writeoptions_set_sync(self->writing, options->durable);
    self->load_path = format_text("%s/load", folder);
    return self;
}

static void settle(void *opaque)
{
    static const char *const signs_of_work[] = {
        "rocksdb.mem-table-flush-pending", "rocksdb.num-running-flushes",
        "rocksdb.compaction-pending", "rocksdb.num-running-compactions"};
    for (size_t i = 0; i < COUNT_OF(signs_of_work);) {
        uint64_t count;
        if (rocksdb_property_int(((store *)opaque)->database, signs_of_work[i++], &count) != 0)
            die("RocksDB does not tell whether it is busy");
        if (count > 0) {
            usleep(2000);
            i = 0;
        }
    }
}

static void close_store(void *opaque)
{
    store *self = opaque;
    rocksdb_column_family_handle_destroy(self->family);
    rocksdb_close(self->database);
    rocksdb_options_destroy(self->options);
    rocksdb_readoptions_destroy(self->reading);
    rocksdb_writeoptions_destroy(self->writing);
    free(self->load_path);
    free(self);
}

static void *session_open(void *opaque)
{
    session *self = zeroed(1, sizeof *self);
    self->shared = *(store *)opaque;
    self->batch = rocksdb_writebatch_create();
    self->indexed_batch = rocksdb_writebatch_wi_create(0, 1);
    return self;
}

static void release_values(session *self)
{
    rocksdb_free(self->copy);
    self->copy = NULL;
    while (self->pinned_count > 0)
        rocksdb_pinnableslice_destroy(self->pinned[--self->pinned_count]);
}

static void session_close(void *opaque)
{
    session *self = opaque;
    rocksdb_writebatch_destroy(self->batch);
    rocksdb_writebatch_wi_destroy(self->indexed_batch);
    free(self);
}

static void begin_load(session *self)
{
    char *error = NULL;
    rocksdb_envoptions_t *options = rocksdb_envoptions_create();
    self->loader = rocksdb_sstfilewriter_create(options, self->shared.options);
    rocksdb_sstfilewriter_open(self->loader, self->shared.load_path, &error);
    check(error);
    rocksdb_envoptions_destroy(options);
}

static void finish_load(session *self)
{
    char *error = NULL;
    rocksdb_sstfilewriter_finish(self->loader, &error);
    check(error);
    rocksdb_sstfilewriter_destroy(self->loader);
    rocksdb_ingestexternalfileoptions_t *options = rocksdb_ingestexternalfileoptions_create();
    rocksdb_ingestexternalfileoptions_set_move_files(options, 1);
    rocksdb_ingest_external_file(self->shared.database, (const char *[]){self->shared.load_path}, 1,
                                 options, &error);
    check(error);
    rocksdb_ingestexternalfileoptions_destroy(options);
}

static void begin(void *opaque, call_kind kind)
{
    session *self = opaque;
    self->kind = kind;
    if (kind == CALL_BEGIN_LOAD)
        begin_load(self);
}

static void end(void *opaque)
{
    session *self = opaque;
    const store *shared = &self->shared;
    char *error = NULL;
    release_values(self);
    if (self->iterator)
        rocksdb_iter_destroy(self->iterator);
    self->iterator = NULL;
    if (self->kind == CALL_BEGIN_WRITE) {
        rocksdb_write(shared->database, shared->writing, self->batch, &error);
        rocksdb_writebatch_clear(self->batch);
    } else if (self->kind == CALL_BEGIN_UPDATE) {
        rocksdb_write_writebatch_wi(shared->database, shared->writing, self->indexed_batch, &error);
        rocksdb_writebatch_wi_clear(self->indexed_batch);
    } else if (self->kind == CALL_BEGIN_LOAD) {
        finish_load(self);
    }
    check(error);
}

static bytes pinned_value(const rocksdb_pinnableslice_t *pinned)
{
    bytes value;
    value.data = rocksdb_pinnableslice_value(pinned, &value.size);
    return value;
}

static bytes get(void *opaque, bytes key)
{
    session *self = opaque;
    const store *shared = &self->shared;
    char *error = NULL;
    bytes value;
    release_values(self);
    if (self->kind == CALL_BEGIN_UPDATE) {
        value.data = self->copy = rocksdb_writebatch_wi_get_from_batch_and_db(
            self->indexed_batch, shared->database, shared->reading, key.data, key.size, &value.size,
            &error);
    } else {
        self->pinned[self->pinned_count++] =
            rocksdb_get_pinned(shared->database, shared->reading, key.data, key.size, &error);
        value = pinned_value(self->pinned[0]);
    }
    check(error);
    return value;
}

static void get_many(void *opaque, size_t count, const bytes *keys, bytes *values)
{
    session *self = opaque;
    const char *starts[LARGEST_BATCH] = {0};
    size_t sizes[LARGEST_BATCH] = {0};
    char *errors[LARGEST_BATCH] = {0};
    release_values(self);
    for (size_t i = 0; i < count; i++) {
        starts[i] = keys[i].data;
        sizes[i] = keys[i].size;
    }
    rocksdb_batched_multi_get_cf(self->shared.database, self->shared.reading, self->shared.family,
                                 count, starts, sizes, self->pinned, errors, false);
    self->pinned_count = count;
    for (size_t i = 0; i < count; i++) {
        check(errors[i]);
        values[i] = pinned_value(self->pinned[i]);
    }
}

static void put(void *opaque, bytes key, bytes value)
{
    session *self = opaque;
    if (self->kind == CALL_BEGIN_UPDATE)
        rocksdb_writebatch_wi_put(self->indexed_batch, key.data, key.size, value.data, value.size);
    else
        rocksdb_writebatch_put(self->batch, key.data, key.size, value.data, value.size);
}

static void erase(void *opaque, bytes key)
{
    session *self = opaque;
    if (self->kind == CALL_BEGIN_UPDATE)
        rocksdb_writebatch_wi_delete(self->indexed_batch, key.data, key.size);
    else
        rocksdb_writebatch_delete(self->batch, key.data, key.size);
}

static void append(void *opaque, bytes key, bytes value)
{
    char *error = NULL;
    rocksdb_sstfilewriter_put(((session *)opaque)->loader, key.data, key.size, value.data,
                              value.size, &error);
    check(error);
}

static rocksdb_iterator_t *iterator_of(session *self)
{
    if (self->iterator)
        return self->iterator;
    self->iterator = rocksdb_create_iterator(self->shared.database, self->shared.reading);
    if (self->kind == CALL_BEGIN_UPDATE)
        self->iterator =
            rocksdb_writebatch_wi_create_iterator_with_base(self->indexed_batch, self->iterator);
    return self->iterator;
}

/* A queue seeks its first entry from the last one deleted. From the very start, each seek would
 * step over the marks of all earlier deletes. */
static bool move(void *opaque, call_kind kind, bytes sought, pair *found)
{
    session *self = opaque;
    rocksdb_iterator_t *iterator = iterator_of(self);
    if (kind == CALL_NEXT)
        rocksdb_iter_next(iterator);
    else if (kind == CALL_FIRST)
        rocksdb_iter_seek(iterator, self->head, self->head_size);
    else
        rocksdb_iter_seek(iterator, sought.data, sought.size);
    if (!rocksdb_iter_valid(iterator)) {
        char *error = NULL;
        rocksdb_iter_get_error(iterator, &error);
        check(error);
        return false;
    }
    found->key.data = rocksdb_iter_key(iterator, &found->key.size);
    found->value.data = rocksdb_iter_value(iterator, &found->value.size);
    return true;
}

static void cursor_erase(void *opaque, bytes key)
{
    session *self = opaque;
    memcpy(self->head, key.data, key.size);
    self->head_size = key.size;
    erase(self, key);
}

static const store_calls calls = {
    .session_open = session_open,
    .session_close = session_close,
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
    .settle = settle,
};

const store_kind rocksdb_store = {
    .name = "rocksdb", .open = open_store, .calls = &calls, .is_basic = true};
