#include "pair_model.h"

size_t pair_rank(const model *self, artfile_bytes key, artfile_bytes value)
{
    size_t low = model_rank(self, key, 0);
    for (size_t high = model_rank(self, key, UINT64_MAX); low < high;) {
        size_t middle = (low + high) / 2;
        if (compare_keys(self->rows[middle].value, value) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool pair_is_at(const model *self, size_t index, artfile_bytes key, artfile_bytes value)
{
    return index < self->count && compare_keys(self->rows[index].key, key) == 0 &&
           compare_keys(self->rows[index].value, value) == 0;
}

void pair_add(model *self, artfile_bytes key, artfile_bytes value)
{
    size_t index = pair_rank(self, key, value);
    if (pair_is_at(self, index, key, value))
        return;
    model_append(self, key, value);
    row added = self->rows[self->count - 1];
    memmove(&self->rows[index + 1], &self->rows[index], (self->count - 1 - index) * sizeof(row));
    self->rows[index] = added;
}

/* The model goes first, since the bytes may be the tree's own. */
void put_pair_both(artfile_tree *tree, model *expected, artfile_bytes key, artfile_bytes value)
{
    pair_add(expected, key, value);
    expect_ok(artfile_put(tree, key, value, 0));
}

void delete_pair_both(artfile_tree *tree, model *expected, artfile_bytes key, artfile_bytes value)
{
    size_t index = pair_rank(expected, key, value);
    bool is_there = pair_is_at(expected, index, key, value);
    expect_result(artfile_delete_value(tree, key, value), is_there ? 0 : ARTFILE_NOT_FOUND);
    if (is_there)
        model_delete_at(expected, index);
}

void compare_pair(artfile_tree *tree, const model *expected, artfile_bytes key, artfile_bytes value)
{
    size_t rank = pair_rank(expected, key, value);
    expect_result(artfile_find_value(tree, key, value),
                  pair_is_at(expected, rank, key, value) ? 0 : ARTFILE_NOT_FOUND);
    uint64_t count;
    expect_ok(artfile_count_values(tree, key, &count));
    expect_equal(count, model_rank(expected, key, UINT64_MAX) - model_rank(expected, key, 0));
    artfile_cursor *cursor = open_cursor(tree);
    for (size_t back = 0; back < 2; back++) {
        artfile_bytes its_key, its_value;
        expect_ok(artfile_cursor_seek_value(cursor, key, value));
        int result =
            (back ? artfile_cursor_prev : artfile_cursor_next)(cursor, &its_key, &its_value);
        expect_result(result, rank - back < expected->count ? 0 : ARTFILE_NOT_FOUND);
        expect(result || pair_is_at(expected, rank - back, its_key, its_value));
    }
    expect_ok(artfile_cursor_seek_value(cursor, key, value));
    expect_ok(artfile_cursor_rank(cursor, &count));
    expect_equal(count, rank);
    artfile_cursor_close(cursor);
}

static void compare_near_pair(artfile_tree *tree, const model *expected, const row *own)
{
    size_t size = own->value.size;
    uint8_t *near = allocate(size + 1);
    memcpy(near, own->value.data, size);
    near[size] = one_in(2) ? 0x00 : 0xFF;
    compare_pair(tree, expected, own->key, own->value);
    compare_pair(tree, expected, own->key, (artfile_bytes){near, size + 1});
    compare_pair(tree, expected, own->key, (artfile_bytes){near, random_below(size + 1)});
    compare_pair(tree, expected, (artfile_bytes){own->key.data, random_below(own->key.size + 1)},
                 own->value);
    near[random_below(size + 1)] ^= (uint8_t)(1 << random_below(8));
    compare_pair(tree, expected, own->key, (artfile_bytes){near, size});
    free(near);
}

void compare_pairs(artfile_tree *tree, const model *expected)
{
    enum { SAMPLE = 40 };
    compare_tree(tree, expected);
    compare_pair(tree, expected, (artfile_bytes){0}, (artfile_bytes){0});
    for (size_t i = 0; i < SAMPLE && i < expected->count; i++)
        compare_near_pair(
            tree, expected,
            &expected->rows[expected->count <= SAMPLE ? i : random_below(expected->count)]);
}
