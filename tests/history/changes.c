#include "changes.h"

#include "api/schema_store.h"
#include "base/hooks.h"

const char *const tree_names[NAME_COUNT] = {"", "a", "ab", "\xff\n"};
const unsigned kinds[KIND_COUNT] = {ARTFILE_UNIQUE, ARTFILE_NON_UNIQUE, ARTFILE_SORTED_VALUES};

static tree_model new_tree(unsigned kind)
{
    return (tree_model){.kind = kind,
                        .layout = hooks.layout ? hooks.layout : ARTFILE_LAYOUT_AUTO,
                        .rows.non_unique = kind != ARTFILE_UNIQUE};
}

index_model index_model_start(void)
{
    return (index_model){{new_tree(ARTFILE_UNIQUE)}};
}

index_model index_model_copy(const index_model *self)
{
    index_model copy = *self;
    for (size_t i = 0; i < NAME_COUNT; i++)
        copy.trees[i].rows = model_copy(&self->trees[i].rows);
    return copy;
}

void index_model_clear(index_model *self)
{
    for (size_t i = 0; i < NAME_COUNT; i++)
        model_clear(&self->trees[i].rows);
}

/* ---- Changing ---- */

artfile_tree *renew_tree(artfile_txn *txn, const char *name, tree_model *expected, unsigned kind)
{
    expect_ok(artfile_tree_clear(open_tree(txn, name, ARTFILE_CREATE)));
    model_clear(&expected->rows);
    if (!expected->kind)
        *expected = new_tree(kind);
    expected->kind = kind;
    expected->rows.non_unique = kind != ARTFILE_UNIQUE;
    return open_tree(txn, name, kind);
}

static void delete_row(artfile_tree *tree, model *expected, size_t rank)
{
    artfile_cursor *cursor = open_cursor(tree);
    expect_ok(artfile_cursor_seek_rank(cursor, rank));
    expect_ok(artfile_cursor_next(cursor, NULL, NULL));
    expect_ok(artfile_cursor_delete(cursor));
    artfile_cursor_close(cursor);
    model_delete_at(expected, rank);
}

/* The model puts it last among the key's rows, from where it sinks to its place. */
static void put_pair(artfile_tree *tree, model *expected, artfile_bytes key, artfile_bytes value)
{
    size_t first = model_rank(expected, key, 0), at = model_rank(expected, key, UINT64_MAX);
    put_both(tree, expected, key, value);
    row *rows = expected->rows;
    for (; at > first && compare_keys(rows[at - 1].value, rows[at].value) > 0; at--) {
        row later = rows[at - 1];
        rows[at - 1] = rows[at];
        rows[at] = later;
    }
    if (at > first && compare_keys(rows[at - 1].value, rows[at].value) == 0)
        model_delete_at(expected, at);
}

/* Keys and values that are there come up often, so rows repeat and puts change nothing. */
static void put_row(artfile_tree *tree, tree_model *expected, shape form)
{
    model *rows = &expected->rows;
    const row *other = rows->count ? &rows->rows[random_below(rows->count)] : NULL;
    artfile_bytes key = other && one_in(2) ? other->key : random_key(form);
    artfile_bytes value = other && one_in(4) ? other->value : random_value(form);
    if (expected->kind == ARTFILE_SORTED_VALUES)
        put_pair(tree, rows, key, (artfile_bytes){value.data, value.size % 2000});
    else
        put_both(tree, rows, key, value);
}

void change_rows(artfile_tree *tree, tree_model *expected, shape form, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (expected->rows.count > 0 && one_in(count > 100 ? 10 : 3))
            delete_row(tree, &expected->rows, random_below(expected->rows.count));
        else
            put_row(tree, expected, form);
    }
}

/* The bytes mean nothing, which shows that nothing interprets them. */
static void change_schema(artfile_tree *tree, tree_model *expected)
{
    static const size_t sizes[] = {0, 5, 40, 3000};
    expected->schema = pattern(sizes[random_below(COUNT_OF(sizes))], random_number());
    expect_ok(schema_store_set(tree, expected->schema));
}

static void change_layout(artfile_tree *tree, tree_model *expected)
{
    static const unsigned layouts[] = {ARTFILE_LAYOUT_ART, ARTFILE_LAYOUT_HOT, ARTFILE_LAYOUT_AUTO};
    expected->layout = layouts[random_below(COUNT_OF(layouts))];
    expect_ok(artfile_tree_repack(tree, expected->layout));
}

static void change_tree(artfile_txn *txn, const char *name, tree_model *expected, shape form)
{
    bool renews = !expected->kind || one_in(8);
    artfile_tree *tree = renews ? renew_tree(txn, name, expected, kinds[random_below(KIND_COUNT)])
                                : open_tree(txn, name, 0);
    if (!renews && one_in(10)) {
        expect_ok(artfile_tree_drop(tree));
        model_clear(&expected->rows);
        *expected = name[0] ? (tree_model){0} : new_tree(ARTFILE_UNIQUE);
        return;
    }
    if (one_in(5))
        change_schema(tree, expected);
    if (one_in(6))
        change_layout(tree, expected);
    if (!one_in(6))
        change_rows(tree, expected, form, 1 + random_below(renews || one_in(4) ? 900 : 12));
}

void change_index(artfile *file, index_model *expected, shape form)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    for (size_t i = 0; i < NAME_COUNT; i++)
        if (!one_in(3))
            change_tree(txn, tree_names[i], &expected->trees[i], form);
    expect_ok(artfile_commit(txn));
}

