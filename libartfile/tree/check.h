/* Verifying one tree against everything that the format requires of it. */
#ifndef ARTFILE_TREE_CHECK_H
#define ARTFILE_TREE_CHECK_H

#include "tree/trail.h"

/* Checks checksums, tags, key order, routing and counts. Tells `account` of each stored range, and
 * `each_entry`, if not NULL, of each entry. */
typedef struct {
    bool (*skips)(void *context, uint64_t offset); /* may be NULL */
    int (*account)(void *context, uint64_t offset, uint64_t size, bool is_value);
    int (*each_entry)(void *context, artfile_bytes key, artfile_bytes value);
    void *context;
    /* If not NULL, told of each fault, and the check goes on. With a key, only that entry of the
     * leaf `node` is at fault. `size` is that of the leaf or large value that was read in vain. */
    int (*damaged)(void *context, const edge *node, const artfile_bytes *key, uint64_t size);
} auditor;

int tree_check(const view *bytes, const edge *root, uint32_t tree_id, const auditor *audit);

#endif
