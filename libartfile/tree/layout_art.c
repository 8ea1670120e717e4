/* The shape of a tree of ART routers: one for each position at which keys part. */
#include "tree/layout.h"

/* ---- Building ---- */

static int finish_router(editor *self, builder *open)
{
    unfinished_router last = open->routers[--open->depth];
    size_t count = open->count - last.first_child;
    if (count > MAX_CHILDREN)
        return fail_damaged(self->bytes.path, 0, "keys out of order");
    edge made;
    TRY(draft_new_router(self, ref_of_art(byte_of_bit(last.bit)), count, &made));
    draft_router *draft = draft_of(&made);
    draft->count = (uint32_t)count;
    memcpy(draft->children, open->children + last.first_child, count * sizeof(edge));
    memcpy(draft->bounds, open->bounds + last.first_child, count);
    for (size_t i = 0; i < count; i++)
        made.count += draft->children[i].count;
    open->children[last.first_child] = made;
    open->count = last.first_child + 1;
    return 0;
}

static int add_leaf(editor *self, builder *open, const edge *node, bit_position bit, uint8_t byte)
{
    while (open->depth > 0 && open->routers[open->depth - 1].bit > bit)
        TRY(finish_router(self, open));
    if (open->count > 0 && (open->depth == 0 || open->routers[open->depth - 1].bit < bit)) {
        TRY(RESERVE(open->routers, open->router_capacity, open->depth + 1));
        open->routers[open->depth++] = (unfinished_router){bit, open->count - 1};
    }
    TRY(RESERVE(open->children, open->child_capacity, open->count + 1));
    TRY(RESERVE(open->bounds, open->bound_capacity, open->count + 1));
    open->children[open->count] = *node;
    open->bounds[open->count++] = byte;
    return 0;
}

/* ---- Growing ---- */

/* The key leaves the subtree at `target` in a byte that its routers skip. */
static int add_router_above(editor *self, edge *target, size_t position, bool before, uint8_t bound)
{
    edge made;
    TRY(draft_new_router(self, ref_of_art(position), 2, &made));
    draft_router *draft = draft_of(&made);
    draft->count = 2;
    draft->children[before] = *target;
    draft->children[!before] = (edge){0};
    draft->bounds[0] = 0;
    draft->bounds[1] = bound;
    made.count = target->count;
    *target = made;
    return 0;
}

/* The key was sent to a child router whose keys have another byte here (T4). A leaf beside that
 * child takes the key's side of the range; failing that, a new one does. */
static int narrow_child(editor *self, edge *parent, size_t index, bool before, uint8_t bound)
{
    TRY(draft_list_children(self, parent));
    draft_router *draft = draft_of(parent);
    size_t beside = before ? index - 1 : index + 1;
    if (beside < draft->count && !ref_is_router(draft->children[beside].ref)) {
        draft->bounds[before ? index : beside] = bound;
        return 0;
    }
    edge pair[2] = {0};
    pair[before] = draft->children[index];
    return draft_replace_child(self, parent, index, pair, (const uint8_t[]){0, bound}, 2);
}

static int make_room(editor *self, edge *root, const leaf *reached, divergence left)
{
    size_t position = byte_of_bit(left.bit);
    uint8_t bound = (uint8_t)(key_symbol(reached->prefix, position) - left.is_before);
    edge *target;
    TRY(draft_thaw_trail(self, root, left.depth, &target));
    const frame *parent = left.depth ? &self->trail.frames[left.depth - 1] : NULL;
    if (parent && parent->node.position == position)
        return narrow_child(self, draft_edge_at(self, root, left.depth - 1), parent->index,
                            left.is_before, bound);
    return add_router_above(self, target, position, left.is_before, bound);
}

/* Never two routers at one position: the new leaves become siblings of the old one's. */
static int adopt(editor *self, edge *root)
{
    size_t depth = self->trail.depth;
    const frame *parent = &self->trail.frames[depth - 1];
    edge built = *draft_edge_at(self, root, depth);
    if (ref_position(built.ref) != parent->node.position)
        return 0;
    const draft_router *split = draft_of(&built);
    TRY(draft_replace_child(self, draft_edge_at(self, root, depth - 1), parent->index,
                            split->children, split->bounds, split->count));
    return draft_discard(self, &built);
}

/* An ART router's span is all of it. */
static int replace_span(editor *self, edge *root, child_span span, edge subtree)
{
    (void)span;
    edge *target = draft_edge_at(self, root, self->trail.depth - 1);
    TRY(draft_discard(self, target));
    *target = subtree;
    return 0;
}

/* ---- Shrinking ---- */

/* Of children `index` and `index + 1`. */
static int merge_leaves(editor *self, edge *parent, size_t index)
{
    TRY(draft_list_children(self, parent));
    edge *pair = &draft_of(parent)->children[index];
    bool merged;
    TRY(tree_merge_leaves(self, pair[0], pair[1], pair, &merged));
    return merged ? draft_replace_child(self, parent, index + 1, NULL, NULL, 0) : 0;
}

static int merge_with_neighbour(editor *self, edge *parent, size_t index)
{
    const draft_router *draft = draft_of(parent);
    edge child = router_draft_child(draft, index);
    size_t position = ref_position(parent->ref);
    if (index > 0 &&
        leaves_are_worth_merging(router_draft_child(draft, index - 1), child, position))
        return merge_leaves(self, parent, index - 1);
    if (index + 1 < draft->count &&
        leaves_are_worth_merging(child, router_draft_child(draft, index + 1), position))
        return merge_leaves(self, parent, index);
    return 0;
}

/* A router left with one child gives way to it, and a leaf that rises so has new neighbours. */
static int shrink(editor *self, edge *root)
{
    for (size_t depth = self->trail.depth; depth > 0; depth--) {
        edge *parent = draft_edge_at(self, root, depth - 1);
        size_t index = self->trail.frames[depth - 1].index;
        if (!draft_child(parent, index)->ref)
            TRY(draft_replace_child(self, parent, index, NULL, NULL, 0));
        else
            TRY(merge_with_neighbour(self, parent, index));
        if (draft_of(parent)->count > 1)
            break;
        edge only = draft_of(parent)->children[0];
        TRY(draft_discard(self, parent));
        *parent = only;
    }
    return 0;
}

const layout art_layout = {.add_leaf = add_leaf,
                           .finish_router = finish_router,
                           .make_room = make_room,
                           .adopt = adopt,
                           .replace_span = replace_span,
                           .shrink = shrink};
