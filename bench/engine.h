/* The contestants behind one interface. Each call runs a whole loop, so none is timed per key. */
#ifndef BENCH_ENGINE_H
#define BENCH_ENGINE_H

#include "entries.h"

typedef enum {
    OPEN_READ,    /* with one read transaction that lasts until it is closed */
    OPEN_IDLE,    /* for reading, with no transaction: READ_AFRESH alone works */
    OPEN_DURABLE, /* creates the file if need be */
    OPEN_WARM_UP, /* prepares for small commits; may skip syncs if the file ends up the same */
} open_mode;

typedef enum {
    READ_HITS,    /* independent lookups */
    READ_CHAINED, /* each lookup waits for the value of the one before */
    READ_BATCHED, /* hits, by the call for many keys if there is one */
    READ_AFRESH,  /* hits, each in a transaction of its own */
    READ_RENEWED, /* hits, each after moving the transaction to the newest commit */
    READ_MISSES,
    READ_RANGES, /* a seek and RANGE_STEPS steps from each key */
    READ_ALL,    /* a full scan; the keys must be all that the index holds */
} read_kind;

enum { RANGE_STEPS = 100 };

typedef struct {
    const char *name;
    /* `keys` tells the type of key and how much room to allow. */
    void *(*open)(const char *path, open_mode mode, const key_list *keys);
    void (*close)(void *store);
    /* Dies on a wrong answer. Scans give a digest, on which all contestants must agree. */
    uint64_t (*read)(void *store, read_kind kind, const key_list *keys);
    /* Each is one commit. `load` fills an empty index from unsorted keys. */
    void (*load)(void *store, const key_list *keys);
    void (*put)(void *store, const key_list *keys, size_t from, size_t count);
    /* From the key at `index` up to the next in the list, which must be stored. `erase` is one
     * commit. */
    size_t (*count)(void *store, const key_list *ends, size_t index);
    size_t (*erase)(void *store, const key_list *ends, size_t index);

    /* ---- Only where they apply ---- */

    /* In place of `load`, so that several engines can share one sort. */
    void (*append)(void *store, const entry_list *sorted);
    bool (*suits)(const key_list *keys);
    bool unordered; /* it has no scans */
    /* An engine without a file keeps one index in memory. This frees it, and gives its bytes. */
    size_t (*discard)(void);
} engine;

/* The first lets a bulk load choose the layout. */
extern const engine artfile_engine, art_engine, hot_engine;
extern const engine verifying_engine; /* under ARTFILE_VERIFY */
extern const engine putting_engine;   /* loads by puts */
extern const engine lmdb_engine, lmdb_writemap_engine;
extern const engine lmdb_random_engine; /* under MDB_NORDAHEAD */

/* Each is built if its library is found, and only loads, looks up and scans. */
extern const engine sqlite_engine, cdb_engine, mtbl_engine, judy_engine;

/* ---- artfile only ---- */

void delete_keys(void *opaque, const key_list *keys, size_t from, size_t count);
void copy_compacted(void *opaque, const char *path);

typedef struct {
    bool is_hot;
    double mean_depth;
} tree_shape;

tree_shape shape_of(void *opaque);

/* The path of the shared library in use. */
const char *library_path(void);

#endif
