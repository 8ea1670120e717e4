#include "base/memory.h"

#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/cgroup.h"
#include "base/error.h"
#include "base/hooks.h"

#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif

enum { HUGE_PAGE = 2 * MIB, SMALL_REGION = 256 * KIB };

test_hooks hooks;

static bool refused(void)
{
    return hooks.fail_allocation && hooks.fail_allocation();
}

void *memory_allocate(size_t size)
{
    return refused() ? NULL : malloc(larger(size, 1));
}

void *memory_zeroed(size_t count, size_t size)
{
    return refused() ? NULL : calloc(larger(count, 1), larger(size, 1));
}

static void *resize(void *block, size_t size)
{
    return refused() ? NULL : realloc(block, larger(size, 1));
}

char *memory_copy_text(const char *text)
{
    return refused() ? NULL : strdup(text);
}

int memory_grow(void *array, size_t *capacity, size_t needed, size_t item_size)
{
    size_t count = larger(needed, larger(2 * *capacity, 8));
    void *items;
    memcpy(&items, array, sizeof items);
    items = count <= SIZE_MAX / item_size ? resize(items, count * item_size) : NULL;
    if (!items)
        return fail_no_memory();
    memcpy(array, &items, sizeof items);
    *capacity = count;
    return 0;
}

/* mremap would keep small pages small. ThreadSanitizer does not see it, and would take an address
 * used again for a race. */
static bool grows_by_copying(const region *area)
{
#if defined(__SANITIZE_THREAD__)
    (void)area;
    return true;
#else
    return area->size < HUGE_PAGE;
#endif
}

/* Small pages cost a fault each, so there is one small size, and every larger one is huge. */
int region_reserve(region *area, size_t size)
{
    if (size <= area->size)
        return 0;
    if (refused())
        return fail_no_memory();
    size = larger(size, area->size + area->size / 2);
    size = size <= SMALL_REGION ? SMALL_REGION : round_up(size, HUGE_PAGE);
    bool copies = grows_by_copying(area);
    void *bytes = copies
                      ? mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
                      : mremap(area->bytes, area->size, size, MREMAP_MAYMOVE);
    if (bytes == MAP_FAILED)
        return fail_no_memory();
    if (size >= HUGE_PAGE)
        (void)madvise(bytes, size, MADV_HUGEPAGE);
    if (copies && area->bytes) {
        memcpy(bytes, area->bytes, area->size);
        region_free(area);
    }
    *area = (region){bytes, size};
    return 0;
}

void region_prefault(const region *area, size_t from, size_t to, size_t share, size_t shares)
{
    /* Kernels before 5.14 refuse, and fault the pages in as they are used. */
    for (size_t at = round_up(from, HUGE_PAGE); at < smaller(to, area->size); at += HUGE_PAGE)
        if (at / HUGE_PAGE % shares == share)
            (void)madvise(area->bytes + at, HUGE_PAGE, MADV_POPULATE_WRITE);
}

void region_discard(const region *area, size_t from, size_t to)
{
    from -= from % HUGE_PAGE;
    to -= to % HUGE_PAGE;
    if (from < to)
        (void)madvise(area->bytes + from, to - from, MADV_DONTNEED);
}

void region_free(region *area)
{
    if (area->bytes)
        (void)munmap(area->bytes, area->size);
    *area = (region){0};
}

size_t memory_available(void)
{
    size_t limit = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    struct rlimit process;
    /* Regions grow ahead of their use, and the index is mapped as well. */
    if (getrlimit(RLIMIT_AS, &process) == 0)
        limit = smaller(limit, process.rlim_cur / 2);
    if (getrlimit(RLIMIT_DATA, &process) == 0)
        limit = smaller(limit, process.rlim_cur);
    return smaller(limit, cgroup_current_limits().memory);
}

/* Drafts are only part of what a transaction takes: the pages that it writes count as well. */
size_t memory_for_writing(void)
{
    enum { SHARE = 4, LEAST = MIB, MOST = 256 * MIB };
    static _Atomic size_t chosen;
    if (chosen == 0)
        chosen = larger(smaller(memory_available() / SHARE, MOST), LEAST);
    return chosen;
}
