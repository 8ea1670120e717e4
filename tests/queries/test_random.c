/* Every query against the model, while random updates change the tree. */
#include "oracle.h"
#include "pair_model.h"

SUITE(random);

enum { LOADED = 2000, COMMITS = 5, STEPS = 5, PROBE_ROOM = 2 * KB };

typedef struct {
    artfile_bytes key;
    uint8_t bytes[PROBE_ROOM];
} probe;

/* A selection with room for its keys. It points into itself. */
typedef struct {
    selection chosen;
    probe ends[2];
} owned_selection;

/* A stored key, often cut, lengthened or changed: what routers skip is the hard case. */
static void draw_probe(probe *self, const model *all, shape form, size_t near)
{
    artfile_bytes key = near < all->count && !one_in(8) ? all->rows[near].key : random_key(form);
    size_t size = one_in(2) ? key.size : random_below(key.size + 1);
    memcpy(self->bytes, key.data, size);
    if (size > 0 && one_in(5))
        self->bytes[random_below(size)] ^= (uint8_t)(1u << random_below(8));
    while (one_in(4) && size < PROBE_ROOM)
        self->bytes[size++] = one_in(2) ? 0x00 : 0xFF;
    self->key = (artfile_bytes){self->bytes, size};
}

static void draw_selection(owned_selection *self, const model *all, shape form)
{
    size_t first = random_below(all->count + 1);
    draw_probe(&self->ends[0], all, form, first);
    draw_probe(&self->ends[1], all, form, first + random_below(one_in(2) ? 20 : 600));
    if (one_in(2))
        self->chosen = (selection){.prefix = &self->ends[0].key};
    else
        self->chosen = (selection){.from = one_in(8) ? NULL : &self->ends[0].key,
                                   .to = one_in(8) ? NULL : &self->ends[1].key};
}

static void query(artfile_tree *tree, const model *all, shape form)
{
    const artfile_bytes separators[] = {TEXT("/"),    TEXT("/s"),       TEXT(""),    TEXT("\0"),
                                        TEXT("\xFF"), TEXT("\xFF\xFF"), TEXT("\0\0")};
    owned_selection range;
    probe sought;
    draw_selection(&range, all, form);
    compare_selection(tree, all, range.chosen, separators[random_below(COUNT_OF(separators))]);
    for (size_t i = 0; i < 4; i++) {
        draw_probe(&sought, all, form, random_below(all->count + 1));
        compare_key(tree, all, i % 2 ? range.chosen : (selection){0}, sought.key);
    }
}

/* Range deletes that would take most of the tree are rare, so that it stays large. */
static void update(artfile_tree *tree, model *all, shape form)
{
    for (size_t left = random_below(150); left > 0; left--) {
        bool repeats = all->count > 0 && one_in(3);
        artfile_bytes key = repeats ? all->rows[random_below(all->count)].key : random_key(form);
        if (one_in(6))
            delete_both(tree, all, key);
        else
            (artfile_tree_has_sorted_values(tree) ? put_pair_both : put_both)(tree, all, key,
                                                                              random_value(form));
    }
    owned_selection range;
    draw_selection(&range, all, form);
    if (rows_within(all, range.chosen).count < all->count / 4 || one_in(30))
        delete_selection(tree, all, range.chosen);
}

static artfile *create_loaded(unsigned sort, shape form, model *all)
{
    artfile *file = create_sorted_index(sort, all);
    model list = random_list(form, one_in(8) ? 3 : LOADED);
    if (sort & ARTFILE_SORTED_VALUES)
        for (size_t i = 0; i < list.count; i++)
            pair_add(all, list.rows[one_in(2) ? i : i % 5].key, list.rows[i].value);
    else
        model_merge(all, &list, ARTFILE_DUPLICATES_LAST);
    commit_load(file, all);
    model_clear(&list);
    return file;
}

