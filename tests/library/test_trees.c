/* Transactions, and the named trees that one commit covers. */
#include <unistd.h>

#include "generate.h"

SUITE(trees);

static void commit_put(artfile *file, const char *name, artfile_bytes key, artfile_bytes value)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_put(open_tree(txn, name, ARTFILE_CREATE), key, value, 0));
    commit_and_check(file, txn);
}

static uint64_t newest_number(artfile *file)
{
    artfile_txn *txn = begin(file, 0);
    uint64_t found = artfile_txn_number(txn);
    artfile_abort(txn);
    return found;
}

Test(trees, numbers_rise_with_each_commit_that_changes_something)
{
    artfile *file = create_index(0);
    for (uint64_t i = 0; i < 3; i++) {
        uint64_t before = newest_number(file);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        uint64_t promised = artfile_txn_number(txn);
        expect_between(promised, before + 1, UINT64_MAX);
        expect_ok(artfile_put(open_tree(txn, NULL, 0), TEXT("key"), number(i), 0));
        commit_and_check(file, txn);
        expect_equal(newest_number(file), promised);

        txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, ARTFILE_CREATE | ARTFILE_UNIQUE);
        expect_result(artfile_delete(tree, TEXT("absent")), ARTFILE_NOT_FOUND);
        expect_result(artfile_put(tree, TEXT("key"), TEXT(""), ARTFILE_NO_OVERWRITE),
                      ARTFILE_EXISTS);
        commit_and_check(file, txn);
        expect_equal(newest_number(file), promised);
    }
    artfile_close(file);
}

Test(trees, a_refresh_follows_a_tree_through_its_life)
{
    artfile *file = create_index(0);
    artfile *reader = open_index(INDEX, 0);
    artfile_txn *snapshot = begin(reader, 0);
    artfile_tree *tree;
    artfile_bytes value;
    commit_put(file, "named", TEXT("key"), TEXT("first"));
    expect_result(artfile_tree_open(snapshot, "named", 0, &tree), ARTFILE_NOT_FOUND);
    expect_detail("named");
    expect_ok(artfile_refresh(snapshot));
    tree = open_tree(snapshot, "named", 0);
    expect_equal(artfile_txn_number(snapshot), newest_number(file));

    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_tree_drop(open_tree(txn, "named", 0)));
    commit_and_check(file, txn);
    expect_ok(artfile_get(tree, TEXT("key"), &value));
    expect_bytes(value, TEXT("first"));
    expect_ok(artfile_refresh(snapshot));
    expect_result(artfile_get(tree, TEXT("key"), &value), ARTFILE_STALE);

    txn = begin(file, ARTFILE_WRITE);
    artfile_tree *again = open_tree(txn, "named", ARTFILE_CREATE | ARTFILE_NON_UNIQUE);
    expect_ok(artfile_put(again, TEXT("key"), TEXT("second"), 0));
    commit_and_check(file, txn);
    expect_ok(artfile_refresh(snapshot));
    expect_ok(artfile_get(tree, TEXT("key"), &value));
    expect_bytes(value, TEXT("second"));
    expect_ok(artfile_commit(snapshot));
    artfile_close(reader);
    artfile_close(file);
}

enum { TREES = 150 };

/* In the order of the index, with bytes above 127, and up to the longest name. */
static const char *tree_name(size_t index)
{
    static char name[ARTFILE_MAX_NAME_SIZE + 1];
    size_t size = index % 10 == 3 ? ARTFILE_MAX_NAME_SIZE : 2 + index % 7;
    memset(name, 'n', size);
    name[0] = (char)(1 + index / 3 * 5);
    name[1] = (char)('a' + index % 3);
    name[size] = '\0';
    return index ? name : NULL;
}

typedef struct {
    model models[TREES];
    bool exists[TREES];
} forest;

