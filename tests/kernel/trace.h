/*
 * A record of all that this process asks of the kernel, or of libpmem, to change a file. The linker
 * sends the library's calls here on their way to libc.
 *
 * A call that is not recorded cannot make a test pass. A sync that goes unseen is missed by the
 * rules, and a write that goes unseen makes the replayed file differ from the real one.
 */
#ifndef TESTS_KERNEL_TRACE_H
#define TESTS_KERNEL_TRACE_H

#include <pthread.h>
#include <sys/types.h>

#include "support.h"

typedef enum {
    EVENT_WRITE,
    EVENT_STORE, /* a flushed copy into a MAP_SYNC mapping, which a drain makes durable */
    EVENT_RESIZE,
    EVENT_EXTEND, /* to at least offset + size */
    EVENT_PUNCH,
    EVENT_DRAIN,
    EVENT_SYNC_DATA,
    EVENT_SYNC, /* of a file with its link count, or of a directory */
    EVENT_SYNC_ALL,
    EVENT_FAILED_SYNC,
    EVENT_NAME,
    EVENT_PROMISE, /* not a system call: the library has said that a version is durable */
} event_kind;

typedef struct {
    event_kind kind;
    ino_t file;      /* 0 for every file */
    ino_t directory; /* that holds the new name */
    pthread_t thread;
    uint64_t offset, size;
    uint8_t *bytes;
    uint64_t version;
    bool has_lock; /* someone held the writer's lock */
} event;

typedef struct {
    event *events;
    size_t count;
} trace;

/* With ARTFILE_TEST_DAX=1, every file passes for one on a DAX file system. */
bool imitates_dax(void);
bool writes_through_libpmem(void);

/* Forgets the last trace and begins another. */
void trace_start(void);
trace trace_stop(void);
void trace_promise(const char *path, uint64_t version);
void trace_create_empty_file(const char *path);

size_t trace_length(void);

/* How many events, from number `first` on, may have changed the file or synced it. */
size_t trace_count_changes(size_t first, const char *path);
size_t trace_count_syncs(size_t first, const char *path);

/* Lets that many calls pass, and fails the next with EIO without making it. */
void trace_fail_after(size_t calls);
bool trace_has_failed(void);
bool trace_has_failed_to_sync(void);

/* Once, at the next pwrite past the slots. */
void trace_call_before_data_write(void (*callback)(void));

/* The one that was last written or synced. */
int trace_last_descriptor(void);

/* As on a file system that has no hard links. */
void trace_refuse_links(void);

ino_t inode_of(const char *path);

#endif
