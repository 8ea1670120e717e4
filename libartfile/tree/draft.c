/* The life of drafts: made, thawed, grown and given up. */
#include "node/pairs.h"
#include "tree/editor.h"

ALWAYS_INLINE void *take_block(editor *self, size_t size, uint32_t *capacity)
{
    return editor_can_undo(self) ? draft_undo_take(self, size, capacity)
                                 : pool_take(&self->drafts, size, capacity);
}

int draft_new_router(editor *self, reference ref, size_t room, edge *made)
{
    size_t child_bytes = sizeof(edge) + router_bound_bytes(ref_is_hot(ref));
    uint32_t capacity;
    size_t fixed = sizeof(draft_router) + router_draft_tail(ref_is_hot(ref), room);
    draft_router *draft = take_block(self, fixed + room * child_bytes, &capacity);
    if (!draft)
        return fail_no_memory();
    draft->count = 0;
    draft->image = NULL;
    draft->is_hot = ref_is_hot(ref);
    draft->searches = 0;
    draft->room = (uint16_t)((capacity - fixed) / child_bytes);
    draft->bounds = (uint8_t *)&draft->children[draft->room];
    *made = edge_to_draft(ref, 0, draft, capacity);
    return 0;
}

int draft_new_leaf(editor *self, const leaf_plan *plan, const entry *entries, edge *made)
{
    uint32_t capacity;
    uint8_t *bytes = take_block(self, plan->size + LEAF_SLACK, &capacity);
    if (!bytes)
        return fail_no_memory();
    leaf_encode(plan, entries, bytes);
    *made = (edge){.ref = leaf_plan_reference(plan),
                   .count = plan->count,
                   .draft = bytes,
                   .capacity = capacity};
    return 0;
}

int draft_discard(editor *self, const edge *node)
{
    if (!node->draft)
        return space_release(&self->space, ref_offset(node->ref), ref_size(node->ref));
    if (editor_can_undo(self))
        return draft_undo_drop(self, node);
    pool_give_back(&self->drafts, node->draft, node->capacity);
    return 0;
}

static void list_children(const router *source, draft_router *draft)
{
    router from = *source; /* a local copy, which the stores below cannot alias */
    for (size_t i = 0; i < from.count; i++)
        draft->children[i] = router_child(&from, i);
    copy_bytes(draft->bounds, from.bounds, from.count * router_bound_bytes(from.is_hot));
    draft->count = (uint32_t)from.count;
}

static int relist(editor *self, edge *parent, size_t room)
{
    router old = {0};
    edge listed = {0};
    router_open_draft(parent, &old);
    TRY(draft_new_router(self, parent->ref, room, &listed));
    list_children(&old, draft_of(&listed));
    listed.count = parent->count;
    TRY(draft_discard(self, parent));
    *parent = listed;
    return 0;
}

ALWAYS_INLINE bool is_own_list(const editor *self, const edge *parent)
{
    return !draft_of(parent)->image && !draft_is_old(self, parent);
}

int draft_list_children(editor *self, edge *parent)
{
    return !is_own_list(self, parent) ? relist(self, parent, draft_of(parent)->count) : 0;
}

int draft_replace_child(editor *self, edge *parent, size_t index, const edge *children,
                        const uint8_t *bounds, size_t count)
{
    size_t total = draft_of(parent)->count + count - 1;
    if (total > MAX_CHILDREN)
        return fail_damaged(self->bytes.path, 0, "a router's children overlap");
    if (!is_own_list(self, parent) || total > draft_of(parent)->room)
        TRY(relist(self, parent, larger(total, draft_of(parent)->count)));
    draft_router *draft = draft_of(parent);
    ASSERT_INVARIANT(N4, total <= draft->room);
    size_t after = draft->count - index - 1;
    memmove(&draft->children[index + count], &draft->children[index + 1], after * sizeof(edge));
    memmove(&draft->bounds[index + count], &draft->bounds[index + 1], after);
    for (size_t i = 0; i < count; i++)
        draft->children[index + i] = children[i];
    for (size_t i = 1; i < count; i++)
        draft->bounds[index + i] = bounds[i];
    draft->count = (uint32_t)total;
    return 0;
}

static int new_image(editor *self, const router *stored, edge *made)
{
    size_t image_start = sizeof(draft_router) + MOST_PATCHES * sizeof(edge);
    uint32_t capacity;
    draft_router *draft = take_block(
        self, image_start + sizeof(router_image) + stored->size + BOUNDS_AT_ONCE, &capacity);
    if (!draft)
        return fail_no_memory();
    router_image *image = (router_image *)(void *)&draft->children[MOST_PATCHES];
    router_copy_image(stored, image);
    draft->count = (uint32_t)stored->count;
    draft->room = MOST_PATCHES;
    draft->is_hot = false;
    draft->bounds = (uint8_t *)image->stored.bounds; /* listed before any changes */
    draft->image = image;
    *made = (edge){.ref = ref_of_art(stored->position), .draft = draft, .capacity = capacity};
    return 0;
}

