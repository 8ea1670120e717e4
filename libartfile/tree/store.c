/* Turning drafts into stored nodes. */
#include "base/checksum.h"
#include "tree/editor.h"

static void seal(edge *node, reference ref, uint32_t started, uint8_t *stored)
{
    uint32_t checksum = checksum_finish(started, ref);
    *node = edge_to_stored(ref, node->count, checksum);
    store32(stored, checksum);
}

int store_leaf(editor *self, head_name name, const uint8_t *bytes, uint32_t started, edge *node)
{
    size_t size = ref_size(node->ref);
    uint64_t offset;
    uint8_t *stored;
    TRY(space_claim(&self->space, name, size, &offset, &stored));
    memcpy(stored, bytes, size);
    seal(node, ref_at_offset(node->ref, offset), started, stored);
    return 0;
}

/* Storing changes a leaf. One that a savepoint needs is left as it is, and goes with its pool. */
NEVER_INLINE int replace_by_copy(editor *self, edge *node)
{
    void *copy = draft_undo_take(self, node->capacity, &node->capacity);
    if (!copy)
        return fail_no_memory();
    node->draft = memcpy(copy, node->draft, ref_size(node->ref));
    return 0;
}

static int store_draft_leaf(editor *self, edge *node, uint32_t tree_id)
{
    if (draft_is_old(self, node))
        TRY(replace_by_copy(self, node));
    TRY(draft_tighten_leaf(self, node));
    edge draft = *node;
    ASSERT_INVARIANT(N2, ref_size(draft.ref) + LEAF_SLACK <= draft.capacity);
    if (ref_has_large_values(draft.ref))
        TRY(large_values_store(self, draft.draft));
    leaf_stamp(draft.draft, tree_id, self->stamp);
    /* The catalog changes with every commit. */
    TRY(store_leaf(self, tree_id == CATALOG_TREE_ID ? self->space.short_lived : MAIN_HEAD,
                   draft.draft, checksum_start_node(draft.draft, ref_size(draft.ref)), node));
    return draft_discard(self, &draft);
}

static bool has_draft_child(const draft_router *draft)
{
    return router_next_draft_child(draft, 0) < draft->count;
}

static int store_draft_router(editor *self, head_name name, edge *node)
{
    ASSERT_INVARIANT(T6, !has_draft_child(draft_of(node)));
    if (draft_of(node)->image && !router_image_holds_counts(draft_of(node)))
        TRY(draft_list_children(self, node));
    edge draft = *node;
    router_plan plan = router_plan_draft(draft.draft);
    uint64_t offset;
    uint8_t *stored;
    TRY(space_claim(&self->space, name, plan.size, &offset, &stored));
    router_encode(&plan, draft.draft, stored);
    reference ref = ref_at_offset(ref_of_router(plan.kind, ref_position(draft.ref)), offset);
    seal(node, ref, checksum_start_node(stored, plan.size), stored);
    return draft_discard(self, &draft);
}

/* Opens the draft router at the trail's end, and fetches the first draft routers below it side by
 * side: by the end of a transaction, most have left the cache. */
static int enter_router(editor *self)
{
    enum { MOST_PREFETCHED = 32, ROUTER_START = 8 * CACHE_LINE };
    trail *way = &self->trail;
    const draft_router *draft = draft_of(&way->end);
    TRY(trail_push(way, &self->bytes));
    way->frames[way->depth - 1].index = 0;
    size_t listed = draft->image ? draft->image->patch_count : draft->count;
    if (editor_can_undo(self))
        TRY(draft_undo_save(self, draft, draft, sizeof *draft + listed * sizeof(edge)));
    for (size_t i = 0, left = MOST_PREFETCHED; i < listed && left > 0; i++) {
        const edge *child = &draft->children[i];
        if (!child->draft || !ref_is_router(child->ref))
            continue;
        prefetch_bytes(child->draft, smaller(child->capacity, ROUTER_START));
        left--;
    }
    return 0;
}

/* Leaves that are on their way into the cache. They are stored in the order in which they came. */
enum { LEAVES_AHEAD = 2 };

typedef struct {
    edge *leaves[LEAVES_AHEAD];
    size_t turn;
} leaf_line;

/* Stores the one that has waited longest, if the line is full. `next` may be NULL. */
static int advance_line(editor *self, leaf_line *line, edge *next, uint32_t tree_id)
{
    edge **place = &line->leaves[line->turn++ % LEAVES_AHEAD];
    edge *due = *place;
    *place = next;
    if (next)
        prefetch_bytes(next->draft, ref_size(next->ref));
    return due ? store_draft_leaf(self, due, tree_id) : 0;
}

/* Stores the leaves, and lists the routers in self->edges, children first. */
static int store_leaves(editor *self, edge *root, uint32_t tree_id, size_t *listed)
{
    trail *way = &self->trail;
    leaf_line line = {0};
    trail_start(way, root);
    TRY(enter_router(self));
    while (way->depth > 0) {
        frame *last = &way->frames[way->depth - 1];
        last->index = router_next_draft_child(draft_of(&last->from), last->index);
        if (last->index == last->node.count) {
            TRY(RESERVE(self->edges, self->edge_capacity, *listed + 1));
            self->edges[(*listed)++] = draft_edge_at(self, root, --way->depth);
            if (way->depth > 0)
                last[-1].index++;
            continue;
        }
        edge *child = draft_child(&last->from, last->index);
        if (ref_is_router(child->ref)) {
            way->end = *child;
            TRY(enter_router(self));
        } else {
            TRY(advance_line(self, &line, child, tree_id));
            last->index++;
        }
    }
    for (size_t i = 0; i < LEAVES_AHEAD; i++)
        TRY(advance_line(self, &line, NULL, tree_id));
    return 0;
}

/* A router over few entries lives nearly as long as its leaves, so it goes with them. Among the
 * short-lived, it would outlast its neighbours and have to be moved, again and again. */
static int store_routers(editor *self, size_t listed)
{
    /* For less than about 16 KiB of routers, a second run costs more than it saves. */
    enum { CHILDREN_WORTH_A_RUN = 1024, FEW_ENTRIES = 2048 };
    size_t short_lived = 0;
    size_t children = 0;
    for (size_t i = 0; i < listed; i++) {
        edge *next = self->edges[i];
        if (i + 2 < listed)
            prefetch_bytes(self->edges[i + 2]->draft, self->edges[i + 2]->capacity);
        if (i + 4 < listed)
            __builtin_prefetch(self->edges[i + 4]);
        /* A false count must not put a router before its children. */
        bool is_ready = short_lived == 0 || !has_draft_child(draft_of(next));
        if (self->packs || (next->count <= FEW_ENTRIES && is_ready)) {
            TRY(store_draft_router(self, MAIN_HEAD, next));
        } else {
            self->edges[short_lived++] = next;
            children += draft_of(next)->count;
        }
    }
    if (children >= CHILDREN_WORTH_A_RUN)
        TRY(space_begin_second_run(&self->space));
    for (size_t i = 0; i < short_lived; i++) {
        if (i + 1 < short_lived)
            prefetch_bytes(self->edges[i + 1]->draft, self->edges[i + 1]->capacity);
        TRY(store_draft_router(self, self->space.short_lived, self->edges[i]));
    }
    return 0;
}

int store_drafts(editor *self, edge *root, uint32_t tree_id)
{
    if (!root->draft)
        return 0;
    editor_reshape(self, root);
    if (!ref_is_router(root->ref))
        return store_draft_leaf(self, root, tree_id);
    size_t listed = 0;
    TRY(store_leaves(self, root, tree_id, &listed));
    return store_routers(self, listed);
}
