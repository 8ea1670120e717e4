/* From a cell's text to its typed value. */
#ifndef CLI_CELL_H
#define CLI_CELL_H

#include <artfile.h>

#include "cli/convert/convention.h"
#include "cli/types.h"

clue cell_clue(unsigned type, artfile_bytes text, const spelling_rules *rules);

/* Reads any type but text. The cell may point into `scratch`, which needs room for the text.
 * Returns NULL, or what is wrong with the text, as the rest of a sentence. */
const char *cell_read(unsigned type, artfile_bytes text, convention custom,
                      const spelling_rules *rules, void *scratch, artfile_cell *cell);

/* Such as "a decimal comma". */
const char *convention_name(convention custom);

#endif
