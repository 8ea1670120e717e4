/* Other encodings to UTF-8, by iconv. */
#ifndef ARTLOAD_TRANSCODE_H
#define ARTLOAD_TRANSCODE_H

#include "input/window.h"

bool encoding_is_known(const char *encoding);
bool encoding_is_utf8(const char *encoding);

/* Whether both read the first bytes alike. An encoding has too many names to compare those. */
bool encodings_agree(const char *one, const char *other, artfile_bytes head);

/* Puts a decoder in front of the window. What it cannot decode becomes the byte 0xFF, which is
 * never UTF-8, so that the parser can tell which line it is on. */
int transcode_stream(window *input, const char *encoding);

/* An encoding of one byte to a character that agrees with ASCII. Such text is parsed as it is and
 * converted cell by cell, so its rows keep their offsets. */
typedef struct {
    struct {
        char bytes[3];
        uint8_t size;
    } high[128];
} code_page;

enum { CODE_PAGE_GROWTH = 3 };

/* False if the encoding is of another kind. */
bool code_page_open(code_page *page, const char *encoding);

static inline bool code_page_has(const code_page *page, uint8_t byte)
{
    return byte < 128 || page->high[byte - 128].size;
}

/* `out` needs CODE_PAGE_GROWTH times the text's size. Unassigned bytes are left out. */
size_t code_page_decode(const code_page *page, artfile_bytes text, char *out);

#endif
