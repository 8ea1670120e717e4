#include "cli/convert/number.h"

#include <math.h>
#include <stdio.h>

#include "cli/scan.h"
#include "cli/types.h"

/* The exact decimal expansion of any double fits. */
enum { MOST_DIGITS = 1100, MOST_EXPONENT = 99999 };

static const char not_a_number[] = "is not a number";
static const char out_of_range[] = "is out of range for the type";

/* A number in ASCII, before its points and commas have a meaning. */
typedef struct {
    bool negative;
    char body[MOST_DIGITS]; /* digits, points, commas, and a space for any other separator */
    size_t size;
    bool has_exponent;
    int exponent;
} spelling;

/* The value is `digits` times ten to the power of `exponent`. */
typedef struct {
    char digits[MOST_DIGITS];
    size_t size;
    int exponent;
} decimal_number;

static bool take_minus(artfile_bytes *text)
{
    return take_prefix(text, "-") || take_prefix(text, "\u2212") || take_prefix(text, "\u2013") ||
           take_prefix(text, "\uff0d");
}

/* Also the accountants' forms: (12) and 12-. Returns whether the number is negative. */
static bool take_sign(artfile_bytes *text)
{
    artfile_bytes inner = *text;
    bool negative = true;
    if (take_prefix(&inner, "(") && take_suffix(&inner, ")"))
        *text = inner;
    else if (take_prefix(text, "+") || !(take_minus(text) || take_suffix(text, "-")))
        negative = false;
    *text = text_trim(*text);
    return negative;
}

/* The next character of a body, or 0. */
static char take_body_character(artfile_bytes *text)
{
    uint8_t first = text_at(*text, 0), third = text_at(*text, 2);
    if (is_digit(first) || first == '.' || first == ',') {
        *text = text_after(*text, 1);
        return (char)first;
    }
    if (first == 0xEF && text_at(*text, 1) == 0xBC && third >= 0x8C && third <= 0x99 &&
        third != 0x8D && third != 0x8F) {
        *text = text_after(*text, 3); /* the same in full width */
        return (char)(third - 0x60);
    }
    if (is_line_end((char)first))
        return 0;
    return take_space(text) || take_prefix(text, "'") || take_prefix(text, "\u2019") ? ' ' : 0;
}

static bool take_exponent(artfile_bytes *text, int *exponent)
{
    bool negative = !take_prefix(text, "+") && take_minus(text);
    if (!is_digit(text_at(*text, 0)))
        return false;
    for (; is_digit(text_at(*text, 0)); *text = text_after(*text, 1))
        if (*exponent <= MOST_EXPONENT)
            *exponent = *exponent * 10 + (text_at(*text, 0) - '0');
    if (negative)
        *exponent = -*exponent;
    return true;
}

static bool spell(artfile_bytes text, spelling *out)
{
    out->negative = take_sign(&text);
    out->size = 0;
    out->exponent = 0;
    for (char next; out->size < MOST_DIGITS && (next = take_body_character(&text));)
        out->body[out->size++] = next;
    out->has_exponent = take_prefix(&text, "e");
    if (out->has_exponent && !take_exponent(&text, &out->exponent))
        return false;
    return text.size == 0;
}

/* Groups of three, or as in India, groups of two before the last: 12,34,567. */
static bool is_well_grouped(const char *body, size_t size)
{
    size_t first = 0;
    while (first < size && is_digit(body[first]))
        first++;
    if (first == size)
        return true;
    if (first == 0 || first > 3 || body[0] == '0' || size - first < 4)
        return false;
    char separator = body[first];
    size_t last = size - 4;
    bool indian = separator == ',' && first < 3 && first < last && body[first + 3] == ',';
    size_t step = indian ? 3 : 4;
    for (size_t i = first; i < size; i++) {
        bool separates = i <= last && (i - first) % step == 0;
        if (separates ? body[i] != separator : !is_digit(body[i]))
            return false;
    }
    return body[last] == separator;
}

static bool interpret(const spelling *number, convention decimal, decimal_number *out)
{
    size_t whole = 0;
    while (whole < number->size && number->body[whole] != (decimal == DECIMAL_COMMA ? ',' : '.'))
        whole++;
    if (!is_well_grouped(number->body, whole))
        return false;
    out->size = 0;
    out->exponent = number->exponent;
    for (size_t i = 0; i < number->size; i++) {
        if (is_digit(number->body[i])) {
            out->digits[out->size++] = number->body[i];
            out->exponent -= i > whole;
        } else if (i > whole || (i < whole && number->has_exponent)) {
            return false;
        }
    }
    return out->size > 0;
}

static bool is_plain(artfile_bytes text)
{
    const char *data = text.data;
    for (size_t i = 0; i < text.size; i++)
        if (!is_digit(data[i]) && data[i] != '-')
            return false;
    return true;
}

