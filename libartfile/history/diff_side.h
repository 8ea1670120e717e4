/*
 * One side of a diff: a walk over a snapshot's tree that opens nothing before it has to.
 *
 *     AT_SUBTREE --- side_open_leaf ---> IN_LEAF --- side_load_key ---> AT_ROW
 *
 * Passing anything leads back to one of the first two, or to PAST_ALL.
 */
#ifndef ARTFILE_HISTORY_DIFF_SIDE_H
#define ARTFILE_HISTORY_DIFF_SIDE_H

#include "history/history.h"

typedef enum {
    PAST_ALL,
    AT_SUBTREE, /* before the trail's end, which has not been opened */
    IN_LEAF,    /* before entry `index` of `node` */
    AT_ROW,     /* the same, and `key` is that entry's */
} side_state;

typedef struct {
    side_state state;
    tree_kind kind;
    view near, far;            /* without read-ahead, and with it */
    uint64_t leapt_at;         /* the trail's bytes_met when a subtree was last passed unread */
    const tree_record *record; /* NULL if there is no tree */
    bool is_cold;              /* what view_is_cold said last */
    trail way;
    leaf node;
    size_t index;
    artfile_bytes key;   /* the user's; it lasts until the next side_load_key */
    artfile_bytes value; /* may have NULL `data` until side_load_value */
    uint8_t *buffer;     /* the stored key, and then the user's if that is another */
    size_t capacity;
} diff_side;

/* The tree may be NULL. The side must be zeroed. */
void side_start(diff_side *self, const artfile_tree *tree, bool verifies);
void side_free(diff_side *self);

/* Puts one side, which may be zeroed, where another is. */
int side_copy(diff_side *self, const diff_side *original);

/* Scans and writers have probably faulted the far view's pages in. But from the disk, its reading
 * ahead pays only once the walk has skipped nothing for a while. */
static inline const view *side_view(const diff_side *self)
{
    bool leaps = self->way.bytes_met - self->leapt_at <= READ_AHEAD_BYTES;
    return leaps && self->is_cold ? &self->near : &self->far;
}

/* Both are for the trail's end. A router leads on to its first child. */
int side_open_router(diff_side *self);
int side_open_leaf(diff_side *self);

/* Passes what is left of the trail's end, and the siblings that follow it, `count` subtrees in all.
 */
void side_pass_subtrees(diff_side *self, size_t count);

/* Within the leaf, or to its end. */
static inline void side_pass_entries(diff_side *self, size_t count)
{
    self->index += count;
    if (self->index < self->node.count)
        self->state = IN_LEAF;
    else
        self->state = trail_move_sideways(&self->way, FORWARD) ? AT_SUBTREE : PAST_ALL;
}

/* Leaves the side AT_ROW or PAST_ALL. */
int side_load_key(diff_side *self);

/* For a side that is AT_ROW. */
int side_load_value(diff_side *self);

/* After side_load_key. */
static inline bool side_has_key(const diff_side *self, artfile_bytes key)
{
    return self->state == AT_ROW && bytes_are_equal(self->key, key);
}

/* How many entries it has passed. */
uint64_t side_rank(const diff_side *self);

#endif
