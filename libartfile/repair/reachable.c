#include "repair/reachable.h"

#include "base/checksum.h"
#include "base/memory.h"

typedef struct {
    const view *bytes;
    uint32_t tree_id;
    reachable *found;
    trail way;
    uint64_t budget; /* of bytes to verify: shared subtrees could make a walk last for ever */
    bool in_gap;
} walker;

static bool affords(walker *self, uint64_t size)
{
    self->budget -= smaller(size, self->budget);
    return self->budget > 0;
}

static const uint8_t *last_leaf(const reachable *found)
{
    return found->leaves.count ? found->leaves.items[found->leaves.count - 1].bytes : NULL;
}

static int add_to_gap(walker *self, bool hides_leaves)
{
    reachable *found = self->found;
    if (!self->in_gap) {
        TRY(RESERVE(found->gaps, found->gap_capacity, found->gap_count + 1));
        found->gaps[found->gap_count++] =
            (gap){.after = last_leaf(found), .offset = ref_offset(self->way.end.ref)};
    }
    gap *last = &found->gaps[found->gap_count - 1];
    last->entries += self->way.end.count;
    last->hides_leaves |= hides_leaves;
    self->in_gap = true;
    return 0;
}

/* A router's own checksum, and that of its bytes, should both be the one that its parent has. */
static unsigned checksums_right(const view *bytes, const frame *at)
{
    const uint8_t *node = bytes->base + ref_offset(at->from.ref);
    return (unsigned)(load32(node) == at->from.checksum) +
           (checksum_of_node(node, at->node.size, at->from.ref) == at->from.checksum);
}

static bool counts_add_up(const frame *at)
{
    uint64_t count = 0;
    for (size_t i = 0; i < at->node.count; i++)
        count += router_child_count(&at->node, i);
    return count == at->from.count;
}

/* A damaged router is still followed if one checksum shows that it is the router meant, and not an
 * older one at its offset. Each child that has the checksum recorded for it is then the right one.
 * Gives ARTFILE_DAMAGED, with the trail as it was, for a router of no use. */
static int enter_router(walker *self)
{
    view unverified = *self->bytes;
    unverified.verify = false;
    TRY(trail_push(&self->way, &unverified));
    const frame *at = &self->way.frames[self->way.depth - 1];
    unsigned right = affords(self, at->node.size) ? checksums_right(self->bytes, at) : 0;
    if (right == 0 || !counts_add_up(at)) {
        self->way.depth--;
        return ARTFILE_DAMAGED;
    }
    if (right == 1 && self->found->bypassed++ == 0)
        self->found->first_bypassed = ref_offset(at->from.ref);
    trail_choose(&self->way, 0);
    return 0;
}

static bool parent_is_sound(walker *self)
{
    if (self->way.depth == 0 || self->found->bypassed == 0)
        return true;
    return checksums_right(self->bytes, &self->way.frames[self->way.depth - 1]) == 2;
}

static int take_leaf(walker *self)
{
    reachable *found = self->found;
    const edge *end = &self->way.end;
    const uint8_t *previous = last_leaf(found);
    size_t size = ref_size(end->ref);
    if (view_holds(self->bytes, ref_offset(end->ref), size) && !affords(self, size))
        return add_to_gap(self, true);
    sound_leaf item;
    if (!leaf_is_sound(self->bytes, end, &item) || item.tree_id != self->tree_id ||
        (previous && split_key_compare(last_key_of(previous), first_key_of(item.bytes)) >= 0))
        return add_to_gap(self, !parent_is_sound(self));
    if (self->in_gap)
        found->gaps[found->gap_count - 1].before = item.bytes;
    self->in_gap = false;
    item.is_reached = true;
    return leaf_list_add(&found->leaves, item);
}

static int walk(walker *self)
{
    do {
        int result = 0;
        while (result == 0 && ref_is_router(self->way.end.ref))
            result = enter_router(self);
        if (result == 0)
            result = take_leaf(self);
        TRY(result == ARTFILE_DAMAGED ? add_to_gap(self, true) : result);
    } while (trail_move_sideways(&self->way, FORWARD));
    return 0;
}

int reachable_find(const view *bytes, const tree_top *top, uint32_t tree_id, reachable *found)
{
    if (!top->root.ref && !top->root.count)
        return 0;
    /* Beyond the file's size, room for the false sizes in damaged routers. */
    walker self = {
        .bytes = bytes, .tree_id = tree_id, .found = found, .budget = 4 * bytes->limit + MIB};
    trail_start(&self.way, &top->root);
    int result = walk(&self);
    trail_free(&self.way);
    return result;
}

void reachable_free(reachable *found)
{
    free(found->leaves.items);
    free(found->gaps);
}

gap *reachable_gap_of(const reachable *found, const uint8_t *leaf_bytes)
{
    split_key last = last_key_of(leaf_bytes);
    size_t low = 0;
    for (size_t high = found->gap_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        const uint8_t *before = found->gaps[middle].before;
        if (before && split_key_compare(first_key_of(before), last) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == found->gap_count)
        return NULL;
    const uint8_t *after = found->gaps[low].after;
    bool inside = !after || split_key_compare(last_key_of(after), first_key_of(leaf_bytes)) < 0;
    return inside ? &found->gaps[low] : NULL;
}
