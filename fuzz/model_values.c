/* The steps of fuzz_model on pairs of a key and a value, in every kind of tree. */
#include "model_run.h"

/* Every equal row. */
static bool model_delete_value(model *rows, artfile_bytes key, artfile_bytes value)
{
    size_t before = rows->count, first = model_rank(rows, key, 0);
    for (size_t i = model_rank(rows, key, UINT64_MAX); i-- > first;)
        if (order_of(rows->rows[i].value, value) == 0)
            model_delete_at(rows, i);
    return rows->count != before;
}

static void compare_pair(const session *at, row pair)
{
    const model *rows = at->expected;
    size_t first = model_rank(rows, pair.key, 0), end = model_rank(rows, pair.key, UINT64_MAX);
    int expected = ARTFILE_NOT_FOUND;
    for (size_t i = first; i < end; i++)
        if (order_of(rows->rows[i].value, pair.value) == 0)
            expected = 0;
    require(artfile_find_value(at->tree, pair.key, pair.value) == expected);
    uint64_t count;
    require(artfile_count_values(at->tree, pair.key, &count) == 0 && count == end - first);
}

static void delete_pair(session *at, row pair, bool passes_own_bytes)
{
    artfile_bytes passed = pair.value;
    if (passes_own_bytes && artfile_get(at->tree, pair.key, &passed) == 0)
        pair.value = exact_copy(passed);
    else
        passed = pair.value;
    int result = artfile_delete_value(at->tree, pair.key, passed);
    require(result ==
            (model_delete_value(at->expected, pair.key, pair.value) ? 0 : ARTFILE_NOT_FOUND));
    compare_pair(at, pair);
}

/* A run of keys serves as one key's values, so that they too make leaves of every shape. */
static void put_or_delete_values(run *self, unsigned shape, bool deletes)
{
    session *at = &self->current;
    artfile_bytes key = choose_key(at);
    model list = choose_rows(self, shape);
    for (size_t i = 0; i < list.count; i++) {
        if (deletes)
            delete_pair(at, (row){.key = key, .value = list.rows[i].key}, false);
        else
            put_both(at->tree, at->expected, key, list.rows[i].key);
    }
    model_clear(&list);
}

void step_values(run *self, unsigned variant)
{
    session *at = &self->current;
    if (variant < 6) {
        put_or_delete_values(self, variant, variant >= 4);
        return;
    }
    row pair = choose_pair(at);
    compare_pair(at, pair);
    if (variant < 10)
        put_both(at->tree, at->expected, pair.key, pair.value);
    else if (variant < 14)
        delete_pair(at, pair, variant == 13);
}
