/* Open-file-description locks on bytes far past the end of the index. A read lock pins a commit;
 * one write lock admits the writer, and another vouches for a writer's unsynced commits. The kernel
 * drops them all when their process dies. */
#ifndef ARTFILE_STORAGE_LOCK_H
#define ARTFILE_STORAGE_LOCK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A run of at least one commit. */
int lock_pins(int descriptor, const char *path, uint64_t first, uint64_t count);
void unlock_pins(int descriptor, uint64_t first, uint64_t count);
bool another_pins_below(int descriptor, uint64_t txn);

/* A handle that keeps pins between its transactions says so, since they are worth waiting for. */
void lock_as_lingering(int descriptor, bool is_lingering);
bool another_is_lingering(int descriptor);

/* Gives 0 or an errno, which is EAGAIN if there is another writer. */
int lock_writer(int descriptor, bool wait);
int lock_writer_failed(const char *path, int system_errno);
void unlock_writer(int descriptor);

/* A writer that polls for the lock says so, and others leave it a gap. Both are only a courtesy. */
void lock_as_waiter(int descriptor, bool is_waiting);
bool another_is_waiting(int descriptor);

/* Picks an origin for this writer's provisional slots, and locks it. While the lock lasts the file
 * has stayed open, so the page cache has those commits whole. Gives 0 if it cannot. */
uint64_t lock_new_origin(int descriptor);
void unlock_origin(int descriptor, uint64_t origin);

/* `descriptor` must hold no locks itself. */
bool origin_is_locked(int descriptor, uint64_t origin);

typedef struct {
    uint64_t first, last;
} txn_range;

/* The commits that someone may still read. */
typedef struct {
    txn_range *ranges;
    size_t count, capacity;
} txn_set;

int txn_set_add(txn_set *set, uint64_t first, uint64_t last);

/* Adds the pins held through every other descriptor. */
int txn_set_add_pins(txn_set *set, int descriptor, const char *path);

/* Call after adding, before asking. */
void txn_set_sort(txn_set *set);

/* Whether any member is at least `from` and less than `to`. */
bool txn_set_meets(const txn_set *set, uint64_t from, uint64_t to);

#endif
