/* Removing one entry, a range, or a whole tree. */
#include "node/pairs.h"
#include "tree/layout.h"

static bool either_stands_alone(const leaf *first, const leaf *second)
{
    size_t position = key_shared_size(first->prefix, second->prefix);
    return leaf_stands_alone(first, position) || leaf_stands_alone(second, position);
}

int tree_merge_leaves(editor *self, edge left, edge right, edge *both, bool *merged)
{
    leaf first;
    leaf second;
    TRY(leaf_open(&self->bytes, &left, &first));
    TRY(leaf_open(&self->bytes, &right, &second));
    if (leaf_has_pairs(&first) != leaf_has_pairs(&second))
        return fail_leaf_sort(&self->bytes, left.draft ? right.ref : left.ref);
    *merged = false;
    if (leaf_has_pairs(&first) && either_stands_alone(&first, &second))
        return 0;
    entry_list *list = &self->old_entries;
    TRY(entry_list_reserve(list, first.count + second.count,
                           leaf_unpacked_room(&first) + leaf_unpacked_room(&second)));
    entry_list_append_leaf(list, &second, entry_list_append_leaf(list, &first, list->bytes));
    bit_position partings[MERGED_ENTRIES + 1] = {0};
    measure_partings(list->entries, list->count, false, partings);
    leaf_plan plan = leaf_plan_for(leaf_has_pairs(&first), list->entries, partings, list->count);
    *merged = plan.count == list->count;
    if (!*merged)
        return 0;
    TRY(draft_new_leaf(self, &plan, list->entries, both));
    TRY(draft_discard(self, &left));
    return draft_discard(self, &right);
}

static int shrink_upward(editor *self, edge *root)
{
    edge *target;
    TRY(draft_thaw_trail(self, root, self->trail.depth, &target));
    return self->trail.depth > 0 ? self->layout->shrink(self, root) : 0;
}

static int remove_from_draft(editor *self, edge *root, leaf *node, size_t index)
{
    edge *target;
    TRY(draft_thaw_trail(self, root, self->trail.depth, &target));
    TRY(draft_thaw_leaf(self, target, node, 0));
    leaf_parse(target->draft, node);
    TRY(draft_remove_entry(self, target, node, index));
    target->count--;
    tree_add_to_counts(self, root, -1);
    return 0;
}

static int remove_by_rewriting(editor *self, edge *root, const leaf *node, size_t index,
                               size_t count)
{
    entry_list *rest = &self->old_entries;
    TRY(entry_list_reserve(rest, node->count, leaf_unpacked_room(node)));
    entry_list_append_leaf(rest, node, rest->bytes);
    entry *gone = &rest->entries[index];
    for (size_t i = 0; i < count; i++)
        if (gone[i].is_large)
            TRY(large_value_release(self, gone[i].value));
    rest->count -= count;
    memmove(gone, gone + count, (rest->count - index) * sizeof *gone);
    return tree_rewrite_leaf(self, root, rest->entries, rest->count, ROOM_AT_END);
}

int tree_remove(editor *self, tree_top *top, artfile_bytes key)
{
    edge *root = &top->root;
    TRY(editor_select_tree(self, top));
    leaf node;
    TRY(trail_follow(&self->trail, &self->bytes, root, key));
    TRY(leaf_open(&self->bytes, &self->trail.end, &node));
    size_t index = node.count ? leaf_find(&node, key, key_shared_size(key, node.prefix)) : 0;
    if (index == node.count)
        return ARTFILE_NOT_FOUND;
    if (leaf_can_remove(&node, index)) {
        TRY(remove_from_draft(self, root, &node, index));
    } else {
        TRY(remove_by_rewriting(self, root, &node, index, 1));
        if (node.count > 1) /* it may have become several leaves, which moves drafts on the trail */
            TRY(trail_follow(&self->trail, &self->bytes, root, key));
    }
    return shrink_upward(self, root);
}

int tree_shrink_at(editor *self, tree_top *top, artfile_bytes key)
{
    TRY(editor_select_tree(self, top));
    TRY(trail_follow(&self->trail, &self->bytes, &top->root, key));
    return shrink_upward(self, &top->root);
}

/* Its reference tells all that releasing it needs. */
static bool is_plain_leaf(const edge *node)
{
    return !node->draft && ref_is_plain_leaf(node->ref);
}

