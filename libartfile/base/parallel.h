#ifndef ARTFILE_BASE_PARALLEL_H
#define ARTFILE_BASE_PARALLEL_H

#include <stddef.h>

enum { MAX_THREADS = 64 };

/* The cores that this process may run on and has the quota for, at most MAX_THREADS. */
size_t parallel_core_count(void);

/* Calls work(context, n) once for each n below `workers`, at the same time where it can. If a
 * thread cannot be started its call runs after the others, so no call may wait for one to begin. */
void parallel_run(size_t workers, void (*work)(void *context, size_t worker), void *context);

#endif
