/*
 * tree/ has the algorithms that span many nodes. It knows nothing of transactions: it is given a
 * root, a view to read through and, for a change, space to write to. node/node.h explains the
 * nodes.
 *
 *   reading    find.h looks a key up. trail.h remembers the way down, for seeks, scans and ranks.
 *              walk.h visits every node, and verify.h and packing.h are built on that.
 *   changing   editor.h puts and removes entries, and layout.h has what ART and HOT do differently.
 *              finger.h remembers the leaves that were changed last, and nearby.h goes straight to
 *              them. held_values.h keeps large values on the heap.
 *              put_queue.h batches puts. sweep.h moves nodes out of sparse segments.
 *   undoing    draft_undo.c takes changes to drafts back, and shelves.h does so across spills.
 *
 * A stored node never changes, since readers may be using it. So a change is made to a copy. The
 * copy will have a new offset, which means that its parent must change too, and so on up to the
 * root:
 *
 *     old root    new root      A put into leaf b makes b' and a new root.
 *       /  \        /  \        Both roots refer to the same leaf a.
 *      a    b      a    b'      Readers of the old root see no change.
 *
 * To make the copy is to thaw the node. Later changes in the same transaction find the draft and
 * change it directly. At a commit, or sooner if memory runs short, drafts are stored, children
 * first:
 *
 *     stored ---- thaw ----> draft ---- store ----> stored, at a new offset
 *        |                     |
 *        +----- discard -------+------> gone
 *
 * Every edge also counts the entries below it. An entry's rank is the number of entries before it,
 * so one descent finds the rank of a key, or the key of a rank.
 *
 * T1. Every ancestor of a draft is a draft.
 * T2. A router has at least two children, and no leaf is empty.
 * T3. A leaf's prefix is at least as long as its ART parent's position.
 * T4. The keys below a child ART router all have the same symbol at the parent's position.
 * T5. An edge's count is the number of entries below it.
 * T6. A router is stored only after all its children, since it records their offsets and checksums.
 * T7. The editor's view verifies, or a copy could give damaged bytes a fresh checksum.
 * T8. Between two calls of editor_reshape, a tree changes only within its draft leaves and in the
 *     counts above them. Such a leaf keeps its kind and its prefix.
 * T9. No byte of a draft that is older than a savepoint changes before it has been saved. So under
 * a savepoint a finger is placed only for a change, which saves all that the finger can reach.
 *
 * A damaged file can break T2 to T5, so those are never asserted. tree_verify reports them, and all
 * other code must stay safe without them. layout_hot.c adds H1 and H2 for HOT routers.
 */
#ifndef ARTFILE_TREE_TREE_H
#define ARTFILE_TREE_TREE_H

#include "node/node.h"

/* A whole tree. A root alone does not show the layout, since it may be a leaf. */
typedef struct {
    edge root;
    bool is_hot;
    bool has_pairs; /* it has sorted values, and so the leaves of node/pairs.h */
} tree_top;

#endif
