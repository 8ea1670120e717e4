#include <stdlib.h>

#include "support.h"

enum { SCHEMAS = 600, TUPLES = 40 };

typedef struct {
    artfile_schema *schema;
    size_t fields;
    tuple tuples[TUPLES];
    uint8_t room[TUPLES][ROOM];
    artfile_bytes keys[TUPLES];
} sample;

static const artfile_field *key_field(const sample *set, size_t index)
{
    return artfile_schema_field(set->schema, ARTFILE_IN_KEY, index);
}

static void for_random_samples(void (*check)(const sample *))
{
    static sample set;
    for (int round = 0; round < SCHEMAS; round++) {
        set.fields = 1 + random_below(4);
        set.schema = random_schema(ARTFILE_IN_KEY, set.fields);
        for (size_t i = 0; i < TUPLES; i++) {
            random_tuple(set.schema, ARTFILE_IN_KEY, &set.tuples[i]);
            /* Shared leading cells let the later fields decide. */
            size_t shared = i ? random_below(set.fields) : 0;
            for (size_t field = 0; field < shared; field++)
                set.tuples[i].cells[field] = set.tuples[i - 1].cells[field];
            artfile_buffer key = BUFFER(set.room[i]);
            assert_ok(artfile_key_encode(set.schema, set.tuples[i].cells, set.fields, &key));
            set.keys[i] = bytes_of(key);
        }
        check(&set);
        artfile_schema_free(set.schema);
    }
}

static int compare_leading(const sample *set, const artfile_cell *a, const artfile_cell *b,
                           size_t count)
{
    int order = 0;
    for (size_t i = 0; i < count && order == 0; i++)
        order = compare_cells(key_field(set, i), &a[i], &b[i]);
    return order;
}

static bool starts_with(artfile_bytes bytes, artfile_bytes start)
{
    return bytes.size >= start.size && memcmp(bytes.data, start.data, start.size) == 0;
}

static void check_order(const sample *set)
{
    for (size_t a = 0; a < TUPLES; a++) {
        for (size_t b = 0; b < TUPLES; b++)
            cr_assert_eq(
                compare_bytes(set->keys[a], set->keys[b]),
                compare_leading(set, set->tuples[a].cells, set->tuples[b].cells, set->fields));
    }
}

Test(keys, byte_order_is_value_order)
{
    for_random_samples(check_order);
}

static void check_round_trip(const sample *set)
{
    for (size_t i = 0; i < TUPLES; i++) {
        uint8_t room[ROOM];
        artfile_cell cells[MOST_FIELDS];
        assert_ok(artfile_key_split(set->schema, set->keys[i], room, cells));
        cr_assert_eq(compare_leading(set, cells, set->tuples[i].cells, set->fields), 0);

        spelling spelled;
        spell(set->schema, ARTFILE_IN_KEY, set->tuples[i].cells, &spelled);
        artfile_buffer key = BUFFER(room);
        assert_ok(artfile_key_from_text(set->schema, spelled.texts, set->fields, &key));
        assert_bytes(bytes_of(key), set->keys[i]);
    }
}

Test(keys, come_back_as_cells_and_from_texts)
{
    for_random_samples(check_round_trip);
}

/* Where a key lies, seen from the keys that match the query: before, among or after them. */
static int expected_side(const sample *set, const artfile_cell *key, const artfile_cell *query,
                         size_t count, bool prefix)
{
    if (prefix && count > 0 && key_field(set, count - 1)->type <= ARTFILE_TYPE_ESCAPED &&
        compare_leading(set, key, query, count - 1) == 0 && !key[count - 1].is_null &&
        !query[count - 1].is_null &&
        starts_with(key[count - 1].as.bytes, query[count - 1].as.bytes))
        return 0;
    return compare_leading(set, key, query, count);
}

