/*
 * The shape of a tree of HOT routers.
 *
 * H1. Leaves are whole subtrees of the binary trie, and have height 0.
 * H2. The routers are what `join` makes of that trie from the bottom up. That is the partitioning
 *     of least height, and it depends on the leaves alone.
 *
 * A change takes the routers on its way apart and joins them again. The paper's cases are the
 * outcomes of those joins:
 *
 *   normal insert          the new child joins a router that has room
 *   leaf-node pushdown     two leaves make a router of height 1, the child of a higher one
 *   parent pull up         an overflow makes a router of its parent's height, and the two merge
 *   intermediate node      an overflow makes one that is still lower than its parent, and stays
 *   normal delete          the rest of the router is joined without the child
 *   BiNode pull down       a router that has room again takes in its lower sibling
 *   node merge             two siblings of one height fit in one router
 */
#include "tree/hot_join.h"
#include "tree/layout.h"

/* One side of a join. hot_join.h has the rule. */
typedef struct {
    const edge *whole;
    router node; /* if it has the meeting height */
} side;

static void append(edge *parent, bit_position bit, edge child)
{
    draft_router *draft = draft_of(parent);
    ASSERT_INVARIANT(N4, draft->count < draft->room);
    store32(draft->bounds + (size_t)4 * draft->count, draft->count ? bit : 0);
    draft->children[draft->count++] = child;
    parent->count += child.count;
}

static int absorb(editor *self, edge *parent, bit_position bit, const side *from, bool opens)
{
    append(parent, bit, opens ? router_child(&from->node, 0) : *from->whole);
    if (!opens)
        return 0;
    for (size_t i = 1; i < from->node.count; i++)
        append(parent, router_bit(&from->node, i), router_child(&from->node, i));
    return from->whole->draft
               ? draft_discard(self, from->whole)
               : space_release(&self->space, ref_offset(from->whole->ref), from->node.size);
}

/* The subtree whose topmost bit parts `left` from `right`. */
static int join(editor *self, edge left, bit_position bit, edge right, edge *joined)
{
    size_t heights[2] = {ref_height(left.ref), ref_height(right.ref)};
    side sides[2] = {{.whole = &left}, {.whole = &right}};
    for (size_t i = 0; i < 2; i++)
        if (heights[i] == hot_meeting_height(heights[0], heights[1]))
            TRY(router_open(&self->bytes, sides[i].whole, 0, &sides[i].node));
    hot_join plan = hot_join_of((hot_shape){heights[0], sides[0].node.count},
                                (hot_shape){heights[1], sides[1].node.count});
    if (plan.shape.height > HOT_MAX_HEIGHT)
        return fail_damaged(self->bytes.path, 0, "a router is higher than any keys need");
    TRY(draft_new_router(self, ref_of_hot(plan.shape.height), plan.shape.children, joined));
    TRY(absorb(self, joined, 0, &sides[0], plan.opens[0]));
    return absorb(self, joined, bit, &sides[1], plan.opens[1]);
}

/* ---- Building ---- */

static int join_last_two(editor *self, builder *open)
{
    edge *pair = &open->children[--open->count - 1];
    return join(self, pair[0], open->routers[--open->depth].bit, pair[1], pair);
}

static int add_leaf(editor *self, builder *open, const edge *node, bit_position bit, uint8_t byte)
{
    (void)byte;
    while (open->depth > 0 && open->routers[open->depth - 1].bit > bit)
        TRY(join_last_two(self, open));
    TRY(RESERVE(open->routers, open->router_capacity, open->depth + 1));
    TRY(RESERVE(open->children, open->child_capacity, open->count + 1));
    if (open->count > 0)
        open->routers[open->depth++] = (unfinished_router){.bit = bit};
    open->children[open->count++] = *node;
    return 0;
}

/* ---- Changing ---- */

/* Some children of a draft, which make a subtree of the binary trie, as a tree of their own. */
static int detach(editor *self, const frame *from, child_span span, edge *part)
{
    if (span.first == span.last) {
        *part = router_child(&from->node, span.first);
        return 0;
    }
    TRY(draft_new_router(self, from->from.ref, span.last - span.first + 1, part));
    for (size_t i = span.first; i <= span.last; i++)
        append(part, router_bit(&from->node, i), router_child(&from->node, i));
    return 0;
}

