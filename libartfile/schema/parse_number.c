#include "schema/parse_number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

static bool take_minus(stream *in)
{
    return !take_if(in, '+') && take_if(in, '-');
}

bool take_integer(stream *in, bool is_signed, artfile_cell *cell)
{
    bool negative = take_minus(in);
    if (!at_digit(in))
        return false;
    uint64_t magnitude = 0;
    while (at_digit(in)) {
        if (__builtin_mul_overflow(magnitude, 10, &magnitude) ||
            __builtin_add_overflow(magnitude, take_byte(in) - '0', &magnitude))
            return false;
    }
    cell->as.u64 = negative ? 0 - magnitude : magnitude;
    if (is_signed)
        return magnitude <= (uint64_t)INT64_MAX + negative;
    return !negative || magnitude == 0;
}

/* No point halfway between two doubles has more significant digits than this. Of the digits beyond
 * it, all that matters is whether any is not zero. */
enum { SIGNIFICANT_DIGITS = 768 };

/* digits * 10^exponent, with no leading zero. */
typedef struct {
    char digits[SIGNIFICANT_DIGITS + 32];
    size_t length;
    int64_t exponent;
    bool more;
} long_decimal;

static bool take_digits(stream *in, long_decimal *number, bool after_point)
{
    bool any = at_digit(in);
    while (at_digit(in)) {
        char digit = (char)take_byte(in);
        number->exponent -= after_point;
        if (number->length == SIGNIFICANT_DIGITS) {
            number->exponent++;
            number->more |= digit != '0';
        } else if (number->length > 0 || digit != '0') {
            number->digits[number->length++] = digit;
        }
    }
    return any;
}

static bool take_decimal(stream *in, long_decimal *number)
{
    number->length = 0;
    number->exponent = 0;
    number->more = false;
    bool any = take_digits(in, number, false);
    if (take_if(in, '.'))
        any |= take_digits(in, number, true);
    if (!take_if(in, 'e') && !take_if(in, 'E'))
        return any;
    bool negative = take_minus(in);
    any &= at_digit(in);
    int64_t exponent = 0;
    while (at_digit(in)) {
        int digit = take_byte(in) - '0';
        if (exponent < INT64_MAX / 100)
            exponent = exponent * 10 + digit;
    }
    number->exponent += negative ? -exponent : exponent;
    return any;
}

/* When the digits and the power of ten are both exact floats, one operation rounds correctly. */
static bool convert_short(const long_decimal *number, bool single, double *value)
{
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (number->length > (single ? 7U : 15U) || llabs(number->exponent) > (single ? 10 : 22))
        return false;
    int64_t whole = 0;
    for (size_t i = 0; i < number->length; i++)
        whole = whole * 10 + (number->digits[i] - '0');
    double power = powers[llabs(number->exponent)];
    if (single)
        *value = number->exponent < 0 ? (float)whole / (float)power : (float)whole * (float)power;
    else
        *value = number->exponent < 0 ? (double)whole / power : (double)whole * power;
    return true;
}

/* Written without a decimal point, the number means the same to strtod in every locale. */
static double convert_long(long_decimal *number, bool single)
{
    if (number->more || number->length == 0) {
        number->digits[number->length++] = number->more ? '1' : '0';
        number->exponent--;
    }
    (void)snprintf(number->digits + number->length, sizeof number->digits - number->length, "e%lld",
                   (long long)number->exponent);
    return single ? strtof(number->digits, NULL) : strtod(number->digits, NULL);
}

static bool take_word(stream *in, const char *word)
{
    if (in->left != strlen(word) || strncasecmp((const char *)in->at, word, in->left) != 0)
        return false;
    take_bytes(in, in->left);
    return true;
}

static bool take_magnitude(stream *in, bool single, double *value)
{
    if (take_word(in, "inf") || take_word(in, "infinity")) {
        *value = INFINITY;
        return true;
    }
    if (take_word(in, "nan")) {
        *value = NAN;
        return true;
    }
    long_decimal number;
    if (!take_decimal(in, &number))
        return false;
    if (!convert_short(&number, single, value))
        *value = convert_long(&number, single);
    return !isinf(*value);
}

bool take_float(stream *in, unsigned type, artfile_cell *cell)
{
    bool negative = take_minus(in);
    double value;
    if (!take_magnitude(in, type == ARTFILE_TYPE_F32, &value))
        return false;
    value = negative ? -value : value;
    if (type == ARTFILE_TYPE_F32)
        cell->as.f32 = (float)value;
    else
        cell->as.f64 = value;
    return true;
}
