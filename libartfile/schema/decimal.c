/*
 * Raffaello Giulietti's Schubfach method. The reals that round to a float form an interval. Scale
 * it by the power of ten that makes it at least 1 and less than 10 wide: it then holds at most one
 * multiple of ten, which is the shortest answer, and otherwise an integer next to the float is.
 */
#include "schema/decimal.h"

#include <pthread.h>
#include <stdbool.h>

__extension__ typedef unsigned __int128 uint128;

enum { LEAST_POWER = -292, GREATEST_POWER = 324, GREATEST_EXACT_POWER = 55, LIMBS = 16 };

/* The leading 128 bits of each power of ten, rounded up. Those of five are the same. */
static uint128 powers[GREATEST_POWER - LEAST_POWER + 1];

static uint128 leading_bits(const uint64_t limbs[LIMBS])
{
    int top = LIMBS - 1;
    while (top > 2 && limbs[top] == 0)
        top--;
    uint128 bits = (uint128)limbs[top] << 64 | limbs[top - 1];
    int spare = __builtin_clzll(limbs[top]);
    return spare ? bits << spare | limbs[top - 2] >> (64 - spare) : bits;
}

static void compute_powers(void)
{
    uint64_t product[LIMBS] = {[2] = 1};
    for (int power = 0; power <= GREATEST_POWER; power++) {
        powers[power - LEAST_POWER] = leading_bits(product) + (power > GREATEST_EXACT_POWER);
        uint128 carry = 0;
        for (int i = 0; i < LIMBS; i++) {
            carry += (uint128)product[i] * 5;
            product[i] = (uint64_t)carry;
            carry >>= 64;
        }
    }
    uint64_t quotient[LIMBS] = {[LIMBS - 1] = UINT64_C(1) << 63};
    for (int power = -1; power >= LEAST_POWER; power--) {
        uint128 rest = 0;
        for (int i = LIMBS - 1; i >= 0; i--) {
            rest = rest << 64 | quotient[i];
            quotient[i] = (uint64_t)(rest / 5);
            rest %= 5;
        }
        powers[power - LEAST_POWER] = leading_bits(quotient) + 1;
    }
}

/* The whole part of number * power / 2^128, made odd if it has a fraction: comparing that with an
 * even number gives the same answer as the exact product would. */
static uint64_t scale(uint64_t number, uint128 power)
{
    uint128 low = (uint128)(uint64_t)power * number;
    uint128 high = (power >> 64) * number + (low >> 64);
    return (uint64_t)(high >> 64) | ((uint64_t)high > 1);
}

/* For significand * 2^exponent. At a power of two, the float below is half as far as the one above.
 * Everything is scaled by a further 4, to make the interval's ends whole. */
static decimal shortest(uint64_t significand, int exponent, bool narrow_below)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, compute_powers);

    /* log10(2), log10(4/3) and log2(10) in fixed point */
    int tens = (exponent * 1262611 - (narrow_below ? 524031 : 0)) >> 22;
    int shift = exponent + ((-tens * 1741647) >> 19) + 1;
    uint128 power = powers[-tens - LEAST_POWER];
    uint64_t ends_excluded = significand & 1; /* a tie rounds to the even float */
    uint64_t low = scale((4 * significand - 2 + narrow_below) << shift, power) + ends_excluded;
    uint64_t high = scale((4 * significand + 2) << shift, power) - ends_excluded;
    uint64_t exact = scale(4 * significand << shift, power);

    uint64_t below = exact / 4;
    uint64_t ten_below = below - below % 10;
    if (below >= 10 && low <= 4 * ten_below)
        return (decimal){ten_below, tens};
    if (below >= 10 && 4 * (ten_below + 10) <= high)
        return (decimal){ten_below + 10, tens};
    bool below_fits = low <= 4 * below;
    bool above_fits = 4 * (below + 1) <= high;
    uint64_t halfway = 4 * below + 2;
    bool above_is_nearer = exact > halfway || (exact == halfway && (below & 1));
    return (decimal){below + (above_fits && (!below_fits || above_is_nearer)), tens};
}

static decimal decimal_of(uint64_t bits, unsigned fraction_bits, unsigned exponent_bits)
{
    uint64_t leading_one = UINT64_C(1) << fraction_bits;
    uint64_t fraction = bits & (leading_one - 1);
    int biased = (int)((bits >> fraction_bits) & ((1U << exponent_bits) - 1));
    int bias = (1 << (exponent_bits - 1)) - 1 + (int)fraction_bits;
    decimal result =
        biased == 0 ? shortest(fraction, 1 - bias, false)
                    : shortest(leading_one | fraction, biased - bias, fraction == 0 && biased > 1);
    for (; result.digits % 10000 == 0; result.digits /= 10000)
        result.exponent += 4;
    for (; result.digits % 10 == 0; result.digits /= 10)
        result.exponent++;
    return result;
}

decimal decimal_of_f32(uint32_t bits)
{
    return decimal_of(bits, 23, 8);
}

decimal decimal_of_f64(uint64_t bits)
{
    return decimal_of(bits, 52, 11);
}
