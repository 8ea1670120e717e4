/*
 * What a disk holds, and what it may hold after a power cut: a durable image, and the changes since
 * the last sync. Any of those may be lost, in any order, and a write may be torn.
 */
#ifndef TESTS_CRASH_MEDIUM_H
#define TESTS_CRASH_MEDIUM_H

#include "format/format.h"
#include "random.h"

enum { MEDIUM_BLOCKS = 4096, MEDIUM_BYTES = MEDIUM_BLOCKS * BLOCK_BYTES };

typedef struct {
    size_t offset, size;
    uint8_t *bytes; /* NULL where a punch or a truncation leaves zeros */
} change;

typedef struct {
    bool tears_words; /* 8 bytes are atomic, instead of a sector */
    uint64_t random;

    uint8_t *durable;
    size_t extent; /* all is zero from here, and no change reaches further */
    change *changes;
    size_t change_count;
    size_t *lengths; /* every one since the durable one, which comes first */
    size_t length_count;
    bool linked, link_is_durable;

    /* A real file in which crash states are laid out. Only its stale blocks are restored. */
    int wreck;
    uint8_t *wreck_bytes;
    size_t wreck_length;
    bool stale[MEDIUM_BLOCKS];
    uint32_t checksums[MEDIUM_BLOCKS];
} medium;

/* Gives up on the test itself, for a reason that is not the library's. */
void require(bool condition, const char *what);

void medium_open(medium *self, const char *wreck_path, uint64_t seed);
void medium_close(medium *self);

/* Starts over with an empty file that has no name. */
void medium_erase(medium *self);

size_t medium_length(const medium *self);
void medium_write(medium *self, size_t offset, const void *bytes, size_t size);
void medium_resize(medium *self, size_t length);
void medium_punch(medium *self, size_t offset, size_t size);

/* Without `with_length`, as in a drain, the file is only sure to reach the end of each write. */
void medium_sync(medium *self, bool with_length);

/* Some of the unsynced writes reach the disk now, and no later sync carries the others. */
void medium_lose_writes(medium *self);

/* The same for one write that was never flushed. */
void medium_write_unflushed(medium *self, size_t offset, const void *bytes, size_t size);

/* Lays out in the wreck one state that a power cut could leave. Gives a hash of its bytes, or 0 if
 * the file lost its name. */
uint64_t medium_imagine_cut(medium *self);

/* Makes one such state the durable one, and the contents of `cache`. */
void medium_cut(medium *self, int cache);

/* Some blocks of `cache` are read from the disk again, which undoes the writes that were lost. */
void medium_evict(medium *self, int cache);

#endif
