#include "tree/nearby.h"

#include "node/pairs.h"
#include "tree/layout.h"

/* Counts that differ would show a finger that should have been dropped. */
#define ASSERT_FINGER(at)                                                                          \
    ASSERT_INVARIANT(T8,                                                                           \
                     (at)->end->draft == (at)->node.bytes && (at)->end->count == (at)->node.count)

ALWAYS_INLINE bool lies_in(const edge *draft, const void *bytes)
{
    return (uintptr_t)bytes - (uintptr_t)draft->draft < draft->capacity;
}

/* A run will fill its leaf, so it gets all the room at once. */
NEVER_INLINE int grow(editor *self, finger *at, size_t size, bool is_run)
{
    TRY(draft_thaw_leaf(self, at->end, &at->node,
                        is_run ? larger(size, leaf_size_when_full(&at->node)) : size));
    leaf_parse(at->end->draft, &at->node);
    return 0;
}

/* The leaf's size with the entry, or 0 if that takes a trail. */
ALWAYS_INLINE size_t size_with(const editor *self, const finger *at, leaf_place place,
                               const entry *item)
{
    if (!place.found && at->depth > 0 &&
        may_complete_run(at->above[at->depth - 1], at->range.position, at->node.count, item))
        return 0;
    size_t size = leaf_size_with(&at->node, place, item);
    return size && fingers_are_lucky(&self->fingers) && leaf_is_done(&at->node, place, item) ? 0
                                                                                             : size;
}

ALWAYS_INLINE int put_in_place(editor *self, finger *at, leaf_place place, size_t size,
                               const entry *item)
{
    leaf *node = &at->node;
    if (UNLIKELY(size + LEAF_SLACK > at->end->capacity))
        TRY(grow(self, at, size,
                 fingers_are_lucky(&self->fingers) &&
                     (place.index == 0 || place.index == node->count)));
    at->hint = place.index;
    if (place.found)
        return draft_replace_entry(self, at->end, node, place.index, item);
    at->end->ref = leaf_reference(node, leaf_insert(node, at->end->draft, place.index, item));
    finger_add_to_counts(at, 1);
    return 0;
}

int nearby_put_at(editor *self, touch found, artfile_bytes key, artfile_bytes value, bool replace)
{
    finger *at = found.at;
    ASSERT_FINGER(at);
    if (UNLIKELY(lies_in(at->end, value.data)))
        return NOT_IN_PLACE;
    leaf_place place = leaf_place_key(&at->node, key, found.shared, at->hint);
    if (place.found) {
        if (!replace)
            return ARTFILE_EXISTS;
        entry old = leaf_entry(&at->node, place.index);
        if (LIKELY(old.value_size == value.size && !old.is_large)) {
            copy_bytes((uint8_t *)old.value, value.data, value.size);
            at->hint = place.index;
            return NOTHING_MOVED;
        }
    }
    entry item = {key.data, value.data, (uint32_t)key.size, (uint16_t)value.size, false};
    size_t size = size_with(self, at, place, &item);
    if (UNLIKELY(size == 0 || lies_in(at->end, key.data)))
        return NOT_IN_PLACE;
    return put_in_place(self, at, place, size, &item);
}

static int put_large_at(editor *self, touch found, const put_request *put)
{
    finger *at = found.at;
    ASSERT_FINGER(at);
    leaf_place place = leaf_place_key(&at->node, put->key, found.shared, at->hint);
    if (place.found && !put->replace)
        return ARTFILE_EXISTS;
    uint8_t pointer[LARGE_POINTER_BYTES];
    entry item = entry_for(put->key, put->value, pointer);
    size_t size = size_with(self, at, place, &item);
    if (size == 0)
        return NOT_IN_PLACE;
    entry replaced = place.found ? leaf_entry(&at->node, place.index) : (entry){0};
    TRY(large_value_place(self, put->value, &replaced, put->most_held, pointer));
    return put_in_place(self, at, place, size, &item);
}

/* The stored routers between an unfinished finger and a key's leaf. */
typedef struct {
    struct stored_step {
        router node;
        size_t index;
    } steps[FINGER_MOST_DEPTH];
    size_t count;
    edge end;
} stored_way;

/* Stops at a router that is too deep for a finger, or of the other layout. */
static int open_stored_way(const view *bytes, const finger *from, bool is_hot, artfile_bytes key,
                           stored_way *way)
{
    size_t least_position = from->depth ? ref_position(from->above[from->depth - 1]->ref) + 1 : 0;
    way->end = *from->end;
    for (way->count = 0; ref_is_router(way->end.ref) && ref_is_hot(way->end.ref) == is_hot &&
                         from->depth + way->count < FINGER_MOST_DEPTH;) {
        struct stored_step *next = &way->steps[way->count++];
        next->node = (router){0};
        TRY(router_open(bytes, &way->end, least_position, &next->node));
        least_position = next->node.position + 1;
        next->index = router_find(&next->node, key);
        way->end = router_child(&next->node, next->index);
    }
    return 0;
}

