#include "model.h"

int compare_keys(artfile_bytes a, artfile_bytes b)
{
    size_t size = a.size < b.size ? a.size : b.size;
    int order = size ? memcmp(a.data, b.data, size) : 0;
    return order ? order : (a.size > b.size) - (a.size < b.size);
}

static int compare_rows(const void *left, const void *right)
{
    const row *a = left;
    const row *b = right;
    int order = compare_keys(a->key, b->key);
    return order ? order : (a->arrival > b->arrival) - (a->arrival < b->arrival);
}

size_t model_rank(const model *self, artfile_bytes key, uint64_t arrival)
{
    row wanted = {.key = key, .arrival = arrival};
    size_t low = 0;
    for (size_t high = self->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (compare_rows(&self->rows[middle], &wanted) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const row *model_find(const model *self, artfile_bytes key)
{
    size_t index = model_rank(self, key, 0);
    bool found = index < self->count && compare_keys(self->rows[index].key, key) == 0;
    return found ? &self->rows[index] : NULL;
}

/* The key ends its block, so that ASan sees any read past it. */
void model_append(model *self, artfile_bytes key, artfile_bytes value)
{
    if (self->count == self->capacity) {
        self->capacity = 2 * self->capacity + 16;
        row *rows = realloc(self->rows, self->capacity * sizeof *rows);
        expect(rows);
        self->rows = rows;
    }
    uint8_t *block = allocate(value.size + key.size);
    if (value.size > 0)
        memcpy(block, value.data, value.size);
    if (key.size > 0)
        memcpy(block + value.size, key.data, key.size);
    self->rows[self->count++] =
        (row){{block + value.size, key.size}, {block, value.size}, self->arrivals++};
}

static void free_row(const row *gone)
{
    free((void *)gone->value.data);
}

void model_put(model *self, artfile_bytes key, artfile_bytes value)
{
    size_t index = model_rank(self, key, UINT64_MAX);
    bool replaces = !self->non_unique && model_find(self, key);
    model_append(self, key, value);
    row added = self->rows[self->count - 1];
    if (replaces) {
        free_row(&self->rows[--index]);
        self->count--;
    } else {
        memmove(&self->rows[index + 1], &self->rows[index],
                (self->count - 1 - index) * sizeof(row));
    }
    self->rows[index] = added;
}

static void delete_range(model *self, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++)
        free_row(&self->rows[i]);
    memmove(&self->rows[first], &self->rows[end], (self->count - end) * sizeof(row));
    self->count -= end - first;
}

void model_delete_at(model *self, size_t index)
{
    delete_range(self, index, index + 1);
}

bool model_delete(model *self, artfile_bytes key)
{
    bool found = model_find(self, key);
    if (found)
        delete_range(self, model_rank(self, key, 0), model_rank(self, key, UINT64_MAX));
    return found;
}

void model_sort(model *self, unsigned duplicates)
{
    if (self->count > 1)
        qsort(self->rows, self->count, sizeof(row), compare_rows);
    size_t kept = 0;
    for (size_t i = 0; i < self->count; i++) {
        row next = self->rows[i];
        if (self->non_unique || kept == 0 ||
            compare_keys(self->rows[kept - 1].key, next.key) != 0) {
            self->rows[kept++] = next;
        } else if (duplicates == ARTFILE_DUPLICATES_LAST) {
            free_row(&self->rows[kept - 1]);
            self->rows[kept - 1] = next;
        } else {
            free_row(&next);
        }
    }
    self->count = kept;
}

static void append_all(model *self, const model *list)
{
    for (size_t i = 0; i < list->count; i++)
        model_append(self, list->rows[i].key, list->rows[i].value);
}

void model_merge(model *self, const model *list, unsigned duplicates)
{
    append_all(self, list);
    model_sort(self, duplicates);
}

model model_copy(const model *self)
{
    model copy = {.non_unique = self->non_unique};
    append_all(&copy, self);
    return copy;
}

void model_shuffle(model *self)
{
    for (size_t left = self->count; left > 0; left--) {
        row *other = &self->rows[random_below(left)];
        row chosen = *other;
        *other = self->rows[left - 1];
        chosen.arrival = left - 1;
        self->rows[left - 1] = chosen;
    }
}

void model_clear(model *self)
{
    for (size_t i = 0; i < self->count; i++)
        free_row(&self->rows[i]);
    free(self->rows);
    *self = (model){.non_unique = self->non_unique};
}

void put_both(artfile_tree *tree, model *expected, artfile_bytes key, artfile_bytes value)
{
    expect_ok(artfile_put(tree, key, value, 0));
    model_put(expected, key, value);
}

void delete_both(artfile_tree *tree, model *expected, artfile_bytes key)
{
    int result = artfile_delete(tree, key);
    expect_result(result, model_delete(expected, key) ? ARTFILE_OK : ARTFILE_NOT_FOUND);
}

int load(artfile_tree *tree, const model *list, const artfile_bulk_options *options)
{
    artfile_bulk *bulk;
    expect_ok(artfile_bulk_begin(tree, options, &bulk));
    for (size_t i = 0; i < list->count; i++)
        expect_ok(artfile_bulk_add(bulk, list->rows[i].key, list->rows[i].value));
    return artfile_bulk_finish(bulk);
}

void commit_load(artfile *file, const model *list)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(load(open_tree(txn, NULL, 0), list, NULL));
    commit_and_check(file, txn);
}

void commit_puts(artfile *file, const model *list)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    for (size_t i = 0; i < list->count; i++)
        expect_ok(artfile_put(tree, list->rows[i].key, list->rows[i].value, 0));
    commit_and_check(file, txn);
}

