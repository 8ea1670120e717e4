/* A disk that is full, or fails its syncs, when a test says so. It counts what it is asked. */
#ifndef TESTS_LIBRARY_FAILING_DISK_H
#define TESTS_LIBRARY_FAILING_DISK_H

#include <stdint.h>

/* For every handle that is opened for writing from now on. */
void failing_disk_install(void);

/* Takes so many more bytes, even if that is part of a write. */
void failing_disk_fail_after(uint64_t bytes);
void failing_disk_fail_syncs(void);
void failing_disk_heal(void);

uint64_t failing_disk_calls(void);
uint64_t failing_disk_bytes_written(void);

#endif
