/* The keys of --keys, one a line: UTF-8, or UTF-16 after a byte-order mark, with any line ends. */
#ifndef ARTDUMP_KEY_FILE_H
#define ARTDUMP_KEY_FILE_H

#include <iconv.h>

#include "base/table.h"
#include "cli/key_text.h"

enum { KEY_FILE_CHUNK = 64 * 1024 };

typedef struct {
    const char *name;
    int descriptor;
    bool csv;      /* a line break within quotes belongs to the key */
    bool compound; /* a quote may also open after a comma */

    char raw[KEY_FILE_CHUNK]; /* read, but not yet decoded */
    size_t raw_size;
    bool encoding_known;
    bool utf16;
    iconv_t decoder;
    bool ended;

    char *text;
    size_t start;
    size_t size;
    bool after_cr;
    uint64_t lines;
} key_file;

/* These return an exit code. Close the file whatever the result. */
int key_file_open(key_file *file, const char *path, const tree_table *table);
void key_file_close(key_file *file);

/* Waits for more input, which ends the life of the texts given so far. May set `ended`. */
int key_file_fill(key_file *file);

/* Gives the next key among those read so far, if there is one. */
bool key_file_next(key_file *file, artfile_bytes *text, key_origin *origin);

#endif
