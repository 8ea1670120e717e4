#include "cli/scan.h"

#include <strings.h>

static const char *const spaces[] = {
    " ", "\t", "\r", "\n", "\u00a0", "\u2007", "\u2009", "\u200b", "\u202f", "\u3000", "\ufeff",
};
enum { SPACE_COUNT = sizeof spaces / sizeof *spaces };

bool take_prefix(artfile_bytes *text, const char *word)
{
    size_t size = strlen(word);
    if (size > text->size || strncasecmp(text->data, word, size))
        return false;
    *text = text_after(*text, size);
    return true;
}

bool take_suffix(artfile_bytes *text, const char *word)
{
    size_t size = strlen(word);
    if (size > text->size || strncasecmp(text_after(*text, text->size - size).data, word, size))
        return false;
    text->size -= size;
    return true;
}

static bool is_visible_ascii(uint8_t byte)
{
    return byte > ' ' && byte < 0x80;
}

bool take_space(artfile_bytes *text)
{
    if (text->size == 0 || is_visible_ascii(text_at(*text, 0)))
        return false;
    for (size_t i = 0; i < SPACE_COUNT; i++)
        if (take_prefix(text, spaces[i]))
            return true;
    return false;
}

static bool take_last_space(artfile_bytes *text)
{
    if (text->size == 0 || is_visible_ascii(text_at(*text, text->size - 1)))
        return false;
    for (size_t i = 0; i < SPACE_COUNT; i++)
        if (take_suffix(text, spaces[i]))
            return true;
    return false;
}

artfile_bytes text_trim(artfile_bytes text)
{
    while (take_space(&text) || take_last_space(&text))
        continue;
    return text;
}
