/*
 * ASan maps each large block afresh, and the page faults would take most of a harness's time. So
 * the linker's --wrap sends large requests to a few blocks that are used again. Each is poisoned
 * past the requested size, and wholly while it is free.
 */
#include <malloc.h>
#include <sanitizer/asan_interface.h>
#include <stdatomic.h>

#include "harness.h"

enum { BLOCKS = 24, LEAST_SIZE = 100 * 1024, MOST_SIZE = 4 * 1024 * 1024, RED_ZONE = 65536 };

void *__real_malloc(size_t size), *__wrap_malloc(size_t size);
void *__real_calloc(size_t count, size_t size), *__wrap_calloc(size_t count, size_t size);
void *__real_realloc(void *bytes, size_t size), *__wrap_realloc(void *bytes, size_t size);
void __real_free(void *bytes), __wrap_free(void *bytes);

static _Alignas(64) uint8_t blocks[BLOCKS][RED_ZONE + MOST_SIZE];
static _Atomic size_t sizes[BLOCKS]; /* 0 for a free block */

__attribute__((constructor)) static void poison_blocks(void)
{
    ASAN_POISON_MEMORY_REGION(blocks, sizeof blocks);
}

static bool is_large(size_t size)
{
    return size >= LEAST_SIZE && size <= MOST_SIZE;
}

/* BLOCKS or more if the bytes are not in one. */
static size_t block_of(const void *bytes)
{
    return ((uintptr_t)bytes - (uintptr_t)blocks) / sizeof *blocks;
}

void *__wrap_malloc(size_t size)
{
    if (!is_large(size))
        return __real_malloc(size);
    for (size_t i = 0; i < BLOCKS; i++) {
        if (atomic_compare_exchange_strong(&sizes[i], &(size_t){0}, size)) {
            ASAN_UNPOISON_MEMORY_REGION(blocks[i] + RED_ZONE, size);
            return blocks[i] + RED_ZONE;
        }
    }
    return __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    size_t total;
    if (__builtin_mul_overflow(count, size, &total) || !is_large(total))
        return __real_calloc(count, size);
    return memset(__wrap_malloc(total), 0, total);
}

void __wrap_free(void *bytes)
{
    size_t index = block_of(bytes);
    if (index >= BLOCKS) {
        __real_free(bytes);
        return;
    }
    require(bytes == blocks[index] + RED_ZONE && sizes[index] > 0);
    ASAN_POISON_MEMORY_REGION(bytes, sizes[index]);
    sizes[index] = 0;
}

void *__wrap_realloc(void *bytes, size_t size)
{
    if (block_of(bytes) >= BLOCKS && !is_large(size))
        return __real_realloc(bytes, size);
    size_t before = block_of(bytes) < BLOCKS ? sizes[block_of(bytes)] : malloc_usable_size(bytes);
    void *moved = __wrap_malloc(size);
    if (bytes)
        memcpy(moved, bytes, before < size ? before : size);
    __wrap_free(bytes);
    return moved;
}

void require_large_blocks_free(void)
{
    for (size_t i = 0; i < BLOCKS; i++)
        require(sizes[i] == 0);
}