/* The other half of the least subtree of the binary trie that holds more than the span. */
static child_span sibling_of(const router *node, child_span span, bit_position *bit)
{
    *bit = router_bit_above(node, span);
    bool is_before = span.first > 0 && router_bit(node, span.first) == *bit;
    size_t nearest = is_before ? span.first - 1 : span.last + 1;
    child_span sibling = {nearest, nearest};
    while (is_before && sibling.first > 0 && router_bit(node, sibling.first) > *bit)
        sibling.first--;
    while (!is_before && sibling.last + 1 < node->count &&
           router_bit(node, sibling.last + 1) > *bit)
        sibling.last++;
    return sibling;
}

/* What stands in for a span of children. */
typedef struct {
    edge subtree;
    bool is_gone;
    bool may_merge; /* with a leaf beside it */
} stand_in;

static int take_in(editor *self, stand_in *ours, bit_position bit, edge sibling, bool is_before)
{
    if (ours->is_gone) {
        *ours = (stand_in){sibling, false, ours->may_merge};
        return 0;
    }
    edge left = is_before ? sibling : ours->subtree;
    edge right = is_before ? ours->subtree : sibling;
    bool merged = false;
    if (ours->may_merge && leaves_are_worth_merging(left, right, byte_of_bit(bit)))
        TRY(tree_merge_leaves(self, left, right, &ours->subtree, &merged));
    return merged ? 0 : join(self, left, bit, right, &ours->subtree);
}

static int rejoin(editor *self, const frame *at, child_span span, stand_in *ours)
{
    while (span.first > 0 || span.last + 1 < at->node.count) {
        bit_position bit;
        child_span sibling = sibling_of(&at->node, span, &bit);
        edge part;
        TRY(detach(self, at, sibling, &part));
        TRY(take_in(self, ours, bit, part, sibling.first < span.first));
        span = (child_span){smaller(span.first, sibling.first), larger(span.last, sibling.last)};
    }
    return draft_discard(self, &at->from);
}

/* Restores H2 from the router at `depth` upward. A router that keeps its height and loses no child
 * cannot affect its parent. */
static int settle(editor *self, edge *root, size_t depth, child_span span, stand_in ours)
{
    for (;; depth--) {
        const frame *at = &self->trail.frames[depth];
        TRY(rejoin(self, at, span, &ours));
        *draft_edge_at(self, root, depth) = ours.subtree;
        if (depth == 0 || (ours.subtree.ref == at->from.ref && ours.subtree.draft &&
                           draft_of(&ours.subtree)->count >= at->node.count))
            return 0;
        span = (child_span){at[-1].index, at[-1].index};
    }
}

static int replace_span(editor *self, edge *root, child_span span, edge subtree)
{
    return settle(self, root, self->trail.depth - 1, span, (stand_in){.subtree = subtree});
}

static int make_room(editor *self, edge *root, const leaf *reached, divergence left)
{
    (void)reached;
    edge *target;
    edge pair[2] = {0};
    stand_in both = {0};
    TRY(draft_thaw_trail(self, root, left.depth + 1, &target));
    TRY(detach(self, &self->trail.frames[left.depth], left.span, &pair[left.is_before]));
    TRY(join(self, pair[0], left.bit, pair[1], &both.subtree));
    return settle(self, root, left.depth, left.span, both);
}

static int adopt(editor *self, edge *root)
{
    size_t index = self->trail.frames[self->trail.depth - 1].index;
    return replace_span(self, root, (child_span){index, index},
                        *draft_edge_at(self, root, self->trail.depth));
}

static int shrink(editor *self, edge *root)
{
    const frame *at = &self->trail.frames[self->trail.depth - 1];
    child_span span = {at->index, at->index};
    edge child = router_child(&at->node, at->index);
    bit_position bit;
    child_span sibling = sibling_of(&at->node, span, &bit);
    if (child.ref && (sibling.first != sibling.last ||
                      !leaves_are_worth_merging(child, router_child(&at->node, sibling.first),
                                                byte_of_bit(bit))))
        return 0;
    return settle(self, root, self->trail.depth - 1, span, (stand_in){child, !child.ref, true});
}

const layout hot_layout = {.is_hot = true,
                           .add_leaf = add_leaf,
                           .finish_router = join_last_two,
                           .make_room = make_room,
                           .adopt = adopt,
                           .replace_span = replace_span,
                           .shrink = shrink};