static void compare_forest(artfile_txn *txn, const forest *expected)
{
    char name[ARTFILE_MAX_NAME_SIZE + 1] = "";
    for (size_t i = 0; i < TREES; i++) {
        artfile_tree *tree;
        expect_result(artfile_tree_open(txn, tree_name(i), 0, &tree),
                      expected->exists[i] ? 0 : ARTFILE_NOT_FOUND);
        if (!expected->exists[i])
            continue;
        expect_equal(count_of(tree), expected->models[i].count);
        if (one_in(10))
            compare_tree(tree, &expected->models[i]);
        if (i > 0) {
            expect_ok(artfile_tree_next_name(txn, name, name));
            expect(strcmp(name, tree_name(i)) == 0);
        }
    }
    expect_result(artfile_tree_next_name(txn, name, name), ARTFILE_NOT_FOUND);
}

static void change_some_tree(artfile_txn *txn, forest *expected)
{
    size_t index = random_below(TREES);
    model *own = &expected->models[index];
    artfile_tree *tree = open_tree(txn, tree_name(index), ARTFILE_CREATE);
    expected->exists[index] = true;
    if (one_in(4)) {
        expect_ok(artfile_tree_drop(tree));
        expected->exists[index] = index == 0;
        model_clear(own);
        own->non_unique = false;
    } else if (one_in(6)) {
        expect_ok(artfile_tree_clear(tree));
        model_clear(own);
        own->non_unique = one_in(2);
        open_tree(txn, tree_name(index), own->non_unique ? ARTFILE_NON_UNIQUE : ARTFILE_UNIQUE);
    } else {
        model list = random_list(shape_of_seed(), random_below(one_in(10) ? 200 : 5));
        artfile_bulk_options options = {.size = sizeof options,
                                        .duplicates = ARTFILE_DUPLICATES_LAST,
                                        .memory = one_in(2) ? 4 * KB : 64 * MB};
        bool loads = one_in(10);
        for (size_t i = 0; !loads && i < list.count; i++)
            expect_ok(artfile_put(tree, list.rows[i].key, list.rows[i].value, 0));
        if (loads)
            expect_ok(load(tree, &list, &options));
        model_merge(own, &list, ARTFILE_DUPLICATES_LAST);
        model_clear(&list);
    }
}

Test(trees, many_are_created_changed_cleared_dropped_and_listed)
{
    while (next_seed(5)) {
        forest expected = {.exists[0] = true};
        artfile *file = create_index(SMALL_SEGMENT_SHIFT);
        for (int round = 0; round < 8; round++) {
            artfile_set_write_memory(file, one_in(2) ? 16 * KB : 0);
            artfile_txn *txn = begin(file, ARTFILE_WRITE);
            for (size_t changes = random_below(150); changes > 0; changes--)
                change_some_tree(txn, &expected);
            compare_forest(txn, &expected);
            commit_and_check(file, txn);
            if (one_in(4))
                expect_ok(artfile_compact(file, 0, NULL));
        }
        artfile_txn *txn = begin(file, 0);
        compare_forest(txn, &expected);
        expect_ok(artfile_copy(txn, "copy.art"));
        artfile_abort(txn);
        artfile_close(file);
        file = open_index("copy.art", 0);
        txn = begin(file, 0);
        expect_ok(artfile_check(txn));
        compare_forest(txn, &expected);
        artfile_abort(txn);
        artfile_close(file);
        for (size_t i = 0; i < TREES; i++)
            model_clear(&expected.models[i]);
    }
}

Test(trees, an_abort_undoes_creation_clearing_and_dropping)
{
    artfile *file = create_index(0);
    commit_put(file, "cleared", TEXT("key"), TEXT("value"));
    commit_put(file, "dropped", TEXT("key"), TEXT("value"));
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, "created", ARTFILE_CREATE);
    expect_ok(artfile_tree_clear(open_tree(txn, "cleared", 0)));
    expect_ok(artfile_tree_drop(open_tree(txn, "dropped", 0)));
    artfile_abort(txn);
    commit_put(file, NULL, TEXT("key"), TEXT("value"));
    txn = begin(file, 0);
    expect_result(artfile_tree_open(txn, "created", 0, &tree), ARTFILE_NOT_FOUND);
    expect_equal(count_of(open_tree(txn, "cleared", 0)), 1);
    expect_equal(count_of(open_tree(txn, "dropped", 0)), 1);
    expect(open_tree(txn, "", 0) == open_tree(txn, NULL, 0));
    artfile_abort(txn);
    artfile_close(file);
}

