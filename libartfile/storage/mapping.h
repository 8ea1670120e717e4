/* A read-only mapping, longer than the file so that most growth needs no new one. It lasts until
 * its last user lets go, so growth never moves a pointer. */
#ifndef ARTFILE_STORAGE_MAPPING_H
#define ARTFILE_STORAGE_MAPPING_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const uint8_t *base;        /* where a page fault also reads the pages around */
    const uint8_t *lookup_base; /* the same bytes, where it reads one page */
    size_t size;
    size_t lookup_size; /* less than `size` once address space is short */
    bool grows_in_place;
    atomic_size_t users;
    atomic_uint warm_gets; /* in a row, up to the number after which none watches for the disk */
} mapping;

int mapping_create(int descriptor, const char *path, uint64_t length, mapping **created);

/* Whether the mapping has `length` bytes, or could be given them where it lies. */
bool mapping_extend(mapping *self, uint64_t length);

/* Where lookups should read a file of this length. */
static inline const uint8_t *mapping_for_lookups(const mapping *self, uint64_t length)
{
    return length <= self->lookup_size ? self->lookup_base : self->base;
}

mapping *mapping_retain(mapping *shared);
void mapping_release(mapping *shared);

#endif
