#include "history/diff_side.h"

#include "base/memory.h"
#include "txn/stored_key.h"

void side_start(diff_side *self, const artfile_tree *tree, bool verifies)
{
    if (!tree)
        return;
    const edge *root = &tree->record.top.root;
    self->state = root->ref || root->count ? AT_SUBTREE : PAST_ALL;
    self->kind = kind_of_tree(tree);
    self->record = &tree->record;
    self->near = tree->txn->for_lookups;
    self->far = tree->txn->bytes;
    self->near.verified = NULL; /* it is for routers that are read again and again */
    self->near.verify |= verifies;
    self->far.verify |= verifies;
    self->is_cold = view_is_cold(&self->near);
    trail_start(&self->way, root);
}

void side_free(diff_side *self)
{
    trail_free(&self->way);
    free(self->buffer);
}

int side_copy(diff_side *self, const diff_side *original)
{
    TRY(RESERVE(self->way.frames, self->way.capacity, original->way.depth));
    diff_side copy = *original;
    copy.way.frames = self->way.frames;
    copy.way.capacity = self->way.capacity;
    copy.buffer = self->buffer;
    copy.capacity = self->capacity;
    if (copy.state == AT_ROW)
        copy.state = IN_LEAF;
    for (size_t i = 0; i < copy.way.depth; i++)
        copy.way.frames[i] = original->way.frames[i];
    *self = copy;
    return 0;
}

int side_open_router(diff_side *self)
{
    trail *way = &self->way;
    TRY(trail_push(way, side_view(self)));
    const frame *last = &way->frames[way->depth - 1];
    trail_choose(way, 0);
    return trail_meet(way, &self->near, &last->from, last->node.size);
}

int side_open_leaf(diff_side *self)
{
    const view *bytes = side_view(self);
    TRY(trail_descend_to_side(&self->way, bytes, FORWARD));
    TRY(leaf_open(bytes, &self->way.end, &self->node));
    self->index = 0;
    self->state = IN_LEAF;
    return 0;
}

void side_pass_subtrees(diff_side *self, size_t count)
{
    trail *way = &self->way;
    if (count > 1)
        way->frames[way->depth - 1].index += count - 1;
    self->leapt_at = way->bytes_met;
    self->state = trail_move_sideways(way, FORWARD) ? AT_SUBTREE : PAST_ALL;
}

int side_load_key(diff_side *self)
{
    if (self->state == AT_SUBTREE)
        TRY(side_open_leaf(self));
    if (self->state != IN_LEAF)
        return 0;
    size_t room = leaf_key_room(&self->node);
    TRY(RESERVE(self->buffer, self->capacity, 2 * room));
    self->key = leaf_copy_key(&self->node, self->index, self->buffer);
    self->value = (artfile_bytes){0};
    if (self->kind != UNIQUE_KEYS)
        TRY(stored_entry_to_user(&self->near, self->record, self->buffer + room, &self->key,
                                 &self->value));
    self->state = AT_ROW;
    return 0;
}

int side_load_value(diff_side *self)
{
    if (self->value.data)
        return 0;
    entry item = leaf_entry(&self->node, self->index);
    TRY(entry_value(side_view(self), &item, &self->value));
    return item.is_large ? trail_meet(&self->way, &self->near, &self->way.end, self->value.size)
                         : 0;
}

uint64_t side_rank(const diff_side *self)
{
    if (self->state == PAST_ALL)
        return self->record->top.root.count;
    return trail_rank(&self->way) + (self->state == AT_SUBTREE ? 0 : self->index);
}