static bool has_schema(artfile_txn *txn, const char *name, const artfile_schema *expected)
{
    artfile_schema *found;
    int result = artfile_tree_get_schema(open_tree(txn, name, ARTFILE_CREATE), &found);
    if (result == ARTFILE_NOT_FOUND)
        return false;
    expect_ok(result);
    expect_ok(artfile_schema_compare(expected, found, 0));
    artfile_schema_free(found);
    return true;
}

Test(trees, a_schema_survives_clearing_compacting_and_copying_but_not_dropping)
{
    static const char *const names[] = {NULL, "named"};
    for (size_t i = 0; i < 2 * COUNT_OF(names); i++) {
        const char *name = names[i / 2];
        artfile_schema *schema;
        artfile_field field = {.size = sizeof field, .name = pattern(i % 2 ? 5000 : 5, 0)};
        expect_ok(artfile_schema_create(0, &schema));
        expect_ok(artfile_schema_add(schema, ARTFILE_IN_KEY, &field));
        artfile *file = create_index(SMALL_SEGMENT_SHIFT);
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        expect_ok(artfile_tree_set_schema(open_tree(txn, name, ARTFILE_CREATE), schema));
        expect_ok(artfile_tree_clear(open_tree(txn, name, 0)));
        commit_and_check(file, txn);
        expect_ok(artfile_compact(file, 0, NULL));
        txn = begin(file, 0);
        unlink("copy.art");
        expect_ok(artfile_copy(txn, "copy.art"));
        artfile_abort(txn);
        artfile_close(file);

        file = open_index("copy.art", ARTFILE_WRITE);
        txn = begin(file, ARTFILE_WRITE);
        expect(has_schema(txn, name, schema));
        expect_ok(artfile_tree_drop(open_tree(txn, name, 0)));
        expect(!has_schema(txn, name, schema));
        commit_and_check(file, txn);
        artfile_close(file);
        artfile_schema_free(schema);
    }
}

Test(trees, closing_waits_for_the_last_transaction)
{
    artfile *file = create_index(0);
    artfile_txn *snapshot = begin(file, 0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_close(file);
    expect_ok(artfile_put(open_tree(txn, NULL, 0), TEXT("key"), TEXT("value"), 0));
    expect_ok(artfile_commit(txn));
    expect_ok(artfile_refresh(snapshot));
    expect_equal(count_of(open_tree(snapshot, NULL, 0)), 1);
    artfile_abort(snapshot);
}

Test(trees, handles_take_turns_at_writing)
{
    model expected = {0};
    artfile *files[] = {create_index(SMALL_SEGMENT_SHIFT), open_index(INDEX, ARTFILE_WRITE),
                        open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_SYNC)};
    for (int round = 0; round < 200; round++) {
        artfile *file = files[random_below(COUNT_OF(files))];
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_txn *second;
        expect_result(artfile_begin(files[random_below(COUNT_OF(files))],
                                    ARTFILE_WRITE | ARTFILE_NO_WAIT, &second),
                      ARTFILE_BUSY);
        for (int i = 0; i < 10; i++)
            put_both(open_tree(txn, NULL, 0), &expected, number(random_below(500) * 3),
                     random_value((shape){.values = ANY_VALUES}));
        commit_and_check(files[round % 3], txn);
    }
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        compare_index(files[i], NULL, &expected);
        artfile_close(files[i]);
    }
    model_clear(&expected);
}
