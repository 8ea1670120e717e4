#include "txn/rows.h"

enum { ESCAPED_ZERO = 0xFF };

static size_t longest_stored_size(const artfile_tree *tree, artfile_bytes key)
{
    if (!tree->record.non_unique || key.size > ARTFILE_MAX_KEY_SIZE)
        return key.size;
    size_t size = key.size + ROW_SUFFIX_MOST;
    for (size_t i = 0; i < key.size; i++)
        size += ((const uint8_t *)key.data)[i] == 0;
    return size;
}

int rows_check_key(const artfile_tree *tree, artfile_bytes key)
{
    if (!key.data && key.size)
        return fail(ARTFILE_INVALID, "a key of %zu bytes has no data", key.size);
    if (LIKELY(key.size < ARTFILE_MAX_KEY_SIZE / 2 - ROW_SUFFIX_MOST))
        return 0;
    size_t size = longest_stored_size(tree, key);
    if (size <= ARTFILE_MAX_KEY_SIZE)
        return 0;
    return fail(ARTFILE_TOO_LARGE, "a key takes %zu bytes, but the limit is %u", size,
                ARTFILE_MAX_KEY_SIZE);
}

int rows_check_bound(const artfile_tree *tree, artfile_bytes key)
{
    return key.data && key.size <= ARTFILE_MAX_KEY_SIZE ? 0 : rows_check_key(tree, key);
}

int rows_check_entry(const artfile_tree *tree, artfile_bytes key, artfile_bytes value)
{
    if (!value.data && value.size)
        return fail(ARTFILE_INVALID, "a value of %zu bytes has no data", value.size);
    if (value.size > ARTFILE_MAX_VALUE_SIZE)
        return fail(ARTFILE_TOO_LARGE, "a value takes %zu bytes, but the limit is %u", value.size,
                    ARTFILE_MAX_VALUE_SIZE);
    return rows_check_key(tree, key);
}

static size_t escape(artfile_bytes key, uint8_t *buffer)
{
    size_t size = 0;
    for (size_t i = 0; i < key.size; i++) {
        buffer[size] = ((const uint8_t *)key.data)[i];
        if (buffer[size++] == 0)
            buffer[size++] = ESCAPED_ZERO;
    }
    return size;
}

size_t rows_end_prefix(uint8_t *prefix, size_t size)
{
    while (size > 0 && prefix[size - 1] == UINT8_MAX)
        size--;
    if (size > 0)
        prefix[size - 1]++;
    return size;
}

/* Escaping keeps both order and prefixes, and the least key after any other is that plus a zero. */
artfile_bytes rows_fence(const artfile_tree *tree, artfile_bytes key, fence side, uint8_t *buffer)
{
    size_t size = key.size;
    if (tree->record.non_unique)
        size = escape(key, buffer);
    else if (size > 0)
        memmove(buffer, key.data, size);
    if (side == AFTER_PREFIX) {
        size = rows_end_prefix(buffer, size);
        return (artfile_bytes){size ? buffer : NULL, size};
    }
    if (side == AFTER_KEY)
        buffer[size++] = 0;
    if (side == AFTER_KEY && tree->record.non_unique)
        buffer[size++] = ESCAPED_ZERO;
    return (artfile_bytes){buffer, size};
}

/* What the stored keys of all the key's rows start with. `buffer` must not overlap the key. */
static artfile_bytes stem_of(const artfile_tree *tree, artfile_bytes key, uint8_t *buffer)
{
    if (!tree->record.non_unique) {
        copy_bytes(buffer, key.data, key.size);
        return (artfile_bytes){buffer, key.size};
    }
    size_t size = escape(key, buffer);
    buffer[size] = 0;
    return (artfile_bytes){buffer, size + 1};
}

artfile_bytes rows_new_key(artfile_tree *tree, artfile_bytes key, uint8_t *buffer)
{
    artfile_bytes stored = stem_of(tree, key, buffer);
    if (!tree->record.non_unique)
        return stored;
    uint64_t number = tree->record.sequence++;
    size_t digits = 8 - (size_t)__builtin_clzll(number | 1) / 8;
    buffer[stored.size++] = (uint8_t)digits;
    while (digits-- > 0)
        buffer[stored.size++] = (uint8_t)(number >> (8 * digits));
    return stored;
}

