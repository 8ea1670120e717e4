/* All that a change does differently under ART and under HOT routers. Reading needs only
 * node/router.h. Except in make_room, the editor's trail is thawed and has at least one router.
 * Afterwards it is of no use. */
#ifndef ARTFILE_TREE_LAYOUT_H
#define ARTFILE_TREE_LAYOUT_H

#include "tree/editor.h"

struct layout {
    bool is_hot;
    int (*add_leaf)(editor *self, builder *open, const edge *node, bit_position bit, uint8_t byte);
    int (*finish_router)(editor *self, builder *open);

    /* Gives a key that has left the tree a leaf to go to, which may be an empty one. */
    int (*make_room)(editor *self, edge *root, const leaf *reached, divergence left);

    /* The trail's leaf has been replaced by a subtree. */
    int (*adopt)(editor *self, edge *root);

    /* Puts a subtree instead of the last router's children that router_span_from gave. */
    int (*replace_span)(editor *self, edge *root, child_span span, edge subtree);

    /* The trail's end has lost entries, or is now empty. Restores T2, and merges small leaves. */
    int (*shrink)(editor *self, edge *root);
};

extern const layout art_layout, hot_layout;

/* ---- remove.c, for the layouts ---- */

/* Neighbours merge only well below a full leaf, so that one put does not split them again. */
enum { MERGED_ENTRIES = LEAF_TARGET_ENTRIES * 3 / 4, MERGED_BYTES = LEAF_TARGET_BYTES };

/* `position` is that of the byte at which they part. */
ALWAYS_INLINE bool leaves_are_worth_merging(edge left, edge right, size_t position)
{
    return !ref_is_router(left.ref) && !ref_is_router(right.ref) && left.count > 0 &&
           right.count > 0 && left.count + right.count <= MERGED_ENTRIES &&
           ref_size(left.ref) + ref_size(right.ref) <= MERGED_BYTES + 2 * position;
}

/* Gives both up for one, unless their shorter common prefix makes them overflow. */
int tree_merge_leaves(editor *self, edge left, edge right, edge *both, bool *merged);

#endif
