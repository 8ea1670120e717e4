/*
 * The one rule that gives a tree of HOT routers its height (H2 in layout_hot.c). A change applies
 * it to real routers, and bulk/choose_layout.c to a sample, to foresee how deep a tree would be.
 *
 * Two subtrees meet at the height of the taller, and at least 1. A side of that height brings its
 * children to the new router, and a lower side becomes one child. If those are too many for a
 * router, the new one stands a level higher and has the two sides as its children.
 */
#ifndef ARTFILE_TREE_HOT_JOIN_H
#define ARTFILE_TREE_HOT_JOIN_H

#include "base/bytes.h"
#include "format/format.h"

typedef struct {
    size_t height;   /* 0 for a leaf */
    size_t children; /* matters only at the meeting height */
} hot_shape;

typedef struct {
    hot_shape shape;
    bool opens[2]; /* whether the left side, and the right, gives up its top router's children */
} hot_join;

static inline size_t hot_meeting_height(size_t left, size_t right)
{
    return larger(larger(left, right), 1);
}

static inline hot_join hot_join_of(hot_shape left, hot_shape right)
{
    size_t height = hot_meeting_height(left.height, right.height);
    bool opens_left = left.height == height, opens_right = right.height == height;
    size_t children = (opens_left ? left.children : 1) + (opens_right ? right.children : 1);
    if (children > HOT_MAX_CHILDREN)
        return (hot_join){{height + 1, 2}, {false, false}};
    return (hot_join){{height, children}, {opens_left, opens_right}};
}

#endif
