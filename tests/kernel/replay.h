/* One file as a trace leaves it: what a read would give, and what the kernel has promised to keep.
 * A hole or a cut reaches the disk at once, and all else as late as it may. */
#ifndef TESTS_KERNEL_REPLAY_H
#define TESTS_KERNEL_REPLAY_H

#include "format/format.h"
#include "trace.h"

enum { MAX_FILE_BYTES = 8 * MB, MAX_UNDRAINED = 1000 };

typedef struct {
    ino_t file;
    image cache, disk; /* both are zero past their size */
    bool dirty[MAX_FILE_BYTES / BLOCK_BYTES];
    const event *undrained[MAX_UNDRAINED];
    size_t undrained_count;
    ino_t directory; /* 0 until the trace gives the file its name */
    bool is_directory_synced, is_link_count_synced;
} replay;

/* Begins with an empty file. */
replay *replay_create(ino_t file);
void replay_free(replay *self);

/* Takes the events of other files too. */
void replay_apply(replay *self, const event *next);

bool replay_is_on_disk(const replay *self, uint64_t offset, uint64_t size);

#endif
