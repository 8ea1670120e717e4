#include "csv/sample.h"

#include "base/buffer.h"
#include "csv/names.h"

enum { ROWS_TRIED_AS_HEADER = 100 };

static void classify(row_shape *shape, artfile_bytes text, size_t column)
{
    size_t digits = 0, letters = 0;
    text = text_trim(text);
    for (size_t i = 0; i < text.size; i++) {
        digits += is_digit(text_at(text, i));
        letters += is_letter(text_at(text, i)) || text_at(text, i) >= 0xC0;
    }
    uint64_t bit = (uint64_t)(text.size > 0) << column;
    shape->present |= bit;
    if (digits > 2 * letters && !is_letter(text_at(text, 0)))
        shape->numeric |= bit;
    if (digits == text.size)
        shape->whole |= bit;
    if (digits == 4 && text.size == 4 && (text_at(text, 0) == '1' || text_at(text, 0) == '2'))
        shape->years |= bit;
}

static bool names_every_key(const record *row, size_t stored, const string_list *keys)
{
    size_t named = 0;
    for (size_t i = 0; i < keys->count; i++) {
        if (option_may_be_position(keys->items[i]))
            continue;
        size_t column = 0;
        while (column < stored && (field_is_blank(&row->fields[column]) ||
                                   !option_may_name(keys->items[i], row->fields[column].text)))
            column++;
        if (column == stored)
            return false;
        named++;
    }
    return named > 0;
}

static bool has_bare_commas(artfile_bytes text)
{
    for (size_t i = 0; i < text.size; i++) {
        bool decimal = i > 0 && is_digit(text_at(text, i - 1)) && is_digit(text_at(text, i + 1));
        if (text_at(text, i) == ',' && !decimal && text_at(text, i + 1) != ' ')
            return true;
    }
    return false;
}

/* For a field after a delimiter. The dialect may have skipped the space; one in quotes is data. */
static bool follows_space(const field *cell)
{
    const char *text = cell->text.data;
    return cell->quoted ? text[-2] == ' ' : text[-1] == ' ' || text_at(cell->text, 0) == ' ';
}

static row_shape shape_of(const record *row)
{
    const field *first = &row->fields[0];
    artfile_bytes lead = text_trim(first->text);
    row_shape shape = {
        .width = row->count,
        .fault = row->fault,
        .comment = !first->quoted && (text_at(lead, 0) == '#' || take_prefix(&lead, "// ") ||
                                      take_prefix(&lead, "% ") || take_prefix(&lead, "```")),
        .phrase = memchr(text_trim(first->text).data, ' ', text_trim(first->text).size),
        .bare_commas = has_bare_commas(row->text),
    };
    for (size_t i = 0; i < smaller(row->count, row->capacity); i++) {
        const field *cell = &row->fields[i];
        if (field_is_blank(cell))
            continue;
        shape.extent = i + 1;
        shape.filled++;
        if (i < 64)
            classify(&shape, cell->text, i);
        if (i > 0) {
            bool spaced = follows_space(cell);
            shape.has_spaced |= spaced;
            shape.has_tight |= !spaced && !cell->quoted;
        }
    }
    return shape;
}

void take_sample(sample *out, artfile_bytes text, bool whole, dialect rules,
                 const settings *options, field *fields)
{
    parser state;
    record row = {.fields = fields, .capacity = MOST_COLUMNS};
    parser_begin(&state, text, rules, 0);
    out->rules = rules;
    out->count = 0;
    for (bool gap = false; out->count < SAMPLE_ROWS && parser_next(&state, &row);) {
        /* The end of the sample may have cut the row, or a quoted field in it. */
        bool cut = !whole && (row.fault == QUOTE_UNCLOSED || state.position == text.size);
        if (cut && out->count)
            return;
        row_shape shape = shape_of(&row);
        if (shape.filled == 0 && !options->keep_empty_rows) {
            gap = true;
            continue;
        }
        shape.offset = (size_t)((const char *)row.text.data - (const char *)text.data);
        shape.lines_before = row.line;
        shape.after_gap = gap;
        shape.names_keys = out->count < ROWS_TRIED_AS_HEADER && !options->no_header &&
                           names_every_key(&row, smaller(row.count, row.capacity),
                                           &options->columns[ARTFILE_IN_KEY]);
        out->rows[out->count++] = shape;
        gap = false;
        if (cut)
            return;
    }
}
