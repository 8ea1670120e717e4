/* The file's first block, written once. */
#ifndef ARTFILE_STORAGE_HEADER_H
#define ARTFILE_STORAGE_HEADER_H

#include "storage/disk.h"

/* Writes and syncs an empty index: the header, and every slot valid. In a file that already has a
 * name the header comes last, so that a crash leaves the file blank or whole. */
int header_write_empty_index(disk *target, const char *path, bool has_name);

/* Blank is empty, or as such a crash leaves it. */
int header_find_blank(int descriptor, const char *path, bool *is_blank);

/* Refuses what is not an index, or not one that this version may use in this way. */
int header_read(int descriptor, const char *path, bool for_writing, unsigned *segment_shift);

#endif
