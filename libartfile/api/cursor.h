/*
 * A cursor stands between two entries, and a step passes over one of them.
 *
 * Its true position is its anchor: a key and a side of it, or an end of its bounds. The anchor
 * always lies within the bounds, and survives any change to the tree. Two things are worked out
 * from it, to make steps cheap, and are forgotten whenever the transaction changes:
 *
 *   anchor only --- cursor_find_spot ---> has a spot --- first step in a leaf ---> has its prefix
 *
 * With the prefix loaded, most leaves allow fast steps, which copy one suffix and test nothing
 * else.
 *
 * In a write transaction the trail outlasts changes within leaves (T8), so finding the spot again
 * usually takes a search of one leaf.
 */
#ifndef ARTFILE_API_CURSOR_H
#define ARTFILE_API_CURSOR_H

#include "base/memory.h"
#include "txn/stored_key.h"

typedef enum {
    AT_START, /* of the bounds */
    AT_END,
    BEFORE_SOUGHT,  /* before `key`, which need not be in the tree */
    BEFORE_STEPPED, /* before `key`, which the last step gave, going backward */
    AFTER_STEPPED,  /* after `key`, which the last step gave, going forward */
} anchor;

/* Both forms are kept, since an empty tree can become non-unique, or unique again. */
typedef struct {
    artfile_bytes key, stored; /* NULL `data` is open */
    uint8_t *bytes;            /* the key, then room for its escaped form */
    size_t capacity;
} cursor_bound;

typedef int cursor_step(artfile_cursor *self, artfile_bytes *key, artfile_bytes *value);

struct artfile_cursor {
    /* What a fast step uses comes first. */
    spot at;                     /* the leaf and the index in it, if `has_spot` */
    size_t fast_start, fast_end; /* steps between these indexes need no further check */
    cursor_step *within[2];      /* take such a step: backward, forward */
    uintptr_t ahead;             /* what the next such step prefetches; never read */
    size_t ahead_stride;         /* how far each step moves that on */
    uint64_t changes;            /* the transaction's, when the spot was found */
    artfile_txn *txn;
    uint8_t *key; /* the anchor's, as stored */
    size_t key_size, key_capacity;
    anchor anchor;
    bool has_spot;      /* `at` and `way` agree with the anchor */
    bool has_prefix;    /* `key` starts with the leaf's prefix, and has room for any of its keys */
    bool non_unique;    /* what the stored keys assume */
    size_t start, end;  /* the part of the leaf that lies within the bounds */
    uint64_t refreshes; /* the transaction's; after another, the cursor starts again */
    artfile_tree *tree;
    trail way;             /* to the leaf of `at` */
    uint64_t way_reshapes; /* 1 + the editor's, if `way` led to a leaf then; otherwise 0 */
    bool stepped_here;     /* the last step was over an entry of that leaf */
    bool lacks_trail;      /* `way` has only its end: see cursor_shortcut.c */
    reference sought_leaf; /* where the last seek for a key came to */
    size_t sought_index;
    cursor_bound from, to; /* the first is included, and the second is not */
    uint8_t *spare;        /* the user's form of the key, in a non-unique tree */
    uint8_t *group;        /* a separator, then a group's name */
    size_t spare_capacity, group_capacity;
    /* With sorted values, after a step: of the key in `spare`, and of its stem in `key`. */
    size_t spare_size, stem_size;
};

static inline artfile_bytes cursor_key(const artfile_cursor *self)
{
    return (artfile_bytes){self->key, self->key_size};
}

static inline bool cursor_has_stepped(const artfile_cursor *self)
{
    return self->anchor == BEFORE_STEPPED || self->anchor == AFTER_STEPPED;
}

static inline void cursor_forget_spot(artfile_cursor *self)
{
    self->has_spot = self->has_prefix = false;
    self->fast_start = SIZE_MAX;
    self->fast_end = 0;
}

/* Call before moving the trail. */
static inline void cursor_leave_leaf(artfile_cursor *self)
{
    cursor_forget_spot(self);
    self->way_reshapes = 0;
    self->stepped_here = self->lacks_trail = false;
}

static inline void cursor_set_anchor(artfile_cursor *self, anchor kind)
{
    self->anchor = kind;
    cursor_forget_spot(self);
}

/* Copies of a fixed size need no branch on the length. Both sides have the slack for them. */
ALWAYS_INLINE void cursor_load_suffix(artfile_cursor *self, const entry *item, size_t piece)
{
    uint8_t *to = self->key + self->at.node.prefix.size;
    self->key_size = self->at.node.prefix.size + item->key_size;
    memcpy(to, item->key, piece);
    for (size_t at = piece; UNLIKELY(at < item->key_size); at += piece)
        memcpy(to + at, item->key + at, piece);
}

/* ---- cursor.c ---- */

/* A cursor that does not keep its transaction alive. */
artfile_cursor cursor_make(artfile_tree *tree);
void cursor_free(artfile_cursor *self);

/* Every call starts here. It checks the cursor, and notices what has changed. */
int cursor_catch_up(artfile_cursor *self);

/* Takes up new bounds, and goes to their start. */
void cursor_restart(artfile_cursor *self);

int cursor_find_spot(artfile_cursor *self);

/* Call once the trail and the spot agree with the anchor. */
void cursor_enter_leaf(artfile_cursor *self);

/* ---- cursor_shortcut.c ---- */

/* cursor_find_spot after a seek for a key. It may leave the trail for a later call of that. */
int cursor_find_sought(artfile_cursor *self);

/* ---- cursor_steps.c ---- */

/* Gives the row of a non-unique tree whose stored key has just been loaded. */
int cursor_give_row(artfile_cursor *self, const entry *item, artfile_bytes *key,
                    artfile_bytes *value);

/* Sets `within` to suit the leaf. */
void cursor_choose_steps(artfile_cursor *self);

/* ---- cursor_seeks.c ---- */

/* Moves the anchor. If it is likely to stay in the leaf, `nearby` tries that before giving up the
 * spot. The trail and the spot are left as they were unless `has_spot` is set. */
int cursor_aim(artfile_cursor *self, artfile_bytes key, fence side, bool nearby);

#endif
