/* Where an index is: its inode, and the name by which it was, or will be, found. */
#ifndef ARTFILE_STORAGE_PLACE_H
#define ARTFILE_STORAGE_PLACE_H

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
} place;

/* Call place_close whatever the result. */
int place_open(place *self, const char *path, bool for_writing);
void place_close(place *self);

/* A new open file description of the same inode, with locks and error state of its own. The first
 * gives -1 and errno, and is safe in a fork handler. */
int place_try_to_reopen(const place *self, bool for_writing);
int place_reopen(const place *self, bool for_writing, int *descriptor);
int place_fail_to_reopen(const place *self, int system_errno);

int place_length(const place *self, uint64_t *length);

/* ARTFILE_REPLACED unless writes to this inode would still be found. */
int place_check(const place *self);

/* ---- For create.c ---- */

int place_start(place *self, const char *path);

/* ARTFILE_NOT_FOUND, with no error set, if there is no such file. */
int place_find(place *self, bool for_writing);
int place_find_directory(place *self);
int place_identify(place *self);

#endif
