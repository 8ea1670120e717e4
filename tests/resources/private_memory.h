/* The process's own memory, as the kernel counts it. */
#ifndef TESTS_RESOURCES_PRIVATE_MEMORY_H
#define TESTS_RESOURCES_PRIVATE_MEMORY_H

#include <malloc.h>
#include <stdio.h>

#include "support.h"

/* A sanitizer's own memory and page faults would drown the library's. */
#ifdef ARTFILE_SANITIZED
#define expect_at_most(found, most) ((void)(found), (void)(most))
#else
#define expect_at_most(found, most) expect_between(found, 0, most)
#endif

static inline uint64_t private_memory(void)
{
#if defined(__GLIBC__)
    malloc_trim(0);
#endif
    FILE *status = fopen("/proc/self/status", "r");
    expect(status);
    char line[256];
    while (fgets(line, sizeof line, status) && strncmp(line, "RssAnon:", 8) != 0)
        ;
    fclose(status);
    uint64_t kilobytes = strtoull(line + 8, NULL, 10);
    expect(kilobytes > 0);
    return kilobytes * KB;
}

static inline uint64_t growth_since(uint64_t before)
{
    uint64_t now = private_memory();
    return now > before ? now - before : 0;
}

#endif
