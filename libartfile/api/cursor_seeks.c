/* Bounding a cursor, and sending it to a key or a rank. */
#include "api/cursor.h"
#include "txn/by_key.h"
#include "txn/by_pair.h"

static int reserve_bound(const artfile_tree *tree, cursor_bound *bound, const artfile_bytes *key)
{
    if (!key)
        return 0;
    TRY(stored_key_check_bound(tree, *key));
    size_t needed = 3 * key->size + 1;
    if (needed <= bound->capacity)
        return 0;
    /* The old bound must outlive a failure of the other one. */
    bool escaped = bound->stored.data != bound->key.data;
    TRY(RESERVE(bound->bytes, bound->capacity, needed));
    if (bound->key.data) {
        bound->key.data = bound->bytes;
        bound->stored.data = bound->bytes + (escaped ? bound->key.size : 0);
    }
    return 0;
}

static void copy_bound(cursor_bound *bound, const artfile_bytes *key)
{
    bound->key = (artfile_bytes){key ? bound->bytes : NULL, key ? key->size : 0};
    if (key)
        copy_bytes(bound->bytes, key->data, key->size);
}

static int copy_bounds(artfile_cursor *self, const artfile_bytes *from, const artfile_bytes *to)
{
    TRY(cursor_catch_up(self));
    TRY(reserve_bound(self->tree, &self->from, from));
    TRY(reserve_bound(self->tree, &self->to, to));
    copy_bound(&self->from, from);
    copy_bound(&self->to, to);
    return 0;
}

int artfile_cursor_set_range(artfile_cursor *cursor, const artfile_bytes *from,
                             const artfile_bytes *to)
{
    TRY(copy_bounds(cursor, from, to));
    if (from && to && key_compare(cursor->to.key, cursor->from.key) < 0)
        cursor->from.key.size = cursor->to.key.size = 0; /* empty too, but in order */
    cursor_restart(cursor);
    return 0;
}

int artfile_cursor_set_prefix(artfile_cursor *cursor, artfile_bytes prefix)
{
    TRY(copy_bounds(cursor, &prefix, &prefix));
    cursor->to.key.size = stored_key_end_prefix(cursor->to.bytes, prefix.size);
    if (cursor->to.key.size == 0)
        copy_bound(&cursor->to, NULL);
    cursor_restart(cursor);
    return 0;
}

/* The anchor for the point before the stored key, which stands for the tree's end if it is NULL. */
static anchor anchor_within_bounds(const artfile_cursor *self, artfile_bytes stored)
{
    if (!stored.data || (self->to.stored.data && key_compare(stored, self->to.stored) >= 0))
        return AT_END;
    bool early = self->from.stored.data && key_compare(stored, self->from.stored) <= 0;
    return early ? AT_START : BEFORE_SOUGHT;
}

static void try_same_leaf(artfile_cursor *self)
{
    bool found;
    size_t index = leaf_search(&self->at.node, cursor_key(self), &found);
    self->has_spot = found || (index > 0 && index < self->at.node.count);
    if (self->has_spot)
        self->at.index = index;
}

/* The key may be part of one that this cursor gave out. The buffer that holds it has room for it,
 * and so does not move. */
int cursor_aim(artfile_cursor *self, artfile_bytes key, fence side, bool nearby)
{
    if (self->non_unique) {
        TRY(RESERVE(self->spare, self->spare_capacity, key.size + 1));
        key.data = key.size > 0 ? memmove(self->spare, key.data, key.size) : self->spare;
    }
    TRY(RESERVE(self->key, self->key_capacity, stored_key_room(self->tree, key)));
    artfile_bytes stored = stored_key_fence(self->tree, key, side, self->key);
    self->key_size = stored.size;
    nearby &= self->has_spot;
    cursor_set_anchor(self, anchor_within_bounds(self, stored));
    if (nearby && self->anchor == BEFORE_SOUGHT)
        try_same_leaf(self);
    return 0;
}

static int seek_key(artfile_cursor *self, artfile_bytes key, fence side)
{
    TRY(cursor_catch_up(self));
    TRY(stored_key_check_bound(self->tree, key));
    TRY(cursor_aim(self, key, side, false));
    return cursor_find_sought(self);
}

int artfile_cursor_seek(artfile_cursor *cursor, artfile_bytes key)
{
    return seek_key(cursor, key, BEFORE_KEY);
}

int artfile_cursor_seek_after(artfile_cursor *cursor, artfile_bytes key)
{
    return seek_key(cursor, key, AFTER_KEY);
}

static int seek_stored(artfile_cursor *self, artfile_bytes stored)
{
    TRY(RESERVE(self->key, self->key_capacity, stored.size));
    copy_bytes(self->key, stored.data, stored.size);
    self->key_size = stored.size;
    cursor_set_anchor(self, anchor_within_bounds(self, stored));
    return cursor_find_sought(self);
}

