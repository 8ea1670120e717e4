/* Where an index is: its inode, and the name by which it was, or will be, found. */
#ifndef ARTFILE_STORAGE_PLACE_H
#define ARTFILE_STORAGE_PLACE_H

#include "storage/disk.h"

typedef struct {
    char *path;     /* as the caller wrote it, for messages */
    char *absolute; /* survives chdir; a final symbolic link is kept, so swapping it is noticed */
    char *directory;
    char *temporary; /* an unpublished file's name, where it must have one */
    int descriptor;  /* never locked: a mapping would keep the lock alive */
    bool unpublished;
    pid_t creator;
    uint64_t device, inode;
} place;

/* Opens the file. If it is absent and `create` is set, makes an empty index that has no name yet.
 * Call place_close whatever the result. */
int place_open(place *self, const char *path, bool for_writing, bool create);
void place_close(place *self);

/* Gives a new index its name, durably. ARTFILE_EXISTS if that is taken; ARTFILE_UNCERTAIN if the
 * name is there but may not survive. */
int place_publish(place *self, disk *through);

/* A new open file description of the same inode, with locks and error state of its own. */
int place_reopen(const place *self, bool for_writing, int *descriptor);
int place_open_disk(const place *self, disk **opened);

int place_length(const place *self, uint64_t *length);

/* ARTFILE_REPLACED unless writes to this inode would still be found. */
int place_check(const place *self);

/* Stands for this inode, in this mount, in this boot: whoever shares it shares the page cache.
 * 0 if the kernel cannot tell mounts apart. */
uint64_t place_origin(const place *self);

/* An unlinked file in a directory. */
int place_open_scratch(const char *directory, int *descriptor);

#endif
