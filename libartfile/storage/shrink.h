/* Giving free space back to the file system. */
#ifndef ARTFILE_STORAGE_SHRINK_H
#define ARTFILE_STORAGE_SHRINK_H

#include "storage/space.h"

/* Punches holes in free segments, from the end of the file down. Unless `thorough`, it does a
 * bounded amount and keeps what the next commits will want. */
int shrink_punch(space *self, bool thorough);

/* Punches the segments below `length` that an abandoned transaction took. */
void shrink_abandoned(space *self, uint64_t length);

/* The least length that the commit can name: without the holes at the end or, if `thorough`,
 * without any empty segment there that no tag can see. Call shrink_punch first. */
uint64_t shrink_length(const space *self, bool thorough);

/* Under a tag a delete may free nothing, so deletes leave this much of the reserve alone. */
enum { RESERVE_FOR_UNTAGGING = 128 * KIB };

/* How much to keep allocated past the end of the file, for deletes on a full disk. */
uint64_t shrink_reserve(const space *self);

/* After a truncation, which gave the reserve up. On a full disk not all of it may be had again. */
void shrink_regain_reserve(space *self, uint64_t size);

#endif
