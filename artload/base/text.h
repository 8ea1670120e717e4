/* Small pieces of text, which need not end in a zero byte. */
#ifndef ARTLOAD_TEXT_H
#define ARTLOAD_TEXT_H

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

static inline artfile_bytes text_of(const char *string)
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

/* Whether two names differ only in case and in the spaces around them. */
bool same_name_loosely(artfile_bytes a, artfile_bytes b);

/* The same for names that match loosely. */
uint32_t loose_name_hash(artfile_bytes name);

/* The ending of a plural: printf("%d row%s", count, plural(count)). */
static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

#endif
