#include "storage/mapping.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/memory.h"

static uint64_t address_limit(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) == 0 ? limit.rlim_cur : RLIM_INFINITY;
}

/* Under `ulimit -v`, each longer mapping would count beside the old ones that values still point
 * into. But only what is mapped counts, not where. So there a mapping is put far from all others,
 * and grows in place. The kernel allocates downward from the stack and leaves these addresses
 * unused; steps of the golden ratio spread any number of mappings evenly over them. */
static void *lonely_address(void)
{
    static atomic_uint_fast64_t made;
    uint64_t quarter = (uintptr_t)__builtin_frame_address(0) / 4;
    uint64_t fraction = atomic_fetch_add(&made, 1) * UINT64_C(0x9E3779B97F4A7C15) >> 48;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): it is only a hint
    return (void *)round_up(quarter + (quarter >> 16) * fraction, (size_t)2 * MIB);
}

static void *map_file(int descriptor, const mapping *self)
{
    return mmap(self->grows_in_place ? lonely_address() : NULL, self->size, PROT_READ, MAP_SHARED,
                descriptor, 0);
}

static size_t size_for(const mapping *self, uint64_t length)
{
    return round_up(length + (self->grows_in_place ? length / 8 : length), (size_t)2 * MIB);
}

/* Advice belongs to a mapping, and changing it to and fro would cost system calls. So lookups get a
 * mapping of their own, unless address space is short. */
static bool has_room_for_lookups(size_t size, uint64_t limit)
{
    return size <= limit / 16 && size <= (size_t)16 << 40;
}

static void map_for_lookups(int descriptor, mapping *self, uint64_t limit)
{
    void *base = has_room_for_lookups(self->size, limit) ? map_file(descriptor, self) : MAP_FAILED;
    self->lookup_base = base == MAP_FAILED ? self->base : base;
    self->lookup_size = base == MAP_FAILED ? 0 : self->size;
    if (base != MAP_FAILED)
        (void)madvise(base, self->size, MADV_RANDOM);
}

int mapping_create(int descriptor, const char *path, uint64_t length, mapping **created)
{
    mapping *made = memory_allocate(sizeof *made);
    if (!made)
        return fail_no_memory();
    uint64_t limit = address_limit();
    made->grows_in_place = limit != RLIM_INFINITY;
    made->size = size_for(made, length);
    void *base = map_file(descriptor, made);
    if (base == MAP_FAILED && errno == ENOMEM) {
        made->size = length;
        base = map_file(descriptor, made);
    }
    if (base == MAP_FAILED) {
        int result = fail_system(errno, path, "map");
        free(made);
        return result;
    }
    made->base = base;
    map_for_lookups(descriptor, made, limit);
    atomic_init(&made->users, 1);
    atomic_init(&made->warm_gets, 0);
    *created = made;
    return 0;
}

static bool grow(const uint8_t *base, size_t *size, size_t wanted)
{
    if (mremap((void *)base, *size, wanted, 0) == MAP_FAILED)
        return false;
    *size = wanted;
    return true;
}

bool mapping_extend(mapping *self, uint64_t length)
{
    if (length <= self->size)
        return true;
    if (!self->grows_in_place || !(grow(self->base, &self->size, size_for(self, length)) ||
                                   grow(self->base, &self->size, length)))
        return false;
    if (self->lookup_size && has_room_for_lookups(self->size, address_limit()))
        (void)grow(self->lookup_base, &self->lookup_size, self->size);
    return true;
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
    if (shared->lookup_size)
        (void)munmap((void *)shared->lookup_base, shared->lookup_size);
    free(shared);
}
