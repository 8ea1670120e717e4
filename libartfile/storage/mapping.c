#include "storage/mapping.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/memory.h"

/* Advice belongs to a mapping, and changing it to and fro would cost system calls. So lookups get a
 * mapping of their own, unless address space is short. */
static const uint8_t *map_for_probes(int descriptor, const mapping *first)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur < (rlim_t)8 * first->size ||
        first->size > (size_t)16 << 40)
        return first->base;
    void *base = mmap(NULL, first->size, PROT_READ, MAP_SHARED, descriptor, 0);
    if (base == MAP_FAILED)
        return first->base;
    (void)madvise(base, first->size, MADV_RANDOM);
    return base;
}

int mapping_create(int descriptor, const char *path, uint64_t length, mapping **created)
{
    mapping *made = memory_allocate(sizeof *made);
    if (!made)
        return fail_no_memory();
    size_t size = round_up(2 * length, (size_t)2 * MIB);
    void *base = mmap(NULL, size, PROT_READ, MAP_SHARED, descriptor, 0);
    if (base == MAP_FAILED && errno == ENOMEM) { /* the address space is limited */
        size = length;
        base = mmap(NULL, size, PROT_READ, MAP_SHARED, descriptor, 0);
    }
    if (base == MAP_FAILED) {
        int result = fail_system(errno, path, "map");
        free(made);
        return result;
    }
    made->base = base;
    made->size = size;
    made->probe_base = map_for_probes(descriptor, made);
    atomic_init(&made->users, 1);
    *created = made;
    return 0;
}

mapping *mapping_retain(mapping *shared)
{
    atomic_fetch_add(&shared->users, 1);
    return shared;
}

void mapping_release(mapping *shared)
{
    if (!shared || atomic_fetch_sub(&shared->users, 1) > 1)
        return;
    (void)munmap((void *)shared->base, shared->size);
    if (shared->probe_base != shared->base)
        (void)munmap((void *)shared->probe_base, shared->size);
    free(shared);
}