static int thaw_stored_way(editor *self, finger *made, const stored_way *way)
{
    for (const struct stored_step *at = way->steps; at < way->steps + way->count; at++) {
        made->above[made->depth++] = made->end;
        made->child = at->index;
        TRY(draft_thaw_toward(self, made->end, &at->node, at->index, &made->end));
    }
    return 0;
}

/* T9. fingers_place has either placed a finger, or left an unfinished one, or neither. */
NEVER_INLINE int save_way(editor *self, const edge *reached)
{
    finger_set *fingers = &self->fingers;
    bool is_placed = reached->draft && !ref_is_router(reached->ref);
    const finger *way =
        is_placed ? &fingers->all[fingers->latest] : fingers_unfinished(fingers, reached);
    return way ? draft_undo_save_way(self, way) : 0;
}

ALWAYS_INLINE int place_finger(editor *self, tree_top *top, artfile_bytes key, edge *reached,
                               touch *found)
{
    *found = fingers_place(&self->fingers, &top->root, key, reached);
    return editor_can_undo(self) ? save_way(self, reached) : 0;
}

/* Places a finger for a change to a key. If that will change a stored leaf, this thaws the way to
 * it. That needs no trail, and leaves the other fingers where they are. */
static int place_for_change(editor *self, tree_top *top, artfile_bytes key, bool adds, touch *found)
{
    edge reached;
    TRY(place_finger(self, top, key, &reached, found));
    finger *made = fingers_unfinished(&self->fingers, &reached);
    if (!made)
        return 0;
    stored_way way;
    TRY(open_stored_way(&self->bytes, made, top->is_hot, key, &way));
    if (!way.end.ref || ref_is_router(way.end.ref))
        return 0;
    leaf node;
    TRY(leaf_open(&self->bytes, &way.end, &node));
    size_t shared = key_shared_size(key, node.prefix);
    if (adds ? shared < node.prefix.size : leaf_find(&node, key, shared) == node.count)
        return 0;
    TRY(thaw_stored_way(self, made, &way));
    TRY(draft_thaw_leaf(self, made->end, &node, 0));
    *found = fingers_finish_placing(&self->fingers, &top->root, key);
    return 0;
}

int nearby_put(editor *self, tree_top *top, touch found, const put_request *put)
{
    edge reached;
    if (!found.at && put->replace)
        TRY(place_for_change(self, top, put->key, true, &found));
    else if (!found.at)
        TRY(place_finger(self, top, put->key, &reached, &found));
    int result = NOT_IN_PLACE;
    if (found.at)
        result = put->value.size > MAX_INLINE_VALUE
                     ? put_large_at(self, found, put)
                     : nearby_put_at(self, found, put->key, put->value, put->replace);
    if (result == NOT_IN_PLACE)
        return tree_put_by_trail(self, top, put);
    return result == NOTHING_MOVED ? 0 : result;
}

/* Under HOT, only the other half of a leaf's least subtree can merge with it. */
static bool may_merge_with(const finger *at, size_t other)
{
    router parent;
    router_open_draft(at->above[at->depth - 1], &parent);
    if (other >= parent.count ||
        !leaves_are_worth_merging(*at->end, router_draft_child(parent.draft, other),
                                  at->range.position))
        return false;
    bit_position bit = router_bit_above(&parent, (child_span){at->child, at->child});
    return !parent.is_hot || (router_bit(&parent, larger(other, at->child)) == bit &&
                              router_bit_above(&parent, (child_span){other, other}) == bit);
}

/* A run of deletes that eats a leaf from one end does not merge it with the leaf ahead, which it
 * will eat next. If the run stops short, that leaf merges with this one when it shrinks. */
ALWAYS_INLINE bool may_merge(const editor *self, const finger *at, size_t removed)
{
    if (at->node.count >= MERGED_ENTRIES || at->depth == 0)
        return false;
    if (leaf_has_pairs(&at->node) && leaf_stands_alone(&at->node, at->range.position))
        return false;
    bool is_run = fingers_are_lucky(&self->fingers) &&
                  (at->hint == NO_HINT || at->hint - removed <= (removed == at->node.count));
    return (!(is_run && removed == at->node.count) && may_merge_with(at, at->child - 1)) ||
           (!(is_run && removed == 0) && may_merge_with(at, at->child + 1));
}

int nearby_remove(editor *self, tree_top *top, artfile_bytes key)
{
    touch found = fingers_find(&self->fingers, &top->root, key);
    if (!found.at)
        TRY(place_for_change(self, top, key, false, &found));
    finger *at = found.at;
    if (!at)
        return tree_remove(self, top, key);
    ASSERT_FINGER(at);
    leaf_place place = leaf_place_key(&at->node, key, found.shared, at->hint);
    if (!place.found)
        return ARTFILE_NOT_FOUND;
    if (!leaf_can_remove(&at->node, place.index))
        return tree_remove(self, top, key);
    TRY(draft_remove_entry(self, at->end, &at->node, place.index));
    finger_add_to_counts(at, -1);
    bool merges = may_merge(self, at, place.index);
    at->hint = place.index;
    return merges ? tree_shrink_at(self, top, key) : 0;
}
