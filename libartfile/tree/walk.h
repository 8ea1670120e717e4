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

#endif