clue number_clue(unsigned type, artfile_bytes text)
{
    spelling number;
    decimal_number value;
    if (is_plain(text) || !spell(text, &number))
        return (clue){0};
    bool by_point = interpret(&number, DECIMAL_POINT, &value);
    bool by_comma = interpret(&number, DECIMAL_COMMA, &value);
    if (by_point != by_comma)
        return (clue){.shown = by_point ? DECIMAL_POINT : DECIMAL_COMMA};
    bool has_point = memchr(number.body, '.', number.size);
    if (!by_point || (!has_point && !memchr(number.body, ',', number.size)))
        return (clue){0};
    /* 1.234 is the standard text of a float, and as a whole number 1,234 has one good reading. */
    bool usual = type_is_float(type) == has_point;
    return (clue){.ambiguous = true, .usual = usual ? DECIMAL_POINT : CONVENTION_UNKNOWN};
}

static const char *store_integer(unsigned type, bool negative, uint64_t size, artfile_cell *cell)
{
    if (type == ARTFILE_TYPE_U32 || type == ARTFILE_TYPE_U64) {
        cell->as.u64 = size;
        if (negative && size)
            return "is negative, which needs the type i32 or i64";
        return type == ARTFILE_TYPE_U32 && size > UINT32_MAX ? out_of_range : NULL;
    }
    uint64_t most = type == ARTFILE_TYPE_I32 ? INT32_MAX : INT64_MAX;
    cell->as.i64 = (int64_t)(negative ? 0 - size : size);
    return size > most + negative ? out_of_range : NULL;
}

static const char *to_integer(unsigned type, const spelling *number, const decimal_number *value,
                              artfile_cell *cell)
{
    uint64_t size = 0;
    int whole_digits = (int)value->size + value->exponent;
    for (int i = 0; i < (int)value->size || (i < whole_digits && size); i++) {
        unsigned digit = i < (int)value->size ? (unsigned)(value->digits[i] - '0') : 0;
        if (i >= whole_digits && digit)
            return "is not a whole number";
        if (i < whole_digits &&
            (__builtin_mul_overflow(size, 10, &size) || __builtin_add_overflow(size, digit, &size)))
            return out_of_range;
    }
    /* A spreadsheet shows numbers of twelve digits or more in this way, and saves what it shows. */
    if (value->exponent > 0 && size >= 100000000000)
        return "has lost its last digits, as in a spreadsheet's display of a long number";
    return store_integer(type, number->negative, size, cell);
}

static const char *parse_float(unsigned type, artfile_bytes standard, artfile_cell *cell)
{
    if (artfile_cell_parse(type, standard, NULL, cell))
        return out_of_range;
    return (type == ARTFILE_TYPE_F32 ? isinf(cell->as.f32) : isinf(cell->as.f64)) ? out_of_range
                                                                                  : NULL;
}

static const char *read_float_word(unsigned type, artfile_bytes text, artfile_cell *cell)
{
    bool negative = take_sign(&text);
    double value = NAN;
    if (take_prefix(&text, "infinity") || take_prefix(&text, "inf") || take_prefix(&text, "\u221e"))
        value = negative ? -INFINITY : INFINITY;
    else if (!take_prefix(&text, "nan"))
        return not_a_number;
    if (type == ARTFILE_TYPE_F32)
        cell->as.f32 = (float)value;
    else
        cell->as.f64 = value;
    return text.size ? not_a_number : NULL;
}

static const char *read_any_spelling(unsigned type, artfile_bytes text, convention decimal,
                                     artfile_cell *cell)
{
    spelling number;
    decimal_number value;
    if (!spell(text, &number))
        return type_is_float(type) ? read_float_word(type, text, cell) : not_a_number;
    if (!interpret(&number, decimal, &value))
        return not_a_number;
    if (!type_is_float(type))
        return to_integer(type, &number, &value, cell);
    char standard[MOST_DIGITS + 16];
    snprintf(standard, sizeof standard, "%s%.*se%d", number.negative ? "-" : "", (int)value.size,
             value.digits, value.exponent);
    return parse_float(type, bytes_of_text(standard), cell);
}

const char *number_read(unsigned type, artfile_bytes text, convention decimal, artfile_cell *cell)
{
    /* Nearly every cell is digits, perhaps with a minus sign and a point. */
    const char *data = text.data;
    bool negative = text_at(text, 0) == '-';
    size_t at = negative;
    uint64_t size = 0;
    for (; at < text.size && is_digit(data[at]); at++)
        size = size * 10 + (unsigned)(data[at] - '0');
    bool has_digits = at > negative;
    if (!type_is_float(type) && has_digits && at == text.size && at - negative < 20)
        return store_integer(type, negative, size, cell);
    if (type_is_float(type) && has_digits) {
        if (decimal != DECIMAL_COMMA && text_at(text, at) == '.' && is_digit(text_at(text, at + 1)))
            for (at++; at < text.size && is_digit(data[at]);)
                at++;
        if (at == text.size)
            return parse_float(type, text, cell);
    }
    return read_any_spelling(type, text, decimal, cell);
}
