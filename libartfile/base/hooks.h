/* Where tests reach in. The symbol is not exported, and all fields are zero in real use. */
#ifndef ARTFILE_BASE_HOOKS_H
#define ARTFILE_BASE_HOOKS_H

#include <stdbool.h>
#include <stdint.h>

struct disk;

typedef struct {
    /* Asked before each allocation, on any thread. True makes it fail. */
    bool (*fail_allocation)(void);
    /* Puts another back end in front of the one just opened on `descriptor`. */
    struct disk *(*wrap_disk)(struct disk *real, int descriptor);
    /* Moves the locks on origins: changing it imitates a restart beside a living writer. */
    uint64_t boot;
    /* Of new files. Small segments make small tests reach cleaning and reuse. */
    unsigned segment_shift;
    /* ARTFILE_LAYOUT_ART or ARTFILE_LAYOUT_HOT: as if every new tree were opened with it. */
    unsigned layout;
    /* Routers are written as if a count had these bits. Wide counts otherwise take 2^32 keys. */
    uint64_t count_bits;
    /* Of a bulk load's items, from which it divides them among bins. */
    uint64_t dividing_size;
    /* So many quick begins make a handle linger. */
    unsigned busy_begins;
    /* A bulk load takes its `memory` as given, however small, so that small tests reach spilling.
     */
    bool allows_tiny_loads;
    /* Every lookup goes as if its thread had just read from the disk. */
    bool is_always_cold;
    /* Create through a named temporary file, as where O_TMPFILE is missing. */
    bool no_unnamed_files;
} test_hooks;

extern test_hooks hooks;

#endif
