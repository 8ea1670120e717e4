/* Opening and examining files. These give -1 and errno, and set no error, so that a fork handler
 * may call them. */
#ifndef ARTFILE_STORAGE_DESCRIPTOR_H
#define ARTFILE_STORAGE_DESCRIPTOR_H

#include <stdint.h>
#include <sys/types.h>

typedef struct {
    uint64_t device, inode, size, links;
} file_status;

enum { DESCRIPTOR_PATH_SIZE = 40 };

/* Like openat. The result is closed on exec, and is never a standard stream's number. */
int descriptor_open(int directory, const char *path, int flags, mode_t mode);

/* Of what `path` leads to from a directory, or with the path "", of the descriptor itself. */
int descriptor_status(int descriptor, const char *path, file_status *status);

/* A path that reaches the descriptor's file even if it has no name, as long as /proc is there. */
const char *descriptor_path(int descriptor, char path[DESCRIPTOR_PATH_SIZE]);

#endif