/* ---- Judging ---- */

artfile_tree *find_tree(artfile_txn *txn, const char *name)
{
    artfile_tree *tree;
    expect(artfile_tree_open(txn, name, 0, &tree) >= 0);
    return tree;
}

void expect_same_rows(const model *found, const model *expected)
{
    for (size_t i = 0; i < found->count && i < expected->count; i++) {
        expect_bytes(found->rows[i].key, expected->rows[i].key);
        expect_bytes(found->rows[i].value, expected->rows[i].value);
    }
    expect_equal(found->count, expected->count);
}

void compare_one_tree(artfile_tree *tree, const tree_model *expected)
{
    expect_equal(artfile_tree_is_non_unique(tree) != 0, expected->kind != ARTFILE_UNIQUE);
    expect_equal(artfile_tree_has_sorted_values(tree) != 0,
                 expected->kind == ARTFILE_SORTED_VALUES);
    artfile_bytes schema = TEXT(""), key, value;
    expect(schema_store_get(tree, &schema) >= 0);
    expect_bytes(schema, expected->schema);
    model found = {0};
    artfile_cursor *cursor = open_cursor(tree);
    while (artfile_cursor_next(cursor, &key, &value) == 0)
        model_append(&found, key, value);
    artfile_cursor_close(cursor);
    expect_same_rows(&found, &expected->rows);
    model_clear(&found);
}

void compare_all_trees(artfile_txn *txn, const index_model *expected)
{
    for (size_t i = 0; i < NAME_COUNT; i++) {
        artfile_tree *tree = find_tree(txn, tree_names[i]);
        expect_equal(tree != NULL, expected->trees[i].kind != 0);
        if (tree)
            compare_one_tree(tree, &expected->trees[i]);
    }
}

static void note_change(model *changes, artfile_bytes key, char sign, artfile_bytes value)
{
    if (!value.data)
        return;
    char *signed_value = allocate(1 + value.size);
    signed_value[0] = sign;
    memcpy(signed_value + 1, value.data, value.size);
    model_append(changes, key, (artfile_bytes){signed_value, 1 + value.size});
    free(signed_value);
}

model list_changes(artfile_tree *older, artfile_tree *newer)
{
    bool has_updates = !artfile_tree_is_non_unique(older) && !artfile_tree_is_non_unique(newer);
    model changes = {0};
    artfile_diff *diff;
    artfile_bytes key, before, after;
    expect_ok(artfile_diff_open(older, newer, &diff));
    int result;
    while ((result = artfile_diff_next(diff, &key, &before, &after)) == 0) {
        expect(key.data && (before.data || after.data));
        expect(has_updates || !before.data || !after.data);
        if (changes.count > 0)
            expect(compare_keys(changes.rows[changes.count - 1].key, key) < !has_updates);
        note_change(&changes, key, '-', before);
        note_change(&changes, key, '+', after);
    }
    expect_result(result, ARTFILE_NOT_FOUND);
    expect_result(artfile_diff_next(diff, NULL, NULL, NULL), ARTFILE_NOT_FOUND);
    artfile_diff_close(diff);
    return changes;
}

static int compare_pairs(const void *left, const void *right)
{
    const row *a = left, *b = right;
    int order = compare_keys(a->key, b->key);
    return order ? order : compare_keys(a->value, b->value);
}

/* The rows and the changes of one sign, as a multiset. */
static model rows_with(const model *rows, const model *changes, char sign)
{
    model all = model_copy(rows);
    for (size_t i = 0; i < changes->count; i++) {
        const row *at = &changes->rows[i];
        const char *value = at->value.data;
        if (value[0] == sign)
            model_append(&all, at->key, (artfile_bytes){value + 1, at->value.size - 1});
    }
    if (all.count > 0)
        qsort(all.rows, all.count, sizeof(row), compare_pairs);
    return all;
}

static size_t count_rows_of(const model *rows, artfile_bytes key)
{
    return model_rank(rows, key, UINT64_MAX) - model_rank(rows, key, 0);
}

static bool has_same_rows(const model *a, const model *b, artfile_bytes key)
{
    size_t count = count_rows_of(a, key);
    bool same = count == count_rows_of(b, key);
    const size_t in_a = model_rank(a, key, 0), in_b = model_rank(b, key, 0);
    for (size_t i = 0; same && i < count; i++)
        same = compare_pairs(&a->rows[in_a + i], &b->rows[in_b + i]) == 0;
    return same;
}

/* Exactly the keys whose lists of values differ have changes. */
static void judge_keys(const model *keys, const model *changes, const model *a, const model *b)
{
    for (size_t i = 0; i < keys->count; i++) {
        artfile_bytes key = keys->rows[i].key;
        if (i == 0 || compare_keys(keys->rows[i - 1].key, key) != 0)
            expect_equal(count_rows_of(changes, key) == 0, has_same_rows(a, b, key));
    }
}

model judge_diff(artfile_tree *older, artfile_tree *newer, const tree_model *before,
                 const tree_model *after)
{
    model changes = list_changes(older, newer);
    model grown = rows_with(&before->rows, &changes, '+');
    model unshrunk = rows_with(&after->rows, &changes, '-');
    expect_same_rows(&grown, &unshrunk);
    judge_keys(&grown, &changes, &before->rows, &after->rows);
    model_clear(&grown);
    model_clear(&unshrunk);
    return changes;
}
