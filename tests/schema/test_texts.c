/* Standard texts, against the C library and against tables. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "support.h"

typedef struct {
    char text[ARTFILE_CELL_TEXT_SIZE + 1];
} cell_text;

static cell_text format(unsigned type, artfile_cell cell)
{
    cell_text result = {""};
    artfile_buffer text = {.data = result.text, .capacity = ARTFILE_CELL_TEXT_SIZE};
    assert_ok(artfile_cell_format(type, &cell, &text));
    return result;
}

static artfile_cell parse(unsigned type, const char *text)
{
    static uint8_t scratch[ROOM];
    artfile_cell cell;
    assert_ok(artfile_cell_parse(type, (artfile_bytes){text, strlen(text)}, scratch, &cell));
    return cell;
}

Test(texts, spellings_become_the_standard_form)
{
    const struct {
        unsigned type;
        const char *given, *standard;
    } cases[] = {
        {ARTFILE_TYPE_BYTES, "00aBFf", "00abff"},
        {ARTFILE_TYPE_ESCAPED, "a\\\\\\t\n\\x0D\\x41é\\xc3", "a\\\\\\t\\n\\rAé\\xc3"},
        {ARTFILE_TYPE_ESCAPED, "\xc2\x9b\xed\xa0\x80\x7f€😀", "\\xc2\\x9b\\xed\\xa0\\x80\\x7f€😀"},
        {ARTFILE_TYPE_ESCAPED, "\xc0\xaf\xf4\x90\x80\x80", "\\xc0\\xaf\\xf4\\x90\\x80\\x80"},
        {ARTFILE_TYPE_U32, "+007", "7"},
        {ARTFILE_TYPE_U64, "18446744073709551615", "18446744073709551615"},
        {ARTFILE_TYPE_I64, "-9223372036854775808", "-9223372036854775808"},
        {ARTFILE_TYPE_F32, "0.1", "0.1"},
        {ARTFILE_TYPE_F32, "16777217", "16777216"},
        {ARTFILE_TYPE_F32, "1e-45", "1e-45"},
        {ARTFILE_TYPE_F64, "-0.0", "-0"},
        {ARTFILE_TYPE_F64, "0e999", "0"},
        {ARTFILE_TYPE_F64, "100.", "100"},
        {ARTFILE_TYPE_F64, "1e20", "100000000000000000000"},
        {ARTFILE_TYPE_F64, "1E21", "1e+21"},
        {ARTFILE_TYPE_F64, "1e23", "1e+23"},
        {ARTFILE_TYPE_F64, ".000001", "0.000001"},
        {ARTFILE_TYPE_F64, "0.00000015", "1.5e-7"},
        {ARTFILE_TYPE_F64, "4.9e-324", "5e-324"},
        {ARTFILE_TYPE_F64, "-Infinity", "-inf"},
        {ARTFILE_TYPE_F64, "NaN", "nan"},
        {ARTFILE_TYPE_TIMESTAMP, "2025-03-04", "2025-03-04T00:00:00Z"},
        {ARTFILE_TYPE_TIMESTAMP, "2025-03-04 05:06", "2025-03-04T05:06:00Z"},
        {ARTFILE_TYPE_TIMESTAMP, "1969-12-31T23:59:59.25Z", "1969-12-31T23:59:59.250Z"},
        {ARTFILE_TYPE_TIMESTAMP, "2025-01-01T00:00:00.0001+05:30", "2024-12-31T18:30:00.000100Z"},
        {ARTFILE_TYPE_TIMESTAMP, "2025-01-01T00:00:00.1234567-08",
         "2025-01-01T08:00:00.123456700Z"},
        {ARTFILE_TYPE_UUID, "123E4567E89B12D3A456426614174000",
         "123e4567-e89b-12d3-a456-426614174000"},
        {ARTFILE_TYPE_IP, "2001:0DB8:0:0:0:0:0:1", "2001:db8::1"},
        {ARTFILE_TYPE_IP, "::ffff:1.2.3.4", "::ffff:1.2.3.4"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        cell_text found = format(cases[i].type, parse(cases[i].type, cases[i].given));
        cr_expect_str_eq(found.text, cases[i].standard, "%s gave %s", cases[i].given, found.text);
    }
}

Test(texts, misspellings_are_refused)
{
    const char *const cases[TYPES][10] = {
        [ARTFILE_TYPE_BYTES] = {"0", "0g", "0x00"},
        [ARTFILE_TYPE_ESCAPED] = {"\\", "\\q", "\\x4"},
        [ARTFILE_TYPE_U32] = {"", "-1", "4294967296", "1 ", "1.0", "+-1"},
        [ARTFILE_TYPE_U64] = {"18446744073709551616"},
        [ARTFILE_TYPE_I32] = {"2147483648", "-2147483649", "-"},
        [ARTFILE_TYPE_I64] = {"9223372036854775808", "-9223372036854775809"},
        [ARTFILE_TYPE_F32] = {"3.5e38"},
        [ARTFILE_TYPE_F64] = {"", ".", "e5", "1e", "1,5", "0x10", "1e309", "infinite",
                              "1e99999999999999999999999"},
        [ARTFILE_TYPE_DATE] = {"2025-02-29", "1900-02-29", "2025-13-01", "2025-00-01", "2025-01-00",
                               "2025-1-1", "10000-01-01", "2025-99-01"},
        [ARTFILE_TYPE_TIMESTAMP] = {"2025-01-01T", "2025-01-01T24:00", "2025-01-01T00:00:60",
                                    "2025-01-01T00:00:00.", "2025-01-01T00:00:00.0000000001",
                                    "0000-01-01T00:00+01:00", "2025-01-01T00:00 UTC"},
        [ARTFILE_TYPE_UUID] = {"", "123e4567-e89b-12d3-a456-42661417400",
                               "123e4567e-89b-12d3-a456-426614174000"},
        [ARTFILE_TYPE_IP] = {"", "1.2.3", "1.2.3.256", "1.2.3.4/8", ":::"},
    };
    for (unsigned type = 0; type < TYPES; type++) {
        for (const char *const *text = cases[type]; *text; text++) {
            uint8_t scratch[ROOM];
            artfile_cell cell;
            artfile_bytes bytes = exact_copy((artfile_bytes){*text, strlen(*text)});
            cr_expect_eq(artfile_cell_parse(type, bytes, scratch, &cell), ARTFILE_INVALID,
                         "%s took \"%s\"", artfile_type_name(type), *text);
            free((void *)bytes.data);
        }
    }
}

Test(texts, dates_agree_with_gmtime)
{
    for (int32_t days = -719528; days <= 2932896; days += days > 0 && days < 60000 ? 1 : 17) {
        time_t seconds = (time_t)days * 86400;
        struct tm time;
        gmtime_r(&seconds, &time);
        char expected[48];
        snprintf(expected, sizeof expected, "%04d-%02d-%02d", time.tm_year + 1900, time.tm_mon + 1,
                 time.tm_mday);
        cell_text found = format(ARTFILE_TYPE_DATE, (artfile_cell){.as.days = days});
        cr_assert_str_eq(found.text, expected);
        cr_assert_eq(parse(ARTFILE_TYPE_DATE, expected).as.days, days);
    }
}

static double read_back(const char *text, bool single)
{
    return single ? strtof(text, NULL) : strtod(text, NULL);
}

static int significant_digits(const char *text)
{
    text += strspn(text, "-0.");
    int digits = 0, through_last = 0;
    for (; *text && *text != 'e'; text++) {
        digits += *text != '.';
        through_last = *text > '0' ? digits : through_last;
    }
    return through_last;
}

static void check_shortest(double number, bool single)
{
    if (!isfinite(number) || number == 0)
        return;
    unsigned type = single ? ARTFILE_TYPE_F32 : ARTFILE_TYPE_F64;
    cell_text found = format(type, single ? (artfile_cell){.as.f32 = (float)number}
                                          : (artfile_cell){.as.f64 = number});
    cr_assert_eq(read_back(found.text, single), number, "%a gave %s", number, found.text);
    artfile_cell cell = parse(type, found.text);
    cr_assert_eq(single ? cell.as.f32 : cell.as.f64, number);

    char rounded[64];
    int digits = significant_digits(found.text);
    snprintf(rounded, sizeof rounded, "%.*e", digits - 1, number);
    if (read_back(rounded, single) == number)
        cr_assert_eq(strtold(rounded, NULL), strtold(found.text, NULL), "%s is nearer than %s",
                     rounded, found.text);
    snprintf(rounded, sizeof rounded, "%.*e", digits - 2, number);
    cr_assert(digits == 1 || read_back(rounded, single) != number, "%s is shorter than %s", rounded,
              found.text);
}

Test(texts, floats_are_the_shortest_that_read_back)
{
    for (int exponent = -1074; exponent <= 1023; exponent++) {
        double power = ldexp(1, exponent);
        check_shortest(power, false);
        check_shortest(nextafter(power, 0), false);
        check_shortest(nextafter(power, INFINITY), false);
        if (exponent >= -149 && exponent <= 127) {
            check_shortest(power, true);
            check_shortest(nextafterf((float)power, 0), true);
        }
    }
    for (int i = 0; i < 40000; i++) {
        artfile_cell cell = {.as.u64 = random_bits()};
        check_shortest(cell.as.f64, false);
        check_shortest(cell.as.f32, true);
        double ordinary = (double)random_below(1000000) / pow(10, (double)random_below(12));
        check_shortest(ordinary, false);
        check_shortest((float)ordinary, true);
    }
}

Test(texts, decimals_round_as_strtod_does)
{
    char text[1100];
    for (int i = 0; i < 40000; i++) {
        snprintf(text, sizeof text, "%zu.%zue%d", random_below((size_t)1 << random_below(40)),
                 random_below((size_t)1 << random_below(30)), (int)random_below(50) - 25);
        cr_assert_eq(parse(ARTFILE_TYPE_F64, text).as.f64, strtod(text, NULL), "%s", text);
        cr_assert_eq(parse(ARTFILE_TYPE_F32, text).as.f32, strtof(text, NULL), "%s", text);
    }
    /* Halfway between two doubles, and then above it only by the thousandth digit. */
    snprintf(text, sizeof text, "9007199254740993.%01000d", 0);
    cr_assert_eq(parse(ARTFILE_TYPE_F64, text).as.f64, 9007199254740992.0);
    snprintf(text, sizeof text, "9007199254740993.%01000d", 1);
    cr_assert_eq(parse(ARTFILE_TYPE_F64, text).as.f64, 9007199254740994.0);
}
