/* Where an index is: its inode, and the name by which it was, or will be, found. */
#ifndef ARTFILE_STORAGE_LOCATION_H
#define ARTFILE_STORAGE_LOCATION_H

#include <stdbool.h>

#include "storage/descriptor.h"

/* What a new index needs until it has its name. */
typedef struct {
    int directory;
    char *temporary; /* its name there meanwhile, where it must have one */
    mode_t mode;
    pid_t creator;
} pending_name;

typedef struct {
    char *path;       /* as the caller wrote it, for messages */
    char *absolute;   /* survives chdir; a final symbolic link is kept, so swapping it is noticed */
    char *directory;  /* for writers only: where that link, if any, leads */
    const char *name; /* in that directory */
    int descriptor;   /* never locked: a mapping would keep the lock alive */
    uint64_t device, inode;
    file_status root; /* what "/" was, since `absolute` means nothing after chroot */
    bool anonymous;   /* it had no name from the start, as from memfd_create */
    bool unpublished; /* it is new, and has no name yet */
    pending_name pending;
} location;

/* Call location_close whatever the result. */
int location_open(location *self, const char *path, bool for_writing);
void location_close(location *self);

/* A new open file description of the same inode, with locks and error state of its own. The first
 * gives -1 and errno, and is safe in a fork handler. */
int location_try_to_reopen(const location *self, bool for_writing);
int location_reopen(const location *self, bool for_writing, int *descriptor);
int location_fail_to_reopen(const location *self, int system_errno);

int location_length(const location *self, uint64_t *length);

/* ARTFILE_REPLACED unless writes to this inode would still be found. */
int location_check(const location *self);

/* Both of those at once, for a caller that reports a replacement later. */
int location_examine(const location *self, uint64_t *length, bool *is_replaced);
int location_fail_replaced(const location *self);

/* ---- For create.c ---- */

int location_start(location *self, const char *path);

/* ARTFILE_NOT_FOUND, with no error set, if there is no such file. */
int location_find(location *self, bool for_writing);
int location_find_directory(location *self);
int location_identify(location *self);

#endif
