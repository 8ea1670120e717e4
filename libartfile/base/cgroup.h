/* The limits of this process's control group and its ancestors, in version 1 or 2. */
#ifndef ARTFILE_BASE_CGROUP_H
#define ARTFILE_BASE_CGROUP_H

#include <stddef.h>

/* Each is SIZE_MAX if nothing limits it. */
typedef struct {
    size_t memory; /* past this, the kernel throttles or kills */
    size_t cores;  /* the CPU quota, rounded up */
} cgroup_limits;

/* Asks the kernel at most once a second. Where it no longer can, as after chroot, the last answer
 * stands. */
cgroup_limits cgroup_current_limits(void);

#endif