static int thaw_router(editor *self, edge *target, const router *stored)
{
    edge thawed = {0};
    if (router_suits_image(stored)) {
        TRY(new_image(self, stored, &thawed));
    } else {
        TRY(draft_new_router(self, router_draft_reference(stored), stored->count, &thawed));
        list_children(stored, draft_of(&thawed));
        if (stored->is_hot)
            router_keep_search_part(stored, draft_of(&thawed));
    }
    TRY(space_release(&self->space, ref_offset(target->ref), stored->size));
    *target = edge_to_draft(thawed.ref, target->count, thawed.draft, thawed.capacity);
    return 0;
}

/* Gives a child an edge of its own, which can then change. */
ALWAYS_INLINE int list_child(editor *self, edge *parent, size_t index)
{
    draft_router *draft = draft_of(parent);
    router_image *image = draft->image;
    if (!image || image->patch_of[index])
        return 0;
    if (image->patch_count == MOST_PATCHES)
        return draft_list_children(self, parent);
    draft->children[image->patch_count] = router_stored_child(&image->stored, index);
    image->patch_of[index] = ++image->patch_count;
    return 0;
}

/* list_child, for a router that a savepoint may need as it is. */
NEVER_INLINE int list_and_save_child(editor *self, edge *parent, size_t index)
{
    const router_image *image = draft_of(parent)->image;
    if (image && !image->patch_of[index])
        TRY(draft_undo_save(self, parent->draft, image->patch_of,
                            offsetof(router_image, bytes) - offsetof(router_image, patch_of)));
    TRY(list_child(self, parent, index));
    return draft_undo_save(self, parent->draft, draft_child(parent, index), sizeof(edge));
}

int draft_thaw_toward(editor *self, edge *target, const router *stored, size_t index, edge **child)
{
    TRY(thaw_router(self, target, stored));
    TRY(list_child(self, target, index));
    *child = draft_child(target, index);
    return 0;
}

int draft_thaw_trail(editor *self, edge *root, size_t depth, edge **target)
{
    edge *at = root;
    editor_reshape(self, root);
    for (frame *step = self->trail.frames; depth > 0; depth--, step++) {
        if (!at->draft)
            TRY(thaw_router(self, at, &step->node));
        TRY(editor_can_undo(self) ? list_and_save_child(self, at, step->index)
                                  : list_child(self, at, step->index));
        step->from = *at;
        router_open_draft(at, &step->node);
        at = draft_child(at, step->index);
    }
    *target = at;
    return 0;
}

edge *draft_edge_at(const editor *self, edge *root, size_t depth)
{
    if (depth == 0)
        return root;
    const frame *parent = &self->trail.frames[depth - 1];
    return draft_child(&parent->from, parent->index);
}

int draft_thaw_leaf(editor *self, edge *target, const leaf *opened, size_t size)
{
    size_t old_size = ref_size(target->ref);
    size = larger(size, old_size) + LEAF_SLACK;
    if (target->draft && size <= target->capacity)
        return editor_can_undo(self) ? draft_undo_save(self, target->draft, target->draft, old_size)
                                     : 0;
    self->reshapes++;
    if (size > POOL_MAX_BLOCK)
        return fail_damaged(self->bytes.path, ref_offset(target->ref), "a leaf of %zu bytes",
                            old_size);
    uint32_t capacity;
    uint8_t *thawed = take_block(self, size, &capacity);
    if (!thawed)
        return fail_no_memory();
    memcpy(thawed, opened->bytes, old_size);
    TRY(draft_discard(self, target));
    *target = edge_to_draft(leaf_reference(opened, old_size), target->count, thawed, capacity);
    return 0;
}

int draft_replace_entry(editor *self, edge *target, leaf *node, size_t index, const entry *item)
{
    entry old = leaf_entry(node, index);
    uint8_t pointer[LARGE_POINTER_BYTES];
    if (old.is_large)
        memcpy(pointer, old.value, sizeof pointer);
    target->ref = leaf_reference(node, leaf_replace(node, target->draft, index, item));
    return old.is_large ? large_value_release(self, pointer) : 0;
}

int draft_remove_entry(editor *self, edge *target, leaf *node, size_t index)
{
    if (leaf_has_large_values(node) && leaf_entry(node, index).is_large)
        TRY(large_value_release(self, leaf_entry(node, index).value));
    target->ref = leaf_reference(node, leaf_remove(node, target->draft, index));
    return 0;
}

int draft_tighten_leaf(editor *self, edge *target)
{
    leaf node;
    leaf_parse(target->draft, &node);
    if (LIKELY(!leaf_is_loose(&node)))
        return 0;
    entry_list *list = &self->old_entries;
    TRY(entry_list_reserve(list, node.count, leaf_unpacked_room(&node)));
    entry_list_append_leaf(list, &node, list->bytes);
    bit_position partings[LEAF_TARGET_ENTRIES + 1] = {0};
    measure_partings(list->entries, list->count, false, partings);
    leaf_plan plan = leaf_plan_for(leaf_has_pairs(&node), list->entries, partings, list->count);
    if (plan.count == list->count && plan.size <= ref_size(target->ref)) {
        leaf_encode(&plan, list->entries, target->draft);
        target->ref = leaf_plan_reference(&plan);
    }
    return 0;
}
