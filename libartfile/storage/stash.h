/* Memory that is seldom needed again, moved out to a file that has no name. It keeps its addresses,
 * so pointers into it are good once it is back. Ranges come back in the order in which they went.
 */
#ifndef ARTFILE_STORAGE_STASH_H
#define ARTFILE_STORAGE_STASH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const char *directory;
    bool is_open;
    int descriptor;
    uint64_t length;
} stash;

/* A pass over some ranges of private memory. Each step takes the next range. */
typedef struct {
    stash *file;
    uint64_t offset;
} stash_pass;

typedef int stash_step(stash_pass *pass, void *bytes, size_t size);

/* Write a range; give its whole pages back to the system; read it again. */
stash_step stash_write, stash_discard, stash_read;

/* Forgets what lies past `length`. */
void stash_truncate(stash *self, uint64_t length);
void stash_close(stash *self);

#endif