static void follow_the_model(unsigned sort, shape form)
{
    model all;
    artfile *file = create_loaded(sort, form, &all);
    artfile_set_write_memory(file, one_in(3) ? 32 * KB : 0);
    for (size_t commit = 0; commit < COMMITS; commit++) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        for (size_t step = 0; step < STEPS; step++) {
            update(open_tree(txn, NULL, 0), &all, form);
            query(open_tree(txn, NULL, 0), &all, form);
        }
        commit_and_check(file, txn);
        txn = begin(file, 0);
        expect(artfile_tree_layout(open_tree(txn, NULL, 0)) & sort);
        for (size_t step = 0; step < STEPS; step++)
            query(open_tree(txn, NULL, 0), &all, form);
        artfile_abort(txn);
    }
    compare_index(file, NULL, &all);
    artfile_close(file);
    model_clear(&all);
}

Test(random, every_query_follows_the_model)
{
    while (next_seed(KEY_SHAPES))
        for (size_t sort = 0; sort < TREE_SORTS; sort++)
            follow_the_model(tree_sort(sort), shape_of_seed());
}

Test(random, every_query_follows_the_model_with_sorted_values)
{
    const unsigned sorted = ARTFILE_NON_UNIQUE | ARTFILE_SORTED_VALUES;
    while (next_seed(KEY_SHAPES)) {
        shape form = {shape_of_seed().keys, one_in(2) ? SHORT_VALUES : NEARLY_WORD_VALUES};
        follow_the_model(sorted | ARTFILE_LAYOUT_ART, form);
        follow_the_model(sorted | ARTFILE_LAYOUT_HOT, form);
    }
}

/* Where the model's cursor is: just before the row with that key and arrival. */
typedef struct {
    probe at;
    uint64_t arrival;
} mark;

static void set_mark(mark *self, const row *beside, bool after)
{
    memcpy(self->at.bytes, beside->key.data, beside->key.size);
    self->at.key = (artfile_bytes){self->at.bytes, beside->key.size};
    self->arrival = beside->arrival + after;
}

/* In a unique tree a replaced row has a new arrival, so only the key may count. */
static size_t place_of(const mark *self, const model *rows, bool after)
{
    uint64_t arrival = after ? UINT64_MAX : 0;
    return model_rank(rows, self->at.key, rows->non_unique ? self->arrival : arrival);
}

static void wander(artfile_tree *tree, model *all, shape form)
{
    owned_selection range;
    draw_selection(&range, all, form);
    model rows = rows_within(all, range.chosen);
    if (rows.count == 0)
        return;
    artfile_cursor *cursor = open_cursor(tree);
    bound_cursor(cursor, range.chosen);
    size_t start = random_below(rows.count);
    expect_ok(artfile_cursor_seek_rank(cursor, start));
    mark place;
    bool after = false;
    set_mark(&place, &rows.rows[start], after);
    for (size_t step = 0; step < 100; step++) {
        if (step % 50 == 0) {
            update(tree, all, form);
            rows = rows_within(all, range.chosen);
        }
        bool forward = one_in(2);
        size_t index = place_of(&place, &rows, after) - !forward;
        artfile_bytes found[2];
        int result =
            (forward ? artfile_cursor_next : artfile_cursor_prev)(cursor, found, found + 1);
        expect_entry(result, found, &rows, index);
        if (result == 0)
            set_mark(&place, &rows.rows[index], after = forward);
    }
    artfile_cursor_close(cursor);
}

Test(random, a_bounded_cursor_keeps_its_place_through_changes)
{
    while (next_seed(KEY_SHAPES)) {
        for (size_t sort = 0; sort < TREE_SORTS; sort++) {
            model all;
            artfile *file = create_loaded(tree_sort(sort), shape_of_seed(), &all);
            artfile_txn *txn = begin(file, ARTFILE_WRITE);
            for (size_t i = 0; i < 8; i++)
                wander(open_tree(txn, NULL, 0), &all, shape_of_seed());
            commit_and_check(file, txn);
            artfile_close(file);
            model_clear(&all);
        }
    }
}
