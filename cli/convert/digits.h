/* The small steps of reading a date, a time or a zone. */
#ifndef CLI_DIGITS_H
#define CLI_DIGITS_H

#include "cli/scan.h"

typedef struct {
    int value;
    int digits;
} part;

static inline bool take(artfile_bytes *text, char wanted)
{
    if (text->size == 0 || text_at(*text, 0) != (uint8_t)wanted)
        return false;
    *text = text_after(*text, 1);
    return true;
}

static inline void skip_spaces(artfile_bytes *text)
{
    while (take_space(text))
        continue;
}

static inline part take_digits(artfile_bytes *text, int most)
{
    part number = {0};
    for (; number.digits < most && is_digit(text_at(*text, 0)); number.digits++) {
        number.value = number.value * 10 + (text_at(*text, 0) - '0');
        *text = text_after(*text, 1);
    }
    return number;
}

#endif
