/* Making files: a new index, which appears whole or not at all, and scratch files. */
#ifndef ARTFILE_STORAGE_CREATE_H
#define ARTFILE_STORAGE_CREATE_H

#include "storage/disk.h"
#include "storage/location.h"

/* Opens the file for writing, or makes an empty index that has no name yet. After this or the next,
 * call location_close whatever the result. */
int create_unless_there(location *self, const char *path, mode_t mode);

/* Makes such an index, with no wider permissions than `original` has. */
int create_private_as(location *self, const char *path, const location *original);

/* Gives a new index its name, durably. ARTFILE_EXISTS if that is taken; ARTFILE_UNCERTAIN if the
 * name is there but may not survive. */
int create_publish(location *self, disk *through);

/* Makes the name of a file that someone else created durable. */
int create_sync_name(const location *self, disk *through);

/* Makes an index of a file that holds nothing, such as mkstemp's, and leaves any other as it is.
 * `lock_descriptor` is for the writer's lock, which keeps other creators out meanwhile. */
bool create_may_be_blank(const location *self);
int create_in_place(const location *self, int lock_descriptor);

/* An unlinked file in a directory. */
int create_scratch(const char *directory, int *descriptor);

#endif
