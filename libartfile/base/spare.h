/*
 * The regions that write transactions have finished with, shared by the whole process.
 *
 * Faulting fresh pages in would dominate a small commit, and a handle that kept its own would hold
 * them however long it stayed idle. So a transaction borrows them from here.
 */
#ifndef ARTFILE_BASE_SPARE_H
#define ARTFILE_BASE_SPARE_H

#include <stdbool.h>

#include "base/memory.h"

/* The sizes that are kept. */
enum { SPARE_SMALL = 256 * 1024, SPARE_MEDIUM = 2048 * 1024, SPARE_LARGE = 4096 * 1024 };

/* Fills an empty region with a spare of that size, or with fresh memory. */
int spare_take(region *area, size_t size);

/* Keeps the region if there is room for it, and otherwise frees it. Leaves it empty. */
void spare_give(region *area);

/* Spares are freed when the last user leaves. `is_user` starts as false. */
void spare_join(bool *is_user);
void spare_leave(bool *is_user);

#endif
