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

artfile_bytes rows_lower_bound(const artfile_tree *tree, artfile_bytes key, uint8_t *buffer)
{
    if (!tree->record.non_unique) {
        copy_bytes(buffer, key.data, key.size);
        return (artfile_bytes){buffer, key.size};
    }
    size_t size = 0;
    for (size_t i = 0; i < key.size; i++) {
        buffer[size] = ((const uint8_t *)key.data)[i];
        if (buffer[size++] == 0)
            buffer[size++] = ESCAPED_ZERO;
    }
    buffer[size++] = 0;
    return (artfile_bytes){buffer, size};
}

artfile_bytes rows_new_key(artfile_tree *tree, artfile_bytes key, uint8_t *buffer)
{
    artfile_bytes stored = rows_lower_bound(tree, key, buffer);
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

/* A key's lower bound, and a way to it. Its own memory, since threads share the tree. */
typedef struct {
    trail way;
    spot at;
    uint8_t *buffer; /* the bound, then room for one row's key */
    artfile_bytes bound;
} search;

static int search_start(search *self, const artfile_tree *tree, artfile_bytes key)
{
    size_t room = rows_key_room(tree, key);
    *self = (search){.buffer = memory_allocate(2 * room)};
    if (!self->buffer)
        return fail_no_memory();
    self->bound = rows_lower_bound(tree, key, self->buffer);
    return 0;
}

static int search_end(search *self, int result)
{
    trail_free(&self->way);
    free(self->buffer);
    return result;
}

static int find_first_row(search *self, const view *bytes, const edge *root, artfile_bytes *stored)
{
    size_t size = self->bound.size;
    TRY(trail_seek(&self->way, bytes, root, self->bound, &self->at));
    TRY(trail_reach_entry(&self->way, bytes, &self->at));
    const leaf *node = &self->at.node;
    if (node->prefix.size + leaf_entry(node, self->at.index).key_size >= size + ROW_SUFFIX_MOST)
        return ARTFILE_NOT_FOUND;
    *stored = leaf_copy_key(node, self->at.index, self->buffer + size);
    bool is_row = key_shared_size(*stored, self->bound) == size &&
                  key_symbol(*stored, size) != ESCAPED_ZERO + 1;
    return is_row ? 0 : ARTFILE_NOT_FOUND;
}

static int find_row(artfile_tree *tree, artfile_bytes key, entry *item)
{
    search row;
    artfile_bytes stored;
    TRY(search_start(&row, tree, key));
    int result = find_first_row(&row, &tree->txn->bytes, &tree->record.top.root, &stored);
    if (result == 0)
        *item = leaf_entry(&row.at.node, row.at.index);
    return search_end(&row, result);
}

int rows_get(artfile_tree *tree, artfile_bytes key, artfile_bytes *value)
{
    TRY(tree_check_readable(tree));
    TRY(rows_check_key(tree, key));
    const view *bytes = &tree->txn->bytes;
    entry item;
    TRY(tree->record.non_unique ? find_row(tree, key, &item)
                                : tree_find(bytes, &tree->record.top.root, key, &item));
    return entry_value(bytes, &item, value);
}

int rows_rank(artfile_tree *tree, artfile_bytes key, uint64_t *rank)
{
    TRY(tree_check_readable(tree));
    TRY(rows_check_bound(tree, key));
    search bound;
    TRY(search_start(&bound, tree, key));
    int result =
        trail_seek(&bound.way, &tree->txn->bytes, &tree->record.top.root, bound.bound, &bound.at);
    if (result == 0)
        *rank = trail_rank(&bound.way) + bound.at.index;
    return search_end(&bound, result);
}

int rows_delete_stored(artfile_tree *tree, artfile_bytes stored)
{
    writer *self = tree->txn->writer;
    TRY(tree_remove(&self->edit, &tree->record.top, stored));
    tree_touch(tree);
    return txn_spill_past(tree->txn, self->memory);
}

static int delete_rows(search *rows, artfile_tree *tree)
{
    const view *bytes = &tree->txn->writer->edit.bytes;
    for (int outcome = ARTFILE_NOT_FOUND;; outcome = 0) {
        artfile_bytes stored;
        int result = find_first_row(rows, bytes, &tree->record.top.root, &stored);
        if (result)
            return result == ARTFILE_NOT_FOUND ? outcome : result;
        TRY(rows_delete_stored(tree, stored));
    }
}

/* Works on a copy, since the key may point into a draft that changes. */
int rows_delete(artfile_tree *tree, artfile_bytes key)
{
    writer *self = tree->txn->writer;
    if (!tree->record.non_unique) {
        TRY(RESERVE(self->scratch, self->scratch_capacity, key.size + 1));
        return rows_delete_stored(tree, rows_lower_bound(tree, key, self->scratch));
    }
    search rows;
    TRY(search_start(&rows, tree, key));
    return search_end(&rows, delete_rows(&rows, tree));
}
