/* Everything that changes the file goes through a back end: plain file, persistent memory, or the
 * tests' simulated disk. Reading goes through the mapping. On a plain file, one thread may write a
 * slot and sync while another writes data. */
#ifndef ARTFILE_STORAGE_DISK_H
#define ARTFILE_STORAGE_DISK_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

typedef struct disk disk;

/* Each gives -errno on failure, EINTR included. Nothing is durable before the next sync. */
typedef struct {
    /* Like pwrite: may write less, and extends the file. */
    ssize_t (*write)(disk *self, uint64_t offset, const void *bytes, size_t size);
    int (*sync)(disk *self);
    /* Also frees any blocks reserved past `length`, if that is not more than the current one. */
    int (*resize)(disk *self, uint64_t length);
    /* Allocates blocks without changing the length. */
    int (*reserve)(disk *self, uint64_t offset, uint64_t size);
    int (*punch)(disk *self, uint64_t offset, uint64_t size);
    /* A hint that a sync will follow. */
    void (*start_writeback)(disk *self, uint64_t offset, uint64_t size);
    /* Gives the file a name in a directory, where it is now `temporary`, or unnamed if that is
     * NULL. Never replaces. */
    int (*link)(disk *self, int directory, const char *temporary, const char *name);
    int (*sync_directory)(disk *self, int directory);
    /* Frees the back end. */
    void (*close)(disk *self);
} disk_operations;

struct disk {
    const disk_operations *operations;
    /* A power cut can tear a write at any 8 bytes, not just between sectors. */
    bool tears_words;
    /* The length may have changed since the last sync. A drain alone would not make it durable. */
    atomic_bool length_changed;
    /* Through disk_write, since the last sync. Only for asserting W1. */
    atomic_bool has_written;
};

/* Picks the back end for a descriptor that is open for writing, and that outlives it. */
int disk_open(int descriptor, disk **opened);
void disk_close(disk *self);

/* These retry, and report in the library's way. `path` is for the message. */
int disk_write(disk *self, const char *path, uint64_t offset, const void *bytes, size_t size);
int disk_sync(disk *self, const char *path);
int disk_resize(disk *self, const char *path, uint64_t length);

/* Calls an operation until it is not interrupted. Gives 0 or -errno. */
#define DISK_RETRY(result, self, operation, ...)                                                   \
    do {                                                                                           \
        (result) = (self)->operations->operation((self), __VA_ARGS__);                             \
    } while ((result) == -EINTR)

/* For the back ends themselves. */

typedef struct {
    disk common;
    int descriptor;
} file_disk;

extern const disk_operations file_operations;

/* NULL if libpmem cannot be used. `is_dax` is false where a test forced this back end. */
disk *pmem_disk_open(int descriptor, bool is_dax);

#endif
