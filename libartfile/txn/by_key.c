#include "txn/by_key.h"

#include "tree/find.h"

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

/* Leaves `rank` as it is if the fence lies after every key. */
static int find_rank(search *self, const artfile_tree *tree, const view *bytes, artfile_bytes key,
                     fence side, uint64_t *rank)
{
    const edge *root = &tree->record.top.root;
    artfile_bytes stored = stored_key_fence(tree, key, side, self->buffer);
    if (!stored.data)
        return 0;
    TRY(trail_seek(&self->way, bytes, root, stored, &self->at));
    *rank = trail_rank(&self->way) + self->at.index;
    return *rank <= root->count ? 0 : tree_fail_counts(tree);
}

int tree_fail_counts(const artfile_tree *tree)
{
    return fail_damaged(tree->txn->bytes.path, ref_offset(tree->record.top.root.ref),
                        "a tree whose counts of entries contradict each other");
}

int find_ranks_by_key(const artfile_tree *tree, const view *bytes, const artfile_bytes *from,
                      const artfile_bytes *to, fence side, rank_range *ranks)
{
    size_t room =
        larger(from ? stored_key_room(tree, *from) : 0, to ? stored_key_room(tree, *to) : 0);
    search both = {.buffer = memory_allocate(room)};
    if (!both.buffer)
        return fail_no_memory();
    *ranks = (rank_range){0, tree->record.top.root.count};
    int result = from ? find_rank(&both, tree, bytes, *from, BEFORE_KEY, &ranks->first) : 0;
    if (result == 0 && to)
        result = find_rank(&both, tree, bytes, *to, side, &ranks->end);
    ranks->end = larger(ranks->first, ranks->end);
    return search_end(&both, result);
}

static int after_removal(artfile_tree *tree)
{
    tree_touch(tree);
    return txn_spill_past(tree->txn, tree->txn->writer->memory);
}

/* Ranks come from the view that verifies, or a damaged count would delete the wrong entries. */
int delete_range_by_key(artfile_tree *tree, const artfile_bytes *from, const artfile_bytes *to,
                        fence side, uint64_t *deleted)
{
    editor *edit = &tree->txn->writer->edit;
    rank_range ranks;
    TRY(find_ranks_by_key(tree, &edit->bytes, from, to, side, &ranks));
    *deleted = ranks.end - ranks.first;
    if (*deleted == 0)
        return 0;
    TRY(tree_remove_ranks(edit, &tree->record.top, ranks.first, *deleted));
    return after_removal(tree);
}

int delete_by_stored_key(artfile_tree *tree, artfile_bytes stored)
{
    TRY(tree_remove(&tree->txn->writer->edit, &tree->record.top, stored));
    return after_removal(tree);
}

int delete_by_key(artfile_tree *tree, artfile_bytes key)
{
    if (tree->record.non_unique) {
        uint64_t deleted;
        TRY(delete_range_by_key(tree, &key, &key, AFTER_KEY, &deleted));
        return deleted > 0 ? 0 : ARTFILE_NOT_FOUND;
    }
    /* A copy, since the key may point into a draft that changes. */
    writer *self = tree->txn->writer;
    TRY(RESERVE(self->scratch, self->scratch_capacity, key.size + 1));
    return delete_by_stored_key(tree, stored_key_stem(tree, key, self->scratch));
}