static void check_bounds(const sample *set)
{
    for (size_t q = 0; q < TUPLES; q++) {
        const artfile_cell *query = set->tuples[q].cells;
        size_t count = random_below(set->fields + 1);
        unsigned prefix = random_below(2) ? ARTFILE_BOUND_PREFIX : 0;
        uint8_t room[3][ROOM];
        artfile_buffer from = BUFFER(room[0]), to = BUFFER(room[1]), leading = BUFFER(room[2]);
        assert_ok(artfile_key_encode(set->schema, query, count, &leading));
        assert_ok(artfile_key_bound(set->schema, query, count, prefix, &from));
        int open = artfile_key_bound(set->schema, query, count, prefix | ARTFILE_BOUND_AFTER, &to);
        cr_assert_geq(open, 0);
        for (size_t k = 0; k < TUPLES; k++) {
            int side = compare_bytes(set->keys[k], bytes_of(from)) < 0
                           ? -1
                           : !open && compare_bytes(set->keys[k], bytes_of(to)) >= 0;
            cr_assert_eq(side, expected_side(set, set->tuples[k].cells, query, count, prefix));
            if (count < set->fields)
                cr_assert_eq(starts_with(set->keys[k], bytes_of(leading)),
                             compare_leading(set, set->tuples[k].cells, query, count) == 0);
        }
    }
}

Test(keys, bounds_enclose_exactly_the_matches)
{
    for_random_samples(check_bounds);
}

static void check_damage(const sample *set)
{
    for (size_t i = 0; i < TUPLES; i++) {
        uint8_t room[ROOM];
        artfile_buffer key = {memcpy(room, set->keys[i].data, ROOM), ROOM, set->keys[i].size};
        mutate(&key);
        artfile_bytes damaged = exact_copy(bytes_of(key));
        void *scratch = malloc(damaged.size);
        artfile_cell cells[MOST_FIELDS];
        int result = artfile_key_split(set->schema, damaged, scratch, cells);
        if (result != ARTFILE_DAMAGED) {
            assert_ok(result);
            assert_ok(artfile_key_encode(set->schema, cells, set->fields, &key));
            assert_bytes(bytes_of(key), damaged);
        }
        free(scratch);
        free((void *)damaged.data);
    }
}

Test(keys, any_bytes_are_refused_or_are_a_true_key)
{
    for_random_samples(check_damage);
}

static void check_small_buffers(const sample *set)
{
    for (size_t i = 0; i < TUPLES; i++) {
        if (set->keys[i].size == 0)
            continue;
        artfile_buffer key = {.capacity = random_below(set->keys[i].size)};
        key.data = malloc(key.capacity);
        cr_assert_eq(artfile_key_encode(set->schema, set->tuples[i].cells, set->fields, &key),
                     ARTFILE_TOO_LARGE);
        cr_assert_eq(key.size, set->keys[i].size);
        free(key.data);
    }
}

Test(keys, a_small_buffer_learns_the_size)
{
    for_random_samples(check_small_buffers);
}

Test(keys, have_the_specified_bytes)
{
    const struct {
        unsigned type, flags;
        artfile_bytes text, key;
    } cases[] = {
        {ARTFILE_TYPE_TEXT, 0, BYTES("a\0é"), BYTES("a\0é")},
        {ARTFILE_TYPE_TEXT, ARTFILE_FIELD_DESC, BYTES("a\0\1"), BYTES("\x9e\xfe\xfe\xfe\xfd\xff")},
        {ARTFILE_TYPE_TEXT, ARTFILE_FIELD_NULL, BYTES(""), BYTES("\1")},
        {ARTFILE_TYPE_TEXT, ARTFILE_FIELD_NULL, {NULL, 0}, BYTES("\0")},
        {ARTFILE_TYPE_BYTES, 0, BYTES("00Ff"), BYTES("\0\xff")},
        {ARTFILE_TYPE_U32, 0, BYTES("258"), BYTES("\0\0\1\2")},
        {ARTFILE_TYPE_U64, 0, BYTES("258"), BYTES("\0\0\0\0\0\0\1\2")},
        {ARTFILE_TYPE_I32, 0, BYTES("-2"), BYTES("\x7f\xff\xff\xfe")},
        {ARTFILE_TYPE_I64, 0, BYTES("2"), BYTES("\x80\0\0\0\0\0\0\2")},
        {ARTFILE_TYPE_F32, 0, BYTES("-1"), BYTES("\x40\x7f\xff\xff")},
        {ARTFILE_TYPE_F32, 0, BYTES("-0"), BYTES("\x80\0\0\0")},
        {ARTFILE_TYPE_F64, 0, BYTES("-nan"), BYTES("\xff\xf8\0\0\0\0\0\0")},
        {ARTFILE_TYPE_DATE, 0, BYTES("1970-01-01"), BYTES("\x0a\xfa\xa8")},
        {ARTFILE_TYPE_TIMESTAMP, 0, BYTES("0000-01-01T00:00:01.000000002Z"),
         BYTES("\0\0\0\0\1\0\0\0\2")},
        {ARTFILE_TYPE_IP, 0, BYTES("1.2.3.4"), BYTES("\4\1\2\3\4")},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        artfile_schema *schema = lone_schema(ARTFILE_IN_KEY, cases[i].type, cases[i].flags);
        uint8_t room[ROOM];
        artfile_buffer key = BUFFER(room);
        assert_ok(artfile_key_from_text(schema, &cases[i].text, 1, &key));
        assert_bytes(bytes_of(key), cases[i].key);
        artfile_schema_free(schema);
    }
}

