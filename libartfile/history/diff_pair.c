#include "history/diff_pair.h"

#include "history/scout.h"
#include "node/alike.h"

/* A commit that is being made can change a slot between the two reads, but hardly every time. */
static bool show_same_slot(const uint8_t *a, const uint8_t *b, unsigned index)
{
    enum { TRIES = 16 };
    uint64_t offset = slot_offset(index, 0);
    for (unsigned tries = 0; tries < TRIES; tries++) {
        if (memcmp(a + offset, b + offset, SLOT_BYTES) == 0)
            return true;
        atomic_thread_fence(memory_order_acquire);
    }
    return false;
}

/* Both commits are pinned, so in one file a reference has the same bytes in both. Each handle keeps
 * its inode open, so that number cannot have gone to another file. But overlayfs gives a file and
 * its changed copy the same number, and then only the slots tell them apart. */
static bool are_in_one_file(const artfile_txn *a, const artfile_txn *b)
{
    if (a->snapshot->map == b->snapshot->map)
        return true;
    const location *x = &a->file->where, *y = &b->file->where;
    bool same = x->device == y->device && x->inode == y->inode;
    for (unsigned index = 0; same && index < SLOT_COUNT; index++)
        same = show_same_slot(a->for_lookups.base, b->for_lookups.base, index);
    return same;
}

void pair_start(diff_pair *self, const artfile_tree *older, const artfile_tree *newer,
                bool verifies)
{
    side_start(&self->older, older, verifies);
    side_start(&self->newer, newer, verifies);
    self->in_one_file = older && newer && are_in_one_file(older->txn, newer->txn);
}

void pair_free(diff_pair *self)
{
    side_free(&self->older);
    side_free(&self->newer);
}

int pair_copy(diff_pair *self, const diff_pair *original)
{
    self->in_one_file = original->in_one_file;
    TRY(side_copy(&self->older, &original->older));
    return side_copy(&self->newer, &original->newer);
}

/* How many subtrees both sides have in a row, from their trails' ends on. */
static size_t count_shared(const diff_pair *self)
{
    const trail *a = &self->older.way, *b = &self->newer.way;
    if (!self->in_one_file || a->end.ref != b->end.ref)
        return 0;
    if (a->depth == 0 || b->depth == 0)
        return 1;
    const frame *x = &a->frames[a->depth - 1], *y = &b->frames[b->depth - 1];
    return larger(routers_count_alike(&x->node, x->index, &y->node, y->index), 1);
}

static void pass_subtrees(diff_pair *self, size_t count)
{
    side_pass_subtrees(&self->older, count);
    side_pass_subtrees(&self->newer, count);
    self->has_passed = true;
}

/* For two routers that have just been opened. */
static void look_ahead(diff_pair *self)
{
    diff_side *a = &self->older, *b = &self->newer;
    if (self->scouted_depth && a->way.depth > self->scouted_depth)
        return;
    a->is_cold = b->is_cold = view_is_cold(&a->near);
    bool is_whole = scout_below(side_view(a), &a->way.frames[a->way.depth - 1].node, side_view(b),
                                &b->way.frames[b->way.depth - 1].node, a->is_cold);
    self->scouted_depth = is_whole ? a->way.depth : 0;
}

/* For two sides that are both AT_SUBTREE. A shared subtree that lies deeper on one side is entered
 * on the other too, but only along its left edge: from there on, the references agree. */
static int pass_or_open_subtrees(diff_pair *self)
{
    diff_side *a = &self->older, *b = &self->newer;
    size_t shared = count_shared(self);
    if (shared > 0) {
        pass_subtrees(self, shared);
        return 0;
    }
    bool in_a = ref_is_router(a->way.end.ref), in_b = ref_is_router(b->way.end.ref);
    if (!in_a && !in_b) {
        TRY(side_open_leaf(a));
        return side_open_leaf(b);
    }
    TRY(in_a ? side_open_router(a) : 0);
    TRY(in_b ? side_open_router(b) : 0);
    if (in_a && in_b && self->in_one_file)
        look_ahead(self);
    return 0;
}

/* For two sides in their leaves. Gives whether either came to its leaf's end. */
static bool pass_alike_entries(diff_pair *self)
{
    diff_side *a = &self->older, *b = &self->newer;
    size_t alike = leaves_count_alike(&a->node, a->index, &b->node, b->index, self->in_one_file);
    if (alike == 0)
        return false;
    side_pass_entries(a, alike);
    side_pass_entries(b, alike);
    self->has_passed = true;
    return a->state != IN_LEAF || b->state != IN_LEAF;
}

int pair_pass_identical(diff_pair *self, pass_extent extent)
{
    diff_side *a = &self->older, *b = &self->newer;
    while (a->kind == b->kind && a->state != PAST_ALL && b->state != PAST_ALL) {
        if (a->state == AT_SUBTREE && b->state == AT_SUBTREE)
            TRY(pass_or_open_subtrees(self));
        else if (a->state == AT_SUBTREE || b->state == AT_SUBTREE)
            TRY(side_open_leaf(a->state == AT_SUBTREE ? a : b));
        else if (self->in_one_file && a->way.end.ref == b->way.end.ref && a->index == b->index)
            pass_subtrees(self, 1);
        else if (!pass_alike_entries(self) || extent == TO_A_LEAF_END)
            break;
    }
    TRY(side_load_key(a));
    return side_load_key(b);
}

int pair_pass_if_equal(diff_pair *self, bool *were_equal)
{
    diff_side *a = &self->older, *b = &self->newer;
    entry x = leaf_entry(&a->node, a->index), y = leaf_entry(&b->node, b->index);
    *were_equal = self->in_one_file && x.is_large && y.is_large &&
                  memcmp(x.value, y.value, LARGE_POINTER_BYTES) == 0;
    if (!*were_equal) {
        TRY(side_load_value(a));
        TRY(side_load_value(b));
        *were_equal = bytes_are_equal(a->value, b->value);
    }
    if (*were_equal) {
        side_pass_entries(a, 1);
        side_pass_entries(b, 1);
        self->has_passed = true;
    }
    return 0;
}
