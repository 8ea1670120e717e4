#include "base/pool.h"

#include "base/bytes.h"
#include "base/spare.h"

#if defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(block, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(block, size) ((void)0)
#endif

enum { FIRST_CHUNK = SPARE_SMALL, LATER_CHUNK = SPARE_MEDIUM, SMALLEST_SHIFT = 6 };

/* Classes run 64, 96, 128, 192, 256, 384, ... */
static size_t class_size(unsigned class)
{
    return (size_t)(2 + class % 2) << (class / 2 + SMALLEST_SHIFT - 1);
}

static unsigned class_of(size_t size)
{
    if (size <= class_size(0))
        return 0;
    unsigned shift = 63 - (unsigned)__builtin_clzll(size - 1);
    unsigned upper_half = ((size - 1) >> (shift - 1)) & 1;
    return 2 * (shift - SMALLEST_SHIFT) + 1 + upper_half;
}

static int open_chunk(pool *blocks)
{
    if (blocks->chunks_in_use == blocks->chunk_count) {
        region chunk = {0};
        int result = RESERVE(blocks->chunks, blocks->chunk_capacity, blocks->chunk_count + 1);
        if (result ||
            (result = spare_take(&chunk, blocks->chunk_count ? LATER_CHUNK : FIRST_CHUNK)))
            return result;
        blocks->chunks[blocks->chunk_count++] = chunk;
    }
    region chunk = blocks->chunks[blocks->chunks_in_use++];
    ASAN_POISON_MEMORY_REGION(chunk.bytes, chunk.size);
    blocks->next = chunk.bytes;
    blocks->remaining = chunk.size;
    return 0;
}

void *pool_take(pool *blocks, size_t size, uint32_t *capacity)
{
    unsigned class = class_of(size);
    size = class_size(class);
    void *block = blocks->free_lists[class];
    if (block) {
        ASAN_UNPOISON_MEMORY_REGION(block, size);
        memcpy(&blocks->free_lists[class], block, sizeof block);
    } else {
        if (size > blocks->remaining && open_chunk(blocks) != 0)
            return NULL;
        block = blocks->next;
        ASAN_UNPOISON_MEMORY_REGION(block, size);
        blocks->next += size;
        blocks->remaining -= size;
        blocks->used += size;
    }
    *capacity = (uint32_t)size;
    return block;
}

void pool_give_back(pool *blocks, void *block, uint32_t capacity)
{
    void **list = &blocks->free_lists[class_of(capacity)];
    memcpy(block, list, sizeof block);
    *list = block;
    ASAN_POISON_MEMORY_REGION(block, capacity);
}

region pool_expose_chunk(const pool *blocks, size_t index)
{
    region chunk = blocks->chunks[index];
    if (index + 1 == blocks->chunks_in_use)
        chunk.size -= blocks->remaining;
    ASAN_UNPOISON_MEMORY_REGION(chunk.bytes, chunk.size);
    return chunk;
}

static void give_last_chunk(pool *blocks)
{
    region *chunk = &blocks->chunks[--blocks->chunk_count];
    ASAN_UNPOISON_MEMORY_REGION(chunk->bytes, chunk->size);
    spare_give(chunk);
}

void pool_trim(pool *blocks)
{
    while (blocks->chunk_count > blocks->chunks_in_use)
        give_last_chunk(blocks);
}

void pool_reset(pool *blocks, size_t kept_bytes)
{
    while (blocks->chunk_count * LATER_CHUNK > kept_bytes)
        give_last_chunk(blocks);
    *blocks = (pool){.chunks = blocks->chunks,
                     .chunk_count = blocks->chunk_count,
                     .chunk_capacity = blocks->chunk_capacity};
}

void pool_free(pool *blocks)
{
    pool_reset(blocks, 0);
    free(blocks->chunks);
    *blocks = (pool){0};
}
