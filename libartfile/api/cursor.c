/* A cursor's true position is its anchor, a key and a side of it. The trail and the spot only cache
 * that, and are found again whenever the transaction's stamp has moved. */
#include "txn/rows.h"

typedef enum { AT_START, AT_END, BEFORE_SOUGHT, BEFORE_STEPPED, AFTER_STEPPED } anchor;

struct artfile_cursor {
    spot at;
    size_t fast_end; /* entries before this index can be given with no further check */
    uint64_t stamp;
    artfile_txn *txn;
    uint8_t *key; /* the anchor's, as stored */
    size_t key_size, key_capacity;
    anchor anchor;
    bool placed;
    bool has_prefix; /* `key` starts with the leaf's prefix, and has room for any of its keys */
    uint64_t refreshes;
    artfile_tree *tree;
    trail way;
    uint8_t *spare; /* the user's form of the key, in a non-unique tree */
    size_t spare_capacity;
};

int artfile_cursor_open(artfile_tree *tree, artfile_cursor **cursor)
{
    if (!cursor)
        return fail(ARTFILE_INVALID, "artfile_cursor_open: the result is NULL");
    *cursor = NULL;
    TRY(tree_check_readable(tree));
    artfile_cursor *self = memory_allocate(sizeof *self);
    if (!self)
        return fail_no_memory();
    *self = (artfile_cursor){.txn = tree->txn, .tree = tree, .refreshes = tree->txn->refreshes};
    atomic_fetch_add(&tree->txn->users, 1);
    *cursor = self;
    return 0;
}

void artfile_cursor_close(artfile_cursor *cursor)
{
    if (!cursor)
        return;
    txn_release(cursor->txn);
    trail_free(&cursor->way);
    free(cursor->key);
    free(cursor->spare);
    free(cursor);
}

static void forget_place(artfile_cursor *self)
{
    self->placed = self->has_prefix = false;
    self->fast_end = 0;
}

static int catch_up(artfile_cursor *self)
{
    if (!self)
        return fail(ARTFILE_INVALID, "the cursor is NULL");
    TRY(tree_check_readable(self->tree));
    if (self->stamp != self->txn->stamp)
        forget_place(self);
    if (self->refreshes != self->txn->refreshes)
        self->anchor = AT_START;
    self->stamp = self->txn->stamp;
    self->refreshes = self->txn->refreshes;
    return 0;
}

static artfile_bytes anchor_key(const artfile_cursor *self)
{
    return (artfile_bytes){self->key, self->key_size};
}

static int find_place(artfile_cursor *self)
{
    const view *bytes = &self->txn->bytes;
    const edge *root = &self->tree->record.top.root;
    if (self->anchor == AT_START || self->anchor == AT_END) {
        trail_start(&self->way, root);
        TRY(trail_descend_to_side(&self->way, bytes,
                                  self->anchor == AT_START ? FORWARD : BACKWARD));
        TRY(leaf_open(bytes, &self->way.end, &self->at.node));
        self->at.index = self->anchor == AT_START ? 0 : self->at.node.count;
    } else {
        TRY(trail_seek(&self->way, bytes, root, anchor_key(self), &self->at));
        self->at.index += self->anchor == AFTER_STEPPED && self->at.found;
    }
    self->placed = true;
    return 0;
}

/* The key may be part of one that this cursor gave out. The buffer that holds it has room for it,
 * and so does not move. */
static int set_sought_key(artfile_cursor *self, artfile_bytes key)
{
    bool non_unique = self->tree->record.non_unique;
    if (non_unique) {
        TRY(RESERVE(self->spare, self->spare_capacity, key.size + 1));
        key.data = key.size > 0 ? memmove(self->spare, key.data, key.size) : self->spare;
    }
    TRY(RESERVE(self->key, self->key_capacity, rows_key_room(self->tree, key) + 1));
    if (non_unique)
        key = rows_lower_bound(self->tree, key, self->key);
    else if (key.size > 0)
        memmove(self->key, key.data, key.size);
    self->key_size = key.size;
    return 0;
}

int artfile_cursor_seek(artfile_cursor *cursor, artfile_bytes key)
{
    TRY(catch_up(cursor));
    TRY(rows_check_bound(cursor->tree, key));
    TRY(set_sought_key(cursor, key));
    cursor->anchor = BEFORE_SOUGHT;
    forget_place(cursor);
    return find_place(cursor);
}

