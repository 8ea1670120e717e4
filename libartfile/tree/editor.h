/*
 * Changing trees, copy-on-write, as tree.h explains. A node about to change is thawed: verified,
 * copied to the heap as a draft, and released in the file.
 *
 * After an error the tree may be half changed, and the transaction must not commit it.
 */
#ifndef ARTFILE_TREE_EDITOR_H
#define ARTFILE_TREE_EDITOR_H

#include "base/pool.h"
#include "storage/space.h"
#include "tree/finger.h"
#include "tree/held_values.h"
#include "tree/trail.h"

/* Whole entries, with their keys and values, taken out of leaves. */
typedef struct {
    entry *entries;
    size_t count, capacity;
    uint8_t *bytes;
    size_t byte_capacity;
} entry_list;

typedef struct layout layout;

typedef struct {
    bit_position bit;   /* that it tests */
    size_t first_child; /* among the builder's children */
} unfinished_router;

/* Builds routers over leaves that arrive in key order. Only the right edge is unfinished, so each
 * router is made once, at its final size. */
typedef struct {
    edge *children;  /* finished subtrees that have no parent yet, in key order */
    uint8_t *bounds; /* under ART, the lowest byte of each */
    size_t count, child_capacity, bound_capacity;
    unfinished_router *routers; /* a stack, with the deepest last */
    size_t depth, router_capacity;
} builder;

/* All that a writer needs to change trees. One editor serves all its trees, one at a time. */
typedef struct {
    view bytes;           /* to read stored nodes; it always verifies (T7) */
    space space;          /* where new nodes go, and the account of the bytes that old ones free */
    pool drafts;          /* the memory of every draft */
    bool uses_spares;     /* it counts as a user of base/spare.h */
    const layout *layout; /* of the tree that is being changed */
    bool has_pairs;       /* as that tree does */
    uint64_t stamp;   /* of the leaves stored now; rises with each spill, to order their versions */
    bool packs;       /* this transaction writes whole trees, whose routers are not short-lived */
    held_values held; /* large values that are not in the file yet; they go with the drafts */
    undo_log undo;    /* for the savepoints that were set since the last spill */

    /* Shortcuts. They hold no changes, and editor_reshape ends them. */
    finger_set fingers;
    uint64_t reshapes; /* only rises; while it does not, every trail still leads to its leaf */

    /* Scratch. It means nothing between operations, and is kept for its memory. */
    trail trail;                         /* to the node that is being changed */
    builder builder;                     /* for the subtree that replaces a leaf */
    entry_list old_entries, new_entries; /* of a leaf that is being rewritten: before and after */
    bit_position *partings;              /* between the entries that are being cut into leaves */
    size_t parting_capacity;
    edge **edges; /* the draft routers that are being stored, children first */
    size_t edge_capacity;
} editor;

/* ---- editor.c ---- */

/* Call before changing a tree. The functions that take a tree_top do. */
int editor_select_tree(editor *self, const tree_top *top);

/* Call before any change to a tree but one within a draft leaf's block (T8). NULL is every tree. */
static inline void editor_reshape(editor *self, const edge *root)
{
    fingers_drop(&self->fingers, root);
    self->reshapes++;
}

/* What counts against the transaction's memory. */
static inline size_t editor_memory_used(const editor *self)
{
    return self->drafts.used + self->held.unpooled_bytes;
}

/* Once every draft has been stored: starts their memory afresh, and keeps that much of it. */
void editor_reset_drafts(editor *self, size_t kept_bytes);

/* Between transactions: gives back all memory but the segment table and a little scratch. */
void editor_rest(editor *self);
void editor_free(editor *self);

/* ---- draft_undo.c ---- */

/* Whether some drafts may be older than an open savepoint. If not, none of the rest is called. */
ALWAYS_INLINE bool editor_can_undo(const editor *self)
{
    return UNLIKELY(self->undo.depth > 0);
}

/* Instead of pool_take, pool_give_back and held_drop. */
void *draft_undo_take(editor *self, size_t size, uint32_t *capacity);
int draft_undo_drop(editor *self, const edge *node);
int draft_undo_drop_held(editor *self, const held_value *value);

/* Before held_add, and after it. */
int draft_undo_reserve(editor *self);
void draft_undo_note_held(editor *self, const held_value *value);