Test(keys, refuse_cells_that_do_not_fit)
{
    const struct {
        unsigned type;
        artfile_cell cell;
    } cases[] = {
        {ARTFILE_TYPE_TEXT, {.is_null = 1}},
        {ARTFILE_TYPE_TEXT, {.as.bytes = {NULL, 1}}},
        {ARTFILE_TYPE_U32, {.as.u64 = UINT64_C(1) << 32}},
        {ARTFILE_TYPE_I32, {.as.i64 = (int64_t)INT32_MIN - 1}},
        {ARTFILE_TYPE_DATE, {.as.days = 2932897}},
        {ARTFILE_TYPE_TIMESTAMP, {.as.timestamp = {0, 1000000000}}},
        {ARTFILE_TYPE_TIMESTAMP, {.as.timestamp = {-62167219201, 0}}},
        {ARTFILE_TYPE_IP, {.as.ip.version = 5}},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        artfile_schema *schema = lone_schema(ARTFILE_IN_KEY, cases[i].type, 0);
        add_field(schema, ARTFILE_IN_ROW, cases[i].type, 0);
        uint8_t room[ROOM];
        artfile_buffer out = BUFFER(room);
        cr_assert_eq(artfile_key_encode(schema, &cases[i].cell, 1, &out), ARTFILE_INVALID);
        assert_detail("field \"f\"");
        cr_assert_eq(artfile_row_encode(schema, &cases[i].cell, &out), ARTFILE_INVALID);
        cr_assert_eq(artfile_key_encode(schema, &cases[i].cell, 2, &out), ARTFILE_INVALID);
        assert_detail("2 cells");
        artfile_schema_free(schema);
    }
}

Test(keys, the_limit_applies_to_the_encoded_form)
{
    static uint8_t zeros[ARTFILE_MAX_KEY_SIZE + 1], room[2 * sizeof zeros];
    artfile_schema *schema = lone_schema(ARTFILE_IN_KEY, ARTFILE_TYPE_TEXT, 0);
    artfile_buffer key = BUFFER(room);
    artfile_cell cell = {.as.bytes = {zeros, ARTFILE_MAX_KEY_SIZE}};
    assert_ok(artfile_key_encode(schema, &cell, 1, &key));
    assert_ok(artfile_key_bound(schema, &cell, 1, ARTFILE_BOUND_AFTER, &key));
    cr_assert(key.size == ARTFILE_MAX_KEY_SIZE && room[key.size - 1] == 1);
    cell.as.bytes.size++;
    cr_assert_eq(artfile_key_encode(schema, &cell, 1, &key), ARTFILE_TOO_LARGE);

    add_field(schema, ARTFILE_IN_KEY, ARTFILE_TYPE_TEXT, 0);
    cell.as.bytes.size = ARTFILE_MAX_KEY_SIZE / 2;
    assert_ok(artfile_key_encode(schema, &cell, 1, &key));
    cell.as.bytes.size++;
    cr_assert_eq(artfile_key_encode(schema, &cell, 1, &key), ARTFILE_TOO_LARGE);
    assert_detail("the limit is 65535");
    artfile_schema_free(schema);
}
