/* Showing bytes that may not be text. */
#ifndef CLI_TEXT_H
#define CLI_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The length of the valid UTF-8 character that starts the `size` > 0 bytes, or 0. */
size_t text_decode(const uint8_t *bytes, size_t size, uint32_t *character);

/* Whether a terminal would act on the character instead of showing it. */
bool text_is_control(uint32_t character);

enum { TEXT_ESCAPE_GROWTH = 4 };

/* Writes control characters and bytes that are not UTF-8 as \t, \n, \r or \xHH. `out` needs
 * TEXT_ESCAPE_GROWTH times `size` bytes. Returns the length written, with no terminator. */
size_t text_escape(char *out, const void *data, size_t size);

/* Escaped bytes in double quotes, for a message; a long text is cut and ends in "...".
 * Use it within one expression: message("no column %s", text_quote(name, size).text). */
typedef struct {
    char text[336];
} quoted_text;

quoted_text text_quote(const void *data, size_t size);

#endif