/* Whether a draft was made since the last savepoint. */
bool draft_undo_is_young(const editor *self, const void *block);

ALWAYS_INLINE bool draft_is_old(const editor *self, const edge *node)
{
    return editor_can_undo(self) && !draft_undo_is_young(self, node->draft);
}

/* Call before changing some bytes of a draft (T9). They start on an 8-byte boundary. */
int draft_undo_save(editor *self, const void *block, const void *bytes, size_t size);

/* The same for all that a finger can change, whether it is placed or unfinished. */
int draft_undo_save_way(editor *self, const finger *way);

/* Goes back to the start of a level of the log; keeps `depth` levels and every change. */
void draft_undo_rollback(editor *self, size_t level);
void draft_undo_release(editor *self, size_t depth);

/* ---- draft.c ---- */

static inline draft_router *draft_of(const edge *from)
{
    ASSERT_INVARIANT(T1, from->draft && ref_is_router(from->ref));
    return from->draft;
}

/* Of a child that is listed: one on a thawed trail, or any after draft_list_children. */
static inline edge *draft_child(const edge *parent, size_t index)
{
    draft_router *draft = draft_of(parent);
    return &draft->children[draft->image ? draft->image->patch_of[index] - 1u : index];
}

/* Makes the draft a plain list, all of which may be changed. That can move it, and its children's
 * edges. */
int draft_list_children(editor *self, edge *parent);

/* `ref` is from ref_of_art or ref_of_hot. */
int draft_new_router(editor *self, reference ref, size_t room, edge *made);
int draft_new_leaf(editor *self, const leaf_plan *plan, const entry *entries, edge *made);

/* Replaces an ART router's child by `count` children, which may be none. The first keeps the old
 * bound. */
int draft_replace_child(editor *self, edge *parent, size_t index, const edge *children,
                        const uint8_t *bounds, size_t count);

/* Thaws the trail's first `depth` routers, and gives the edge that the last of them chose. */
int draft_thaw_trail(editor *self, edge *root, size_t depth, edge **target);

/* Thaws one router whose parent is a draft, and gives the edge of a child. No other edge moves.
 * draft_thaw_leaf must follow, which tells the cursors. */
int draft_thaw_toward(editor *self, edge *target, const router *stored, size_t index, edge **child);

/* The edge at a depth of a trail that is thawed that far. */
edge *draft_edge_at(const editor *self, edge *root, size_t depth);

/* Makes the leaf, which was opened from `target`, a draft with room for `size` bytes. */
int draft_thaw_leaf(editor *self, edge *target, const leaf *opened, size_t size);

/* These change a draft leaf that has the room, and release the large value that goes. `node` is
 * parsed from the draft, and stays so. The counts are left to the caller. */
int draft_replace_entry(editor *self, edge *target, leaf *node, size_t index, const entry *item);
int draft_remove_entry(editor *self, edge *target, leaf *node, size_t index);

/* Changes in place can leave a leaf with a shorter prefix than its keys share, or with tags that it
 * could do without. This encodes it anew if so. */
int draft_tighten_leaf(editor *self, edge *target);

/* Gives up one leaf or one draft router, but nothing that it refers to. */
int draft_discard(editor *self, const edge *node);

/* ---- build.c ---- */

/* `bit` and `byte` say where the leaf's first key leaves the previous key, and with what. */
int builder_add(editor *self, builder *open, const edge *node, bit_position bit, uint8_t byte);
int builder_finish(editor *self, builder *open, edge *root);
void builder_free(builder *open);

/* Where to leave room, when entries overflow an ART leaf. */
typedef enum { ROOM_AT_END, ROOM_ON_BOTH_SIDES, ROOM_AT_START } room_wanted;

/* Drafts for sorted entries. */
int build_subtree(editor *self, const entry *entries, size_t count, room_wanted room, edge *root);

/* Appends copies of a leaf's entries. Reserve first, since entries point into the list's bytes. */
int entry_list_reserve(entry_list *list, size_t count, size_t bytes);
uint8_t *entry_list_append_leaf(entry_list *list, const leaf *node, uint8_t *bytes);
void entry_list_free(entry_list *list);

/* ---- large_values.c ---- */

/* Holds the value or stores it, and fills the pointer. `replaced` is zeroed for a new key. */
int large_value_place(editor *self, artfile_bytes value, const entry *replaced, size_t most_held,
                      uint8_t pointer[LARGE_POINTER_BYTES]);
