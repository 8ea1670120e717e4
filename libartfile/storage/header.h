/* The file's first block, written once. */
#ifndef ARTFILE_STORAGE_HEADER_H
#define ARTFILE_STORAGE_HEADER_H

#include "storage/disk.h"

/* Writes and syncs an empty index: the header, and every slot valid. */
int header_write_empty_index(disk *target, const char *path);

/* Refuses what is not an index, or not one that this version may use in this way. */
int header_read(int descriptor, const char *path, bool for_writing, unsigned *segment_shift);

#endif