/* Releases the trail's last router with its plain leaves, neighbours in the file as one piece, and
 * goes on to the first child that is left, or else the last. Drafts are not given back one by one:
 * the trail still needs them, and the pool ends soon. */
static int release_router(editor *self, trail *at)
{
    const frame *last = &at->frames[at->depth - 1];
    uint64_t offset = ref_offset(last->from.ref);
    uint64_t size = last->from.draft ? 0 : last->node.size;
    size_t next = last->node.count - 1;
    TRY(trail_meet(at, &self->bytes, &last->from, size));
    for (size_t i = 0; i < last->node.count; i++) {
        edge child = router_child(&last->node, i);
        if (!is_plain_leaf(&child)) {
            next = smaller(next, i);
            continue;
        }
        if (ref_offset(child.ref) != offset + size) {
            TRY(space_release(&self->space, offset, size));
            offset = ref_offset(child.ref);
            size = 0;
        }
        size += ref_size(child.ref);
    }
    trail_choose(at, next);
    return space_release(&self->space, offset, size);
}

static int release_leaf(editor *self, trail *at)
{
    leaf node = {0};
    TRY(trail_descend_to_side(at, &self->bytes, FORWARD)); /* only verifies it */
    if (ref_has_large_values(at->end.ref))
        TRY(leaf_open(&self->bytes, &at->end, &node));
    for (size_t i = 0; i < node.count; i++) {
        entry item = leaf_entry(&node, i);
        if (item.is_large)
            TRY(large_value_release(self, item.value));
    }
    return at->end.draft ? 0 : draft_discard(self, &at->end);
}

static int release_nodes(editor *self, trail *at)
{
    do {
        while (ref_is_router(at->end.ref)) {
            TRY(trail_push(at, &self->bytes));
            TRY(release_router(self, at));
        }
        if (at->depth == 0 || !is_plain_leaf(&at->end))
            TRY(release_leaf(self, at));
    } while (trail_move_sideways(at, FORWARD));
    return 0;
}

int tree_release(editor *self, edge *root)
{
    trail at = {0};
    editor_reshape(self, NULL);
    trail_start(&at, root);
    int result = root->ref || root->count ? release_nodes(self, &at) : 0;
    trail_free(&at);
    TRY(result);
    *root = (edge){0};
    return 0;
}

/* Stops at the first subtree that starts at the rank and has at most `most` entries, or else at a
 * leaf. Gives the rank within it. */
static int follow_rank(editor *self, const edge *root, uint64_t *rank, uint64_t most)
{
    trail *way = &self->trail;
    trail_start(way, root);
    TRY(trail_descend_to_rank(way, &self->bytes, rank, most + 1));
    if (*rank < way->end.count && way->end.ref)
        return 0;
    return fail_damaged(self->bytes.path, ref_offset(way->end.ref),
                        "a router counts entries that are not there");
}

static int drop_subtree(editor *self, edge *root)
{
    edge *target;
    TRY(draft_thaw_trail(self, root, self->trail.depth, &target));
    tree_add_to_counts(self, root, (int64_t)-target->count);
    TRY(tree_release(self, target));
    return shrink_upward(self, root);
}

static int drop_from_leaf(editor *self, edge *root, uint64_t first, size_t index, size_t count)
{
    enum { FEW_ENTRIES = 16 }; /* that are quicker to remove one by one */
    leaf node;
    TRY(leaf_open(&self->bytes, &self->trail.end, &node));
    for (; count > 0 && count <= FEW_ENTRIES; count--) {
        size_t outermost = index > 0 ? index + count - 1 : 0;
        if (!leaf_can_remove(&node, outermost))
            break;
        TRY(remove_from_draft(self, root, &node, outermost));
    }
    if (count == 0)
        return shrink_upward(self, root);
    TRY(remove_by_rewriting(self, root, &node, index, count));
    uint64_t survivor = first - index;
    TRY(follow_rank(self, root, &survivor, 0));
    return shrink_upward(self, root);
}

int tree_remove_ranks(editor *self, tree_top *top, uint64_t first, uint64_t count)
{
    edge *root = &top->root;
    TRY(editor_select_tree(self, top));
    while (count > 0) {
        uint64_t within = first;
        TRY(follow_rank(self, root, &within, count));
        uint64_t held = self->trail.end.count;
        uint64_t taken = smaller(held - within, count);
        TRY(taken == held ? drop_subtree(self, root)
                          : drop_from_leaf(self, root, first, within, taken));
        count -= taken;
    }
    return 0;
}