int rows_user_key(const view *bytes, artfile_bytes stored, uint8_t *buffer, artfile_bytes *key)
{
    const uint8_t *from = stored.data;
    size_t size = 0;
    for (size_t i = 0; i + 1 < stored.size; i++) {
        if (from[i] == 0 && from[i + 1] != ESCAPED_ZERO) {
            *key = (artfile_bytes){buffer, size};
            return 0;
        }
        buffer[size++] = from[i];
        i += from[i] == 0;
    }
    return fail_damaged(bytes->path, 0, "a key in a non-unique tree has no row number");
}

bool rows_is_well_formed(artfile_bytes stored, uint64_t sequence)
{
    const uint8_t *from = stored.data;
    size_t end = 0;
    while (end + 1 < stored.size && (from[end] != 0 || from[end + 1] == ESCAPED_ZERO))
        end += from[end] == 0 ? 2 : 1;
    if (end + 2 >= stored.size || end + ROW_SUFFIX_MOST > ARTFILE_MAX_KEY_SIZE)
        return false;
    size_t digits = from[end + 1];
    if (digits > 8 || end + 2 + digits != stored.size || (digits > 1 && from[end + 2] == 0))
        return false;
    uint64_t number = 0;
    for (size_t i = end + 2; i < stored.size; i++)
        number = number << 8 | from[i];
    return number < sequence;
}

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
    const view *bytes = &tree->txn->probes;
    self->buffer = memory_allocate(2 * rows_key_room(tree, key));
    if (!self->buffer)
        return fail_no_memory();
    artfile_bytes stem = stem_of(tree, key, self->buffer);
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

int rows_get(artfile_tree *tree, artfile_bytes key, artfile_bytes *value)
{
    TRY(tree_check_readable(tree));
    TRY(rows_check_key(tree, key));
    const view *bytes = &tree->txn->probes;
    entry item;
    TRY(tree->record.non_unique ? find_row(tree, key, &item)
                                : tree_find(bytes, &tree->record.top.root, key, &item));
    return entry_value(bytes, &item, value);
}

/* Leaves `rank` as it is if the place lies after every key. */
static int find_rank(search *self, const artfile_tree *tree, const view *bytes, artfile_bytes key,
                     fence side, uint64_t *rank)
{
    const edge *root = &tree->record.top.root;
    artfile_bytes stored = rows_fence(tree, key, side, self->buffer);
    if (!stored.data)
        return 0;
    TRY(trail_seek(&self->way, bytes, root, stored, &self->at));
    *rank = trail_rank(&self->way) + self->at.index;
    return *rank <= root->count ? 0 : rows_fail_counts(tree);
}

int rows_fail_counts(const artfile_tree *tree)
{
    return fail_damaged(tree->txn->bytes.path, ref_offset(tree->record.top.root.ref),
                        "a tree whose counts of entries contradict each other");
}

int rows_find_ranks(const artfile_tree *tree, const view *bytes, const artfile_bytes *from,
                    const artfile_bytes *to, fence side, rank_range *ranks)
{
    size_t room = larger(from ? rows_key_room(tree, *from) : 0, to ? rows_key_room(tree, *to) : 0);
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
int rows_delete_range(artfile_tree *tree, const artfile_bytes *from, const artfile_bytes *to,
                      fence side, uint64_t *deleted)
{
    editor *edit = &tree->txn->writer->edit;
    rank_range ranks;
    TRY(rows_find_ranks(tree, &edit->bytes, from, to, side, &ranks));
    *deleted = ranks.end - ranks.first;
    if (*deleted == 0)
        return 0;
    TRY(tree_remove_ranks(edit, &tree->record.top, ranks.first, *deleted));
    return after_removal(tree);
}

int rows_delete_stored(artfile_tree *tree, artfile_bytes stored)
{
    TRY(tree_remove(&tree->txn->writer->edit, &tree->record.top, stored));
    return after_removal(tree);
}

int rows_delete(artfile_tree *tree, artfile_bytes key)
{
    if (tree->record.non_unique) {
        uint64_t deleted;
        TRY(rows_delete_range(tree, &key, &key, AFTER_KEY, &deleted));
        return deleted > 0 ? 0 : ARTFILE_NOT_FOUND;
    }
    /* A copy, since the key may point into a draft that changes. */
    writer *self = tree->txn->writer;
    TRY(RESERVE(self->scratch, self->scratch_capacity, key.size + 1));
    return rows_delete_stored(tree, stem_of(tree, key, self->scratch));
}
