#include "cli/size.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static bool parse_unit(const char *text, uint64_t *unit)
{
    static const char letters[] = "KMGT";
    text += strspn(text, " ");
    const char *letter = *text ? strchr(letters, toupper((unsigned char)*text)) : NULL;
    *unit = letter ? UINT64_C(1) << (10 * (letter - letters + 1)) : 1;
    if (letter && strcasecmp(++text, "iB") == 0)
        return true;
    return *text == '\0' || strcasecmp(text, "B") == 0;
}

bool size_parse(const char *text, uint64_t *bytes)
{
    if (!isdigit((unsigned char)*text))
        return false;
    uint64_t whole = 0;
    for (; isdigit((unsigned char)*text); text++) {
        if (__builtin_mul_overflow(whole, 10, &whole) ||
            __builtin_add_overflow(whole, *text - '0', &whole))
            return false;
    }
    double fraction = 0;
    if (*text == '.') {
        double weight = 1;
        while (isdigit((unsigned char)*++text)) {
            weight /= 10;
            fraction += weight * (*text - '0');
        }
    }
    uint64_t unit;
    return parse_unit(text, &unit) && !__builtin_mul_overflow(whole, unit, bytes) &&
           !__builtin_add_overflow(*bytes, (uint64_t)(fraction * (double)unit), bytes);
}

number_text size_text(uint64_t bytes)
{
    number_text result;
    if (bytes < 1024) {
        (void)snprintf(result.text, sizeof result.text, "%" PRIu64 " B", bytes);
        return result;
    }
    const char *unit = "KMGTPE";
    double scaled = (double)bytes / 1024;
    while (scaled >= 1023.95) {
        scaled /= 1024;
        unit++;
    }
    (void)snprintf(result.text, sizeof result.text, "%.1f %ciB", scaled, *unit);
    return result;
}

number_text count_text(uint64_t count)
{
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    number_text result = {""};
    char *out = result.text;
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            *out++ = ',';
        *out++ = digits[i];
    }
    return result;
}
