/* Reading small pieces of text, which need not end in a zero byte. */
#ifndef CLI_SCAN_H
#define CLI_SCAN_H

#include <artfile.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline bool is_digit(int c)
{
    return c >= '0' && c <= '9';
}

static inline bool is_letter(int c)
{
    return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

static inline bool is_line_end(char c)
{
    return c == '\n' || c == '\r';
}

static inline artfile_bytes bytes_of_text(const char *string)
{
    return (artfile_bytes){string, strlen(string)};
}

static inline bool same_bytes(artfile_bytes a, artfile_bytes b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static inline artfile_bytes text_after(artfile_bytes text, size_t count)
{
    return (artfile_bytes){(const char *)text.data + count, text.size - count};
}

/* The byte at `index`, or 0 past the end. */
static inline uint8_t text_at(artfile_bytes text, size_t index)
{
    return index < text.size ? ((const uint8_t *)text.data)[index] : 0;
}

/* Each removes `word` from one end if it is there. ASCII letters match in either case. */
bool take_prefix(artfile_bytes *text, const char *word);
bool take_suffix(artfile_bytes *text, const char *word);

/* Removes one leading space of any kind: a tab, a no-break space and so on. */
bool take_space(artfile_bytes *text);

artfile_bytes text_trim(artfile_bytes text);

#endif
