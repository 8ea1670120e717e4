#include <stdlib.h>

#include "support.h"

static void check_round_trip(const artfile_schema *schema, const tuple *original, artfile_bytes row)
{
    artfile_cell cells[MOST_FIELDS];
    assert_ok(artfile_row_split(schema, row, cells));
    const artfile_field *field;
    for (size_t i = 0; (field = artfile_schema_field(schema, ARTFILE_IN_ROW, i)); i++)
        cr_assert_eq(compare_cells(field, &cells[i], &original->cells[i]), 0);

    spelling spelled;
    spell(schema, ARTFILE_IN_ROW, cells, &spelled);
    uint8_t room[ROOM];
    artfile_buffer again = BUFFER(room);
    assert_ok(artfile_row_from_text(schema, spelled.texts, &again));
    assert_bytes(bytes_of(again), row);
}

static void check_damage(const artfile_schema *schema, artfile_buffer row)
{
    mutate(&row);
    artfile_bytes damaged = exact_copy(bytes_of(row));
    artfile_cell cells[MOST_FIELDS];
    int result = artfile_row_split(schema, damaged, cells);
    if (result != ARTFILE_DAMAGED) {
        assert_ok(result);
        assert_ok(artfile_row_encode(schema, cells, &row));
        assert_bytes(bytes_of(row), damaged);
    }
    free((void *)damaged.data);
}

Test(rows, come_back_and_any_other_bytes_are_refused_or_are_a_true_row)
{
    for (int round = 0; round < 2000; round++) {
        size_t count = random_below(round % 2 ? MOST_FIELDS + 1 : 3);
        artfile_schema *schema = random_schema(ARTFILE_IN_ROW, count);
        for (int i = 0; i < 30; i++) {
            tuple original;
            random_tuple(schema, ARTFILE_IN_ROW, &original);
            uint8_t room[ROOM];
            artfile_buffer row = BUFFER(room);
            assert_ok(artfile_row_encode(schema, original.cells, &row));
            check_round_trip(schema, &original, bytes_of(row));
            check_damage(schema, row);
        }
        artfile_schema_free(schema);
    }
}

static void assert_row(artfile_schema *schema, const artfile_bytes *texts, artfile_bytes expected)
{
    artfile_buffer row = {0};
    cr_assert_eq(artfile_row_from_text(schema, texts, &row), ARTFILE_TOO_LARGE);
    row.capacity = row.size;
    row.data = malloc(row.capacity);
    assert_ok(artfile_row_from_text(schema, texts, &row));
    assert_bytes(bytes_of(row), expected);
    free(row.data);
    artfile_schema_free(schema);
}

Test(rows, a_lone_field_is_plain)
{
    assert_row(lone_schema(ARTFILE_IN_ROW, ARTFILE_TYPE_TEXT, 0), &BYTES("é\0"), BYTES("é\0"));
    assert_row(lone_schema(ARTFILE_IN_ROW, ARTFILE_TYPE_U64, 0), &BYTES("258"),
               BYTES("\2\1\0\0\0\0\0\0"));
    assert_row(lone_schema(ARTFILE_IN_ROW, ARTFILE_TYPE_U64, ARTFILE_FIELD_OFFSET), &BYTES("3"),
               BYTES("\3\0\0\0\0\0\0\0"));
    assert_row(lone_schema(ARTFILE_IN_ROW, ARTFILE_TYPE_I32, 0), &BYTES("-2"),
               BYTES("\xfe\xff\xff\xff"));
    assert_row(lone_schema(ARTFILE_IN_ROW, ARTFILE_TYPE_F32, 0), &BYTES("-0"), BYTES("\0\0\0\x80"));
}

Test(rows, have_the_specified_bytes)
{
    artfile_schema *schema = lone_schema(ARTFILE_IN_ROW, ARTFILE_TYPE_TEXT, 0);
    add_field(schema, ARTFILE_IN_ROW, ARTFILE_TYPE_I64, ARTFILE_FIELD_NULL);
    add_field(schema, ARTFILE_IN_ROW, ARTFILE_TYPE_DATE, ARTFILE_FIELD_NULL);
    add_field(schema, ARTFILE_IN_ROW, ARTFILE_TYPE_U32, 0);
    add_field(schema, ARTFILE_IN_ROW, ARTFILE_TYPE_TEXT, 0);
    artfile_bytes texts[] = {BYTES("ab"), BYTES("-3"), {NULL, 0}, BYTES("300"), BYTES("z")};
    assert_row(schema, texts, BYTES("\2\2ab\5\xac\2z"));
}

Test(rows, null_bits_go_on_into_a_second_byte)
{
    artfile_schema *schema = lone_schema(ARTFILE_IN_ROW, ARTFILE_TYPE_U32, ARTFILE_FIELD_NULL);
    for (int i = 1; i < 10; i++)
        add_field(schema, ARTFILE_IN_ROW, ARTFILE_TYPE_U32, ARTFILE_FIELD_NULL);
    artfile_cell cells[10];
    assert_ok(artfile_row_split(schema, BYTES("\xff\2\7"), cells));
    cr_assert(cells[7].is_null && !cells[8].is_null && cells[8].as.u64 == 7 && cells[9].is_null);
    cr_assert_eq(artfile_row_split(schema, BYTES("\xff\6\7"), cells), ARTFILE_DAMAGED);
    artfile_bytes texts[10] = {[8] = BYTES("7")};
    assert_row(schema, texts, BYTES("\xff\2\7"));
}

Test(rows, a_bad_text_names_its_field)
{
    artfile_schema *schema = lone_schema(ARTFILE_IN_ROW, ARTFILE_TYPE_U32, 0);
    artfile_buffer row = {0};
    cr_assert_eq(artfile_row_from_text(schema, &BYTES("1\x1b"), &row), ARTFILE_INVALID);
    assert_detail("field \"f\": \"1\\x1b\" is not a u32");
    artfile_schema_free(schema);
}
