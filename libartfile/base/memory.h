/* Every allocation of the library goes through here, so that tests can fail each in turn. */
#ifndef ARTFILE_BASE_MEMORY_H
#define ARTFILE_BASE_MEMORY_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

/* These give NULL on failure, without setting an error. Release with free. */
void *memory_allocate(size_t size);
void *memory_zeroed(size_t count, size_t size);
char *memory_copy_text(const char *text);

/* Makes room for `needed` items in the array at `*array`, at least doubling it. */
int memory_grow(void *array, size_t *capacity, size_t needed, size_t item_size);

#define RESERVE(array, capacity, needed)                                                           \
    ((needed) <= (capacity) ? 0 : memory_grow(&(array), &(capacity), (needed), sizeof *(array)))

/* A large area straight from the kernel, on huge pages where it can be. Growing may move it. */
typedef struct {
    uint8_t *bytes;
    size_t size;
} region;

int region_reserve(region *area, size_t size);

/* Backs one share of a range's huge pages with memory now, so that several cores can divide the
 * work. One thread that fills a region from scratch spends most of its time in page faults. */
void region_prefault(const region *area, size_t from, size_t to, size_t share, size_t shares);

/* Gives back the memory before `to`, which will not be read again. `from` is the previous `to`. */
void region_discard(const region *area, size_t from, size_t to);
void region_free(region *area);

/* What the machine, the cgroup and the process's limits allow. */
size_t memory_available(void);

/* A write transaction's default memory. Only a process's first call asks the kernel. */
size_t memory_for_writing(void);

#endif