typedef int step_function(artfile_cursor *cursor, artfile_bytes *key, artfile_bytes *value);

/* An index past either end means that the scan is over. */
static void compare_step(step_function *step, artfile_cursor *cursor, const model *expected,
                         size_t index)
{
    artfile_bytes key;
    artfile_bytes value;
    expect_result(step(cursor, &key, &value), index < expected->count ? 0 : ARTFILE_NOT_FOUND);
    if (index >= expected->count)
        return;
    expect_bytes(key, expected->rows[index].key);
    expect_bytes(value, expected->rows[index].value);
}

static void compare_value(artfile_bytes value, const row *expected)
{
    if (expected)
        expect_bytes(value, expected->value);
    else
        expect(value.data == NULL);
}

void compare_at(artfile_tree *tree, const model *expected, artfile_bytes key)
{
    const row *found = model_find(expected, key);
    artfile_bytes value = {0};
    expect_result(artfile_get(tree, key, &value), found ? 0 : ARTFILE_NOT_FOUND);
    if (found)
        expect_bytes(value, found->value);
    value = TEXT("left over");
    expect_ok(artfile_get_many(tree, 1, &key, &value));
    compare_value(value, found);

    size_t rank = model_rank(expected, key, 0);
    uint64_t count;
    expect_ok(artfile_count(tree, NULL, &key, &count));
    expect_equal(count, rank);
    if (expected->count > 0) {
        artfile_bytes to = expected->rows[random_below(expected->count)].key;
        size_t end = model_rank(expected, to, 0);
        expect_ok(artfile_count(tree, &key, &to, &count));
        expect_equal(count, end > rank ? end - rank : 0);
    }

    artfile_cursor *cursor = open_cursor(tree);
    expect_ok(artfile_cursor_seek(cursor, key));
    compare_step(artfile_cursor_next, cursor, expected, rank);
    expect_ok(artfile_cursor_seek(cursor, key));
    compare_step(artfile_cursor_prev, cursor, expected, rank - 1);
    artfile_cursor_close(cursor);
}

/* Routers skip bytes, so a key that differs in one of those is the hard case. */
static void compare_near(artfile_tree *tree, const model *expected, artfile_bytes key)
{
    uint8_t *near = allocate(key.size + 1);
    memcpy(near, key.data, key.size);
    near[key.size] = one_in(2) ? 0x00 : 0xFF;
    size_t longest = expected->non_unique ? ARTFILE_MAX_KEY_SIZE / 3 : ARTFILE_MAX_KEY_SIZE;
    if (key.size < longest)
        compare_at(tree, expected, (artfile_bytes){near, key.size + 1});
    compare_at(tree, expected, key);
    if (key.size > 0 && key.size <= longest) {
        compare_at(tree, expected, (artfile_bytes){near, random_below(key.size)});
        uint8_t *changed = &near[one_in(3) ? key.size - 1 : random_below(key.size)];
        *changed = (uint8_t)(one_in(2) ? *changed + 1 : *changed - 1);
        compare_at(tree, expected, (artfile_bytes){near, key.size});
    }
    free(near);
}

static void compare_scans(artfile_tree *tree, const model *expected)
{
    artfile_cursor *cursor = open_cursor(tree);
    for (size_t i = 0; i <= expected->count; i++)
        compare_step(artfile_cursor_next, cursor, expected, i);
    for (size_t i = 0; i <= expected->count; i++)
        compare_step(artfile_cursor_prev, cursor, expected, expected->count - 1 - i);
    artfile_cursor_close(cursor);
}

/* In batches of uneven size, with keys cut short among them, most of which are absent. */
static void compare_lookups(artfile_tree *tree, const model *expected)
{
    enum { MOST = 100 };
    artfile_bytes keys[MOST];
    artfile_bytes values[MOST];
    const row *rows[MOST];
    for (size_t next = 0; next < expected->count;) {
        size_t count = 0;
        for (size_t wanted = 1 + random_below(MOST); count < wanted && next < expected->count;) {
            const row *own = &expected->rows[next];
            bool cut = own->key.size > 0 && one_in(8);
            keys[count] = (artfile_bytes){own->key.data, own->key.size - cut};
            rows[count] = cut || expected->non_unique ? model_find(expected, keys[count]) : own;
            next += !cut;
            count++;
        }
        expect_ok(artfile_get_many(tree, count, keys, values));
        for (size_t i = 0; i < count; i++) {
            compare_value(values[i], rows[i]);
            artfile_bytes value;
            expect_result(artfile_get(tree, keys[i], &value), rows[i] ? 0 : ARTFILE_NOT_FOUND);
            expect(!rows[i] || (value.data == values[i].data && value.size == values[i].size));
        }
    }
}

void compare_tree(artfile_tree *tree, const model *expected)
{
    enum { SAMPLE = 40 };
    expect_equal(count_of(tree), expected->count);
    expect(artfile_tree_is_non_unique(tree) == expected->non_unique);
    compare_scans(tree, expected);
    compare_lookups(tree, expected);
    compare_at(tree, expected, TEXT(""));
    compare_at(tree, expected, TEXT("\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF"));
    for (size_t i = 0; i < SAMPLE && i < expected->count; i++) {
        size_t index = expected->count <= SAMPLE ? i : random_below(expected->count);
        compare_near(tree, expected, expected->rows[index].key);
    }
}

void compare_index(artfile *file, const char *name, const model *expected)
{
    artfile_txn *txn = begin(file, 0);
    compare_tree(open_tree(txn, name, 0), expected);
    artfile_abort(txn);
}