static int seek_only_value(artfile_cursor *self, artfile_bytes key, artfile_bytes value)
{
    artfile_bytes stored;
    int result = artfile_get(self->tree, key, &stored);
    if (result < 0)
        return result;
    return seek_key(self, key,
                    result == 0 && key_compare(stored, value) < 0 ? AFTER_KEY : BEFORE_KEY);
}

int artfile_cursor_seek_value(artfile_cursor *cursor, artfile_bytes key, artfile_bytes value)
{
    TRY(cursor_catch_up(cursor));
    TRY(stored_key_check_bound(cursor->tree, key));
    TRY(stored_key_check_sought_value(value));
    if (!cursor->non_unique)
        return seek_only_value(cursor, key, value);
    if (!cursor->tree->record.top.has_pairs)
        return fail(ARTFILE_INVALID,
                    "%s: the tree's rows are in the order put, so there is no seeking a value; "
                    "that takes ARTFILE_SORTED_VALUES",
                    cursor->txn->bytes.path);
    sought_pair pair;
    TRY(sought_pair_make(&pair, key, value));
    return sought_pair_end(&pair, seek_stored(cursor, pair.stored));
}

static int seek_side(artfile_cursor *self, anchor side)
{
    TRY(cursor_catch_up(self));
    cursor_set_anchor(self, side);
    return cursor_find_spot(self);
}

int artfile_cursor_seek_start(artfile_cursor *cursor)
{
    return seek_side(cursor, AT_START);
}

int artfile_cursor_seek_end(artfile_cursor *cursor)
{
    return seek_side(cursor, AT_END);
}

static int count_before_bounds(const artfile_cursor *self, uint64_t *count)
{
    const artfile_bytes *from = self->from.key.data ? &self->from.key : NULL;
    rank_range ranks;
    TRY(find_ranks_by_key(self->tree, &self->txn->for_lookups, from, NULL, BEFORE_KEY, &ranks));
    *count = ranks.first;
    return 0;
}

int artfile_cursor_seek_rank(artfile_cursor *cursor, uint64_t rank)
{
    uint64_t before;
    TRY(cursor_catch_up(cursor));
    TRY(count_before_bounds(cursor, &before));
    if (rank >= cursor->tree->record.top.root.count - before)
        return seek_side(cursor, AT_END);
    cursor_leave_leaf(cursor);
    TRY(trail_seek_rank(&cursor->way, &cursor->txn->for_lookups, &cursor->tree->record.top.root,
                        before + rank, &cursor->at));
    if (cursor->at.index >= cursor->at.node.count)
        return tree_fail_counts(cursor->tree);
    TRY(RESERVE(cursor->key, cursor->key_capacity, leaf_key_room(&cursor->at.node)));
    cursor->key_size = leaf_copy_key(&cursor->at.node, cursor->at.index, cursor->key).size;
    cursor->anchor = anchor_within_bounds(cursor, cursor_key(cursor));
    if (cursor->anchor == BEFORE_SOUGHT)
        cursor_enter_leaf(cursor);
    return cursor_find_spot(cursor);
}

int artfile_cursor_rank(artfile_cursor *cursor, uint64_t *rank)
{
    uint64_t before;
    TRY(cursor_catch_up(cursor));
    if (!rank)
        return fail(ARTFILE_INVALID, "artfile_cursor_rank: the result is NULL");
    TRY(count_before_bounds(cursor, &before));
    TRY(cursor_find_spot(cursor));
    uint64_t in_tree = trail_rank(&cursor->way) + cursor->at.index;
    if (in_tree < before || in_tree > cursor->tree->record.top.root.count)
        return tree_fail_counts(cursor->tree);
    *rank = in_tree - before;
    return 0;
}

int artfile_cursor_first(artfile_cursor *cursor, artfile_bytes *key, artfile_bytes *value)
{
    TRY(artfile_cursor_seek_start(cursor));
    return artfile_cursor_next(cursor, key, value);
}

int artfile_cursor_last(artfile_cursor *cursor, artfile_bytes *key, artfile_bytes *value)
{
    TRY(artfile_cursor_seek_end(cursor));
    return artfile_cursor_prev(cursor, key, value);
}

int artfile_cursor_ceiling(artfile_cursor *cursor, artfile_bytes sought, artfile_bytes *key,
                           artfile_bytes *value)
{
    TRY(artfile_cursor_seek(cursor, sought));
    return artfile_cursor_next(cursor, key, value);
}

int artfile_cursor_floor(artfile_cursor *cursor, artfile_bytes sought, artfile_bytes *key,
                         artfile_bytes *value)
{
    TRY(artfile_cursor_seek_after(cursor, sought));
    return artfile_cursor_prev(cursor, key, value);
}
