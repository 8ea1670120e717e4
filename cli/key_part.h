/* One part of a key, in its standard text or in any spelling that has a single reading. */
#ifndef CLI_KEY_PART_H
#define CLI_KEY_PART_H

#include <artfile.h>
#include <stdbool.h>

/* A sentence that starts with the quoted text. */
typedef struct {
    char text[1024];
} key_part_problem;

/* Text with NULL data is NULL. `scratch` needs room for the text, and may be the text itself. */
bool key_part_read(unsigned type, artfile_bytes text, void *scratch, artfile_cell *cell,
                   key_part_problem *problem);

/* The least and the greatest value that a prefix covers: for "2025-02" or "Feb 2025", that month.
 * False if it is not such a prefix. */
bool key_part_span(unsigned type, artfile_bytes text, artfile_cell span[2]);

#endif
