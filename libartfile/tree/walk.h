/* Visiting every node of a tree, parents first, in key order. */
#ifndef ARTFILE_TREE_WALK_H
#define ARTFILE_TREE_WALK_H

#include "tree/trail.h"

/* For a router, it is the trail's last frame. For a leaf, it is the trail's end, not yet opened.
 * Each gives 0 or an error. */
typedef struct {
    bool (*skips)(void *context, const edge *subtree); /* may be NULL */
    int (*router)(void *context, const trail *at);
    int (*leaf)(void *context, const trail *at);
} visitor;

int tree_walk(const view *bytes, const edge *root, const visitor *visit, void *context);

/* The same, but tells `damaged` of a node that gave ARTFILE_DAMAGED, and on 0 goes on past it. */
typedef int damage_handler(void *context, const edge *subtree);
int tree_walk_past_damage(const view *bytes, const edge *root, const visitor *visit,
                          damage_handler *damaged, void *context);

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