int artfile_cursor_seek_end(artfile_cursor *cursor)
{
    TRY(catch_up(cursor));
    cursor->anchor = AT_END;
    forget_place(cursor);
    return find_place(cursor);
}

static int enter_neighbour(artfile_cursor *self, direction heading)
{
    const view *bytes = &self->txn->bytes;
    int result = trail_step(&self->way, bytes, heading);
    if (result == ARTFILE_NOT_FOUND)
        return result;
    forget_place(self);
    TRY(result);
    TRY(leaf_open(bytes, &self->way.end, &self->at.node));
    self->at.index = heading == FORWARD ? 0 : self->at.node.count;
    self->placed = true;
    return 0;
}

static int load_prefix(artfile_cursor *self)
{
    const leaf *node = &self->at.node;
    bool non_unique = self->tree->record.non_unique;
    TRY(RESERVE(self->key, self->key_capacity, leaf_key_room(node) + LEAF_SLACK));
    if (non_unique)
        TRY(RESERVE(self->spare, self->spare_capacity, leaf_key_room(node)));
    copy_bytes(self->key, node->prefix.data, node->prefix.size);
    self->has_prefix = true;
    self->fast_end = non_unique || node->kind == KIND_VARIABLE_LARGE ? 0 : node->count;
    return 0;
}

/* A copy of fixed size needs no branch on the length. Both sides have the slack for it. */
ALWAYS_INLINE void load_suffix(artfile_cursor *self, const entry *item)
{
    uint8_t *to = self->key + self->at.node.prefix.size;
    if (LIKELY(item->key_size <= LEAF_SLACK))
        memcpy(to, item->key, LEAF_SLACK);
    else
        for (size_t at = 0; at < item->key_size; at += LEAF_SLACK)
            memcpy(to + at, item->key + at, LEAF_SLACK);
    self->key_size = self->at.node.prefix.size + item->key_size;
}

NEVER_INLINE int step(artfile_cursor *self, direction heading, artfile_bytes *key,
                      artfile_bytes *value)
{
    TRY(catch_up(self));
    if (!self->placed)
        TRY(find_place(self));
    if (self->at.index == (heading == FORWARD ? self->at.node.count : 0))
        TRY(enter_neighbour(self, heading));
    entry item = leaf_entry(&self->at.node, self->at.index - (heading == BACKWARD));
    if (value)
        TRY(entry_value(&self->txn->bytes, &item, value));
    if (!self->has_prefix)
        TRY(load_prefix(self));
    load_suffix(self, &item);
    self->at.index += (size_t)heading;
    self->anchor = heading == FORWARD ? AFTER_STEPPED : BEFORE_STEPPED;
    if (key && self->tree->record.non_unique)
        return rows_user_key(&self->txn->bytes, anchor_key(self), self->spare, key);
    if (key)
        *key = anchor_key(self);
    return 0;
}

ALWAYS_INLINE int step_within_leaf(artfile_cursor *self, direction heading, artfile_bytes *key,
                                   artfile_bytes *value)
{
    size_t index = self ? self->at.index - (heading == BACKWARD) : 0;
    if (UNLIKELY(!self || index >= self->fast_end || self->stamp != self->txn->stamp ||
                 self->txn->fork_epoch != fork_epoch))
        return step(self, heading, key, value);
    entry item = leaf_entry(&self->at.node, index);
    self->at.index = index + (heading == FORWARD);
    self->anchor = heading == FORWARD ? AFTER_STEPPED : BEFORE_STEPPED;
    if (value)
        *value = (artfile_bytes){item.value, item.value_size};
    if (key)
        *key = (artfile_bytes){self->key, self->at.node.prefix.size + item.key_size};
    load_suffix(self, &item);
    return 0;
}

int artfile_cursor_next(artfile_cursor *cursor, artfile_bytes *key, artfile_bytes *value)
{
    return step_within_leaf(cursor, FORWARD, key, value);
}

int artfile_cursor_prev(artfile_cursor *cursor, artfile_bytes *key, artfile_bytes *value)
{
    return step_within_leaf(cursor, BACKWARD, key, value);
}

int artfile_cursor_delete(artfile_cursor *cursor)
{
    TRY(catch_up(cursor));
    TRY(tree_check_writable(cursor->tree));
    if (cursor->anchor != BEFORE_STEPPED && cursor->anchor != AFTER_STEPPED)
        return fail(ARTFILE_INVALID, "artfile_cursor_delete: the cursor has stepped over no entry");
    return txn_poison_on_error(cursor->txn, rows_delete_stored(cursor->tree, anchor_key(cursor)));
}
