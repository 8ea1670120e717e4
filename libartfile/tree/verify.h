/* Verifying one tree against everything that the format requires of it. */
#ifndef ARTFILE_TREE_VERIFY_H
#define ARTFILE_TREE_VERIFY_H

#include "tree/trail.h"

/* Who hears what the verification meets. Each call gives 0 to go on, or a result that ends it. */
typedef struct {
    /* Whether to leave out the subtree or large value at an offset. May be NULL. */
    bool (*skips)(void *context, uint64_t offset);
    /* Told of the bytes of each sound node and large value. */
    int (*account)(void *context, uint64_t offset, uint64_t size, bool is_value);
    /* Told of each entry, in key order. May be NULL. */
    int (*each_entry)(void *context, artfile_bytes key, artfile_bytes value);
    void *context;
    /* If not NULL, it is told of each fault and the walk goes on, which is how repair/ makes a
     * check of this. With a key, only that entry of the leaf `node` is at fault. `size` is that of
     * the leaf or large value that was read in vain. */
    int (*damaged)(void *context, const edge *node, const artfile_bytes *key, uint64_t size);
} tree_observer;

/* Verifies checksums, tags, key order, routing and counts, and stops at the first fault. */
int tree_verify(const view *bytes, const edge *root, uint32_t tree_id,
                const tree_observer *observer);

/* The same for a tree that may have sorted values. `each_entry` then gets the end of the stored key
 * as the value. */
int tree_verify_top(const view *bytes, const tree_top *top, uint32_t tree_id,
                    const tree_observer *observer);

#endif
