/* Memory for drafts. Unlike malloc it knows how much is in use, frees everything at once, and gets
 * pages that earlier transactions have already faulted in. */
#ifndef ARTFILE_BASE_POOL_H
#define ARTFILE_BASE_POOL_H

#include "base/memory.h"

enum { POOL_CLASSES = 24, POOL_MAX_BLOCK = 128 * 1024 };

typedef struct {
    region *chunks;
    size_t chunk_count, chunk_capacity;
    size_t chunks_in_use;
    uint8_t *next; /* the untouched rest of the last chunk in use */
    size_t remaining;
    size_t used; /* bytes taken from the chunks since the last reset */
    void *free_lists[POOL_CLASSES];
} pool;

/* Gives a block of at least `size` bytes and its real size, or NULL. */
void *pool_take(pool *blocks, size_t size, uint32_t *capacity);
void pool_give_back(pool *blocks, void *block, uint32_t capacity);

/* The part of a chunk that blocks have come from. All of it may then be read, free blocks too. */
region pool_expose_chunk(const pool *blocks, size_t index);

/* Gives up the chunks that no block has come from since the last reset. */
void pool_trim(pool *blocks);

/* Takes back every block, and keeps up to `kept_bytes` of memory. */
void pool_reset(pool *blocks, size_t kept_bytes);
void pool_free(pool *blocks);

#endif
