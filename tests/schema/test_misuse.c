/* Wrong arguments to the schema's calls, and a lack of memory in them. */
#include "../library/support.h"
#include "base/hooks.h"

SUITE(misuse);

static const artfile_field city = {.size = sizeof city, .name = {"city", 4}};

Test(misuse, wrong_arguments_are_refused_and_change_nothing)
{
    artfile_schema *schema;
    expect_result(artfile_schema_create(0, NULL), ARTFILE_INVALID);
    expect_result(artfile_schema_create(0x80, &schema), ARTFILE_INVALID);
    expect_detail("unknown flags in 0x80");
    expect_ok(artfile_schema_create(0, &schema));
    expect_ok(artfile_schema_add(schema, ARTFILE_IN_KEY, &city));
    expect_ok(artfile_schema_add(schema, ARTFILE_IN_ROW, &city));

    char room[16];
    artfile_buffer out = {room, sizeof room, 0};
    artfile_cell cell = {.as.bytes = TEXT("Oslo")};
    artfile_cell too_great = {.as.u64 = UINT64_C(1) << 32};
    artfile_field nameless = {.size = sizeof nameless, .name = {NULL, 3}};
    artfile_schema *found = schema;
    const int results[] = {
        artfile_schema_add(NULL, ARTFILE_IN_KEY, &city),
        artfile_schema_add(schema, 2, &city),
        artfile_schema_add(schema, ARTFILE_IN_KEY, NULL),
        artfile_schema_add(schema, ARTFILE_IN_KEY, &nameless),
        artfile_schema_compare(schema, NULL, 0),
        artfile_schema_compare(schema, schema, 0x80),
        artfile_tree_set_schema(NULL, schema),
        artfile_tree_get_schema(NULL, &found),
        artfile_key_encode(NULL, &cell, 1, &out),
        artfile_key_encode(schema, NULL, 1, &out),
        artfile_key_encode(schema, &cell, 1, NULL),
        artfile_key_bound(schema, &cell, 1, 0x80, &out),
        artfile_key_split(schema, TEXT("Oslo"), room, NULL),
        artfile_row_encode(schema, NULL, &out),
        artfile_row_split(schema, TEXT("Oslo"), NULL),
        artfile_cell_parse(99, TEXT("1"), room, &cell),
        artfile_cell_parse(ARTFILE_TYPE_BYTES, TEXT("00"), NULL, &cell),
        artfile_cell_format(99, &cell, &out),
        artfile_cell_format(ARTFILE_TYPE_U32, &too_great, &out),
    };
    for (size_t i = 0; i < COUNT_OF(results); i++)
        cr_expect_eq(results[i], ARTFILE_INVALID, "call %zu gave %d", i, results[i]);
    expect(found == NULL);
    expect_equal(artfile_schema_count(schema, ARTFILE_IN_KEY), 1);
    artfile_schema_free(schema);
}

static size_t allocations_left;

static bool fail_one_allocation(void)
{
    return --allocations_left == 0;
}

static int make_store_and_read(artfile_tree *tree)
{
    artfile_schema *made = NULL, *found = NULL;
    int result = artfile_schema_create(0, &made);
    for (size_t i = 0; result == 0 && i < 20; i++) {
        result = artfile_schema_add(made, ARTFILE_IN_KEY, &city);
        expect_equal(artfile_schema_count(made, ARTFILE_IN_KEY), i + (result == 0));
    }
    if (result == 0)
        result = artfile_tree_set_schema(tree, made);
    if (result == 0)
        result = artfile_tree_get_schema(tree, &found);
    if (result == 0)
        expect_ok(artfile_schema_compare(made, found, 0));
    artfile_schema_free(made);
    artfile_schema_free(found);
    return result;
}

Test(misuse, each_allocation_may_fail)
{
    artfile *file = create_index(0);
    size_t failing = 0;
    for (bool failed = true; failed;) {
        artfile_txn *txn = begin(file, ARTFILE_WRITE);
        artfile_tree *tree = open_tree(txn, NULL, 0);
        allocations_left = ++failing;
        hooks.fail_allocation = fail_one_allocation;
        int result = make_store_and_read(tree);
        hooks.fail_allocation = NULL;
        failed = allocations_left == 0 || allocations_left > failing;
        expect_result(result, failed ? ARTFILE_NO_MEMORY : 0);
        artfile_abort(txn);
    }
    expect(failing > 40); /* each field's name, as it is added and as it is read */
    artfile_close(file);
}
