#include "storage/mapping.h"

#include <errno.h>
#include <sys/mman.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/memory.h"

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
    free(shared);
}