int large_value_release(editor *self, const uint8_t *pointer);

/* Stores the held values of a draft leaf, and points its entries to them. */
int large_values_store(editor *self, uint8_t *draft);

/* entry_value, for an entry that may be in a draft. */
ALWAYS_INLINE int editor_value(const editor *self, const view *bytes, const entry *item,
                               artfile_bytes *value)
{
    const held_value *held = item->is_large ? held_find(&self->held, item->value) : NULL;
    if (item->is_large && !held)
        return entry_value(bytes, item, value);
    *value = held ? (artfile_bytes){held->bytes, held->size}
                  : (artfile_bytes){item->value, item->value_size};
    return 0;
}

/* ---- insert.c, remove.c ---- */

/* The entry that a leaf will hold. If the value is large, `pointer` stands for it. */
ALWAYS_INLINE entry entry_for(artfile_bytes key, artfile_bytes value, const uint8_t *pointer)
{
    if (LIKELY(value.size <= MAX_INLINE_VALUE))
        return (entry){key.data, value.data, (uint32_t)key.size, (uint16_t)value.size, false};
    return (entry){key.data, pointer, (uint32_t)key.size, LARGE_POINTER_BYTES, true};
}

/* The same, and a large value is stored now. */
ALWAYS_INLINE int editor_make_entry(editor *self, artfile_bytes key, artfile_bytes value,
                                    uint8_t pointer[LARGE_POINTER_BYTES], entry *made)
{
    *made = entry_for(key, value, pointer);
    return LIKELY(!made->is_large) ? 0 : space_store_value(&self->space, value, pointer);
}

/* Neither the key nor the value may point into a draft leaf. */
typedef struct {
    artfile_bytes key, value;
    bool replace;     /* otherwise a key that is there gives ARTFILE_EXISTS, and nothing changes */
    size_t most_held; /* no longer value is held; editor_value must be used to read one that is */
} put_request;

/* Both descend from the root. nearby.h has the short way. */
int tree_put_by_trail(editor *self, tree_top *top, const put_request *put);
int tree_put(editor *self, tree_top *top, artfile_bytes key, artfile_bytes value, bool replace);

/* Whether one more entry in a leaf might complete a full run, which a put must then join. In a full
 * run, an ART router has all 256 keys, and each HOT leaf has a power of two. */
ALWAYS_INLINE bool may_complete_run(const edge *parent, size_t position, size_t leaf_count,
                                    const entry *item)
{
    return position + 1 == item->key_size && item->value_size <= FULL_RUN_VALUE_BYTES &&
           (ref_is_hot(parent->ref) ? (leaf_count & (leaf_count + 1)) == 0
                                    : parent->count == FULL_RUN_ENTRIES - 1);
}

/* Decides between a stored entry and a new one with the same key. */
typedef struct {
    bool replace;
    int (*on_clash)(void *context, const entry *added); /* may be NULL */
    void *context;
} merge_rule;

/* Adds the first of some sorted, distinct entries, and with it all that belong in the same leaf. */
int tree_merge_some(editor *self, tree_top *top, const entry *entries, size_t count,
                    const merge_rule *rule, size_t *taken);

/* Puts the entries instead of the trail's leaf. The trail is of no use afterwards. */
int tree_rewrite_leaf(editor *self, edge *root, const entry *entries, size_t count,
                      room_wanted room);
void tree_add_to_counts(editor *self, edge *root, int64_t change);

int tree_remove(editor *self, tree_top *top, artfile_bytes key);

/* The key's leaf has lost an entry. Merges it with a neighbour, if both are small. */
int tree_shrink_at(editor *self, tree_top *top, artfile_bytes key);

/* Removes `count` entries from the one of rank `first`, by whole subtrees where it can. */
int tree_remove_ranks(editor *self, tree_top *top, uint64_t first, uint64_t count);

/* Releases every node and value, and leaves the empty edge. */
int tree_release(editor *self, edge *root);

/* ---- store.c ---- */

/* Copies a stamped leaf to the file. `started` is its checksum so far. */
int store_leaf(editor *self, head_name name, const uint8_t *bytes, uint32_t started, edge *node);

/* Writes a subtree's drafts: the leaves in key order, then the routers, children first. */
int store_drafts(editor *self, edge *root, uint32_t tree_id);

#endif
