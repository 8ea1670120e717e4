/* Public structs that start with their own size, so that they can grow. */
#ifndef ARTFILE_API_SIZED_H
#define ARTFILE_API_SIZED_H

#include "base/bytes.h"
#include "base/error.h"

static inline size_t sized_size(const void *theirs)
{
    return theirs ? load64(theirs) : 0;
}

static inline int sized_check(const void *theirs)
{
    return sized_size(theirs) >= sizeof(size_t)
               ? 0
               : fail(ARTFILE_INVALID, "a struct is NULL, or its `size` is not set");
}

/* Fills as much of the caller's struct as both sides know, and zeroes any rest. */
static inline void sized_give(void *theirs, const void *ours, size_t our_size)
{
    size_t size = sized_size(theirs);
    memset(theirs, 0, size);
    memcpy(theirs, ours, smaller(size, our_size));
    store64(theirs, size);
}

#endif
