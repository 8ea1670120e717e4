/*
 * A finger marks a draft leaf that was used lately, and knows which keys belong there. A get, put
 * or delete of such a key then needs no descent. There are several, for a queue's two ends, for
 * runs that are extended in turn, and for several trees.
 *
 * A finger holds no change: the counts above its leaf are kept right as it goes. So it can be
 * dropped at any time, and it is, by whatever might move an edge or a bound (T8).
 */
#ifndef ARTFILE_TREE_FINGER_H
#define ARTFILE_TREE_FINGER_H

#include "node/leaf_edit.h"
#include "node/router.h"

enum { FINGERS = 8, FINGER_MOST_DEPTH = 24, MOST_LUCK = 2 * FINGERS };

typedef struct {
    const edge *root; /* of its tree, or NULL if it is not in use */
    /* A key belongs here if it agrees with the leaf's prefix up to this position, and has one of
     * these symbols there. */
    symbol_range range;
    leaf node;
    edge *end;     /* that leads to the leaf */
    size_t hint;   /* the index of the entry that was used last, or NO_HINT */
    size_t child;  /* the leaf's index in its parent */
    unsigned next; /* the finger that was last used after this one */
    size_t depth;
    edge *above[FINGER_MOST_DEPTH]; /* those that lead to the routers, the root first */
} finger;

typedef struct {
    finger all[FINGERS];
    unsigned latest; /* the one that was used last */
    unsigned oldest; /* the one to replace next */
    unsigned luck;   /* rises when a key belongs at a finger, and falls twice as fast otherwise */
    bool has_read;   /* a get has come since the last put, which may be for the same key */
} finger_set;

/* A finger at which a key belongs, or NULL, and how many bytes the key shares with its prefix. */
typedef struct {
    finger *at;
    size_t shared;
} touch;

ALWAYS_INLINE touch finger_try(finger *self, const edge *root, artfile_bytes key)
{
    const symbol_range *range = &self->range;
    if (self->root != root ||
        key_symbol(key, range->position) - range->first > range->last - range->first)
        return (touch){0};
    size_t shared = key_shared_size(key, self->node.prefix);
    return (touch){shared >= range->position ? self : NULL, shared};
}

touch fingers_find_other(finger_set *self, const edge *root, artfile_bytes key);

ALWAYS_INLINE touch fingers_find(finger_set *self, const edge *root, artfile_bytes key)
{
    touch found = finger_try(&self->all[self->latest], root, key);
    if (UNLIKELY(!found.at))
        return fingers_find_other(self, root, key);
    self->luck += self->luck < MOST_LUCK;
    return found;
}

/* Descends through draft routers, and places a finger if the key belongs in a draft leaf.
 * Otherwise a search must go on from `reached`. */
touch fingers_place(finger_set *self, edge *root, artfile_bytes key, edge *reached);

/* After fingers_place has reached a stored node: the finger that is on its way there, if the node's
 * edge can be changed where it is. */
ALWAYS_INLINE finger *fingers_unfinished(finger_set *self, const edge *reached)
{
    finger *made = &self->all[self->oldest];
    return reached->ref && !reached->draft && made->end ? made : NULL;
}

/* Once the rest of its way has been thawed, places that finger. */
touch fingers_finish_placing(finger_set *self, const edge *root, artfile_bytes key);

/* Whether changes seem to come in runs. */
ALWAYS_INLINE bool fingers_are_lucky(const finger_set *self)
{
    return self->luck > 0;
}

/* Those of one tree or, if `root` is NULL, all. */
static inline void fingers_drop(finger_set *self, const edge *root)
{
    for (unsigned i = FINGERS; i-- > 0;)
        if (!root || !self->all[i].root || self->all[i].root == root) {
            self->all[i].root = NULL;
            self->oldest = i;
        }
}

ALWAYS_INLINE void finger_add_to_counts(finger *self, int64_t amount)
{
    self->end->count += (uint64_t)amount;
    for (size_t i = 0, depth = self->depth; i < depth; i++)
        self->above[i]->count += (uint64_t)amount;
}

#endif
