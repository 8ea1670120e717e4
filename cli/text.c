#include "cli/text.h"

#include <string.h>

size_t text_decode(const uint8_t *bytes, size_t size, uint32_t *character)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    *character = bytes[0];
    if (bytes[0] < 0x80)
        return 1;
    size_t length = 2U + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    if (bytes[0] < 0xC2 || bytes[0] > 0xF4 || length > size)
        return 0;
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    if (code < least[length] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return 0;
    *character = code;
    return length;
}

bool text_is_control(uint32_t character)
{
    bool reorders_the_line = (character >= 0x202A && character <= 0x202E) ||
                             (character >= 0x2066 && character <= 0x2069);
    return character < 0x20 || (character >= 0x7F && character <= 0x9F) || reorders_the_line;
}

static char *escape_byte(char *out, uint8_t byte)
{
    static const char digits[] = "0123456789abcdef";
    static const char letters[] = {['\t'] = 't', ['\n'] = 'n', ['\r'] = 'r'};
    *out++ = '\\';
    if (byte < sizeof letters && letters[byte]) {
        *out++ = letters[byte];
        return out;
    }
    *out++ = 'x';
    *out++ = digits[byte >> 4];
    *out++ = digits[byte & 15];
    return out;
}

size_t text_escape(char *out, const void *data, size_t size)
{
    const uint8_t *bytes = data;
    char *next = out;
    for (size_t at = 0; at < size;) {
        uint32_t character;
        size_t length = text_decode(bytes + at, size - at, &character);
        if (length == 0 || text_is_control(character)) {
            next = escape_byte(next, bytes[at++]);
            continue;
        }
        next = mempcpy(next, bytes + at, length);
        at += length;
    }
    return (size_t)(next - out);
}

quoted_text text_quote(const void *data, size_t size)
{
    enum { SHOWN = 80 };
    const uint8_t *bytes = data;
    size_t shown = size < SHOWN ? size : SHOWN;
    /* Do not cut a character in two. */
    while (shown < size && shown > SHOWN - 3 && (bytes[shown] & 0xC0) == 0x80)
        shown--;
    quoted_text quoted = {"\""};
    size_t length = 1 + text_escape(quoted.text + 1, data, shown);
    const char *end = shown < size ? "...\"" : "\"";
    memcpy(quoted.text + length, end, strlen(end) + 1);
    return quoted;
}
