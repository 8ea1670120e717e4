#include "base/memory.h"

#include <limits.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/hooks.h"
#include "base/parallel.h"

#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif

enum { HUGE_PAGE = 2 * MIB, SMALL_REGION_UNIT = 64 * KIB };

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

void *memory_resize(void *block, size_t size)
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
    items = count <= SIZE_MAX / item_size ? memory_resize(items, count * item_size) : NULL;
    if (!items)
        return fail_no_memory();
    memcpy(array, &items, sizeof items);
    *capacity = count;
    return 0;
}

static void *map_zeros(size_t size)
{
    return mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

static void *map_larger(const region *area, size_t size)
{
#if defined(__SANITIZE_THREAD__)
    /* ThreadSanitizer does not see mremap, and would take an address used again for a race. */
    void *bytes = map_zeros(size);
    if (bytes != MAP_FAILED) {
        memcpy(bytes, area->bytes, area->size);
        (void)munmap(area->bytes, area->size);
    }
    return bytes;
#else
    return mremap(area->bytes, area->size, size, MREMAP_MAYMOVE);
#endif
}

int region_reserve(region *area, size_t size)
{
    if (size <= area->size)
        return 0;
    if (refused())
        return fail_no_memory();
    size = larger(size, area->size + area->size / 2);
    size = round_up(size, size < HUGE_PAGE ? SMALL_REGION_UNIT : HUGE_PAGE);
    void *bytes = area->bytes ? map_larger(area, size) : map_zeros(size);
    if (bytes == MAP_FAILED)
        return fail_no_memory();
    if (size >= HUGE_PAGE)
        (void)madvise(bytes, size, MADV_HUGEPAGE);
    *area = (region){bytes, size};
    return 0;
}

typedef struct {
    uint8_t *bytes;
    size_t size, share;
} prefault_job;

static void prefault_share(void *context, size_t worker)
{
    const prefault_job *job = context;
    size_t start = smaller(worker * job->share, job->size);
    /* Kernels before 5.14 refuse, and fault the pages in as they are used. */
    (void)madvise(job->bytes + start, smaller(job->share, job->size - start), MADV_POPULATE_WRITE);
}

void region_prefault(const region *area, size_t from, size_t to, size_t threads)
{
    from = round_up(from, HUGE_PAGE);
    to = smaller(round_up(to, HUGE_PAGE), area->size);
    if (from >= to)
        return;
    threads = smaller(threads, round_up(to - from, HUGE_PAGE) / HUGE_PAGE);
    prefault_job job = {area->bytes + from, to - from, round_up((to - from) / threads, HUGE_PAGE)};
    parallel_run(threads, prefault_share, &job);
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

/* The number in DIRECTORY/NAME, or SIZE_MAX if the file is missing or says "max". */
static size_t read_limit(const char *directory, const char *name)
{
    char text[PATH_MAX + 64];
    (void)snprintf(text, sizeof text, "%s/%s", directory, name);
    FILE *file = fopen(text, "re");
    if (!file)
        return SIZE_MAX;
    size_t limit = fgets(text, sizeof text, file) ? strtoull(text, NULL, 10) : 0;
    (void)fclose(file);
    return limit ? limit : SIZE_MAX;
}

/* A group is bound by each of its ancestors too. */
static size_t group_limit(const char *mount, const char *group, const char *name)
{
    char directory[PATH_MAX];
    (void)snprintf(directory, sizeof directory, "%s%s", mount, group);
    size_t limit = read_limit(directory, name);
    for (char *slash; (slash = strrchr(directory + strlen(mount), '/'));) {
        *slash = '\0';
        limit = smaller(limit, read_limit(directory, name));
    }
    return limit;
}

static size_t cgroup_limit(void)
{
    static const char unified[] = "0::";
    static const char legacy[] = ":memory:";
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (!file)
        return SIZE_MAX;
    size_t limit = SIZE_MAX;
    for (char line[PATH_MAX / 2]; fgets(line, sizeof line, file);) {
        line[strcspn(line, "\n")] = '\0';
        const char *controller = strstr(line, legacy);
        if (strncmp(line, unified, strlen(unified)) == 0)
            limit =
                smaller(limit, group_limit("/sys/fs/cgroup", line + strlen(unified), "memory.max"));
        else if (controller)
            limit = smaller(limit, group_limit("/sys/fs/cgroup/memory", controller + strlen(legacy),
                                               "memory.limit_in_bytes"));
    }
    (void)fclose(file);
    return limit;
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
    return smaller(limit, cgroup_limit());
}
