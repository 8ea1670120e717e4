/* Open-file-description locks on bytes far past the end of the index. A read lock pins a commit;
 * one write lock admits the writer. The kernel drops both when their process dies. */
#ifndef ARTFILE_STORAGE_LOCK_H
#define ARTFILE_STORAGE_LOCK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

int lock_pin(int descriptor, const char *path, uint64_t txn);
void unlock_pin(int descriptor, uint64_t txn);
int lock_writer(int descriptor, const char *path, bool wait);
void unlock_writer(int descriptor);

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

/* Call once after adding, before asking. */
void txn_set_sort(txn_set *set);

/* Whether any member is at least `from` and less than `to`. */
bool txn_set_meets(const txn_set *set, uint64_t from, uint64_t to);

#endif
