/*
 * Asking the kernel for pages of the file before they are touched.
 *
 * A fault in the mapping for lookups reads one page, and waits for it. One request can instead read
 * all of a value, and several requests can be under way at once. But a request is a system call,
 * which is wasted if the pages are cached, and a reader cannot learn cheaply whether they are. So
 * each thread goes by its recent past: every page that it has read from disk earns it a few
 * requests, and when it has spent them it is warm again.
 *
 * All this is only advice. No answer depends on it.
 */
#ifndef ARTFILE_BASE_PAGING_H
#define ARTFILE_BASE_PAGING_H

#include "base/base.h"

/* Whether this thread should make requests for its next lookup. A warm thread asks the kernel at
 * most once in each tick of its coarse clock, which is every few milliseconds. */
bool paging_is_cold(void);

/* Starts reading whatever part of a mapped range is not cached, and does not wait. */
void paging_request(const uint8_t *start, size_t size);

#endif
