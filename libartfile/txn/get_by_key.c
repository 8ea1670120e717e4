/* The plain lookup of a user's key. */
#include "tree/find.h"
#include "txn/by_key.h"

/* Has memory of its own, since threads share the tree. */
typedef struct {
    trail way;
    spot at;
    uint8_t *buffer;
} search;

static int search_end(search *self, int result)
{
    trail_free(&self->way);
    free(self->buffer);
    return result;
}

static int find_first_row(search *self, const artfile_tree *tree, artfile_bytes key, entry *item)
{
    const view *bytes = &tree->txn->for_lookups;
    self->buffer = memory_allocate(2 * stored_key_room(tree, key));
    if (!self->buffer)
        return fail_no_memory();
    artfile_bytes stem = stored_key_stem(tree, key, self->buffer);
    TRY(trail_seek(&self->way, bytes, &tree->record.top.root, stem, &self->at));
    TRY(trail_reach_entry(&self->way, bytes, &self->at));
    const leaf *node = &self->at.node;
    *item = leaf_entry(node, self->at.index);
    if (node->prefix.size + item->key_size >= stem.size + ROW_SUFFIX_MOST)
        return ARTFILE_NOT_FOUND;
    artfile_bytes stored = leaf_copy_key(node, self->at.index, self->buffer + stem.size);
    bool is_row = key_shared_size(stored, stem) == stem.size &&
                  key_symbol(stored, stem.size) != ESCAPED_ZERO + 1;
    return is_row ? 0 : ARTFILE_NOT_FOUND;
}

static int find_row(const artfile_tree *tree, artfile_bytes key, entry *item)
{
    search row = {0};
    return search_end(&row, find_first_row(&row, tree, key, item));
}

int get_by_key(artfile_tree *tree, artfile_bytes key, artfile_bytes *value)
{
    TRY(tree_check_readable(tree));
    TRY(stored_key_check(tree, key));
    const view *bytes = &tree->txn->for_lookups;
    entry item;
    TRY(tree->record.non_unique ? find_row(tree, key, &item)
                                : tree_find(bytes, &tree->record.top.root, key, &item));
    return entry_value(bytes, &item, value);
}

static int get_plainly(const lookup_tree *fast, const uint8_t *key, size_t size,
                       artfile_bytes *value)
{
    return get_by_key((artfile_tree *)fast, (artfile_bytes){key, size}, value);
}

void tree_aim_lookup(artfile_tree *tree, const view *bytes)
{
    tree->fast = (lookup_tree){bytes->base, bytes->limit, tree->record.top.root.ref, get_plainly};
    atomic_init(&tree->get, lookup_choose(tree->record.top.is_hot)->one);
    bool is_fast = tree->exists && !tree->record.non_unique && !bytes->verify;
    tree->fast_epoch = is_fast ? fork_epoch : 0;
}
