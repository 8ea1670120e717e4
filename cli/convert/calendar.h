/* Dates and timestamps as people write them. The texts have been trimmed. A time without a zone is
 * in UTC, whatever the machine's own zone is. */
#ifndef CLI_CALENDAR_H
#define CLI_CALENDAR_H

#include <artfile.h>

#include "cli/convert/convention.h"

clue calendar_clue(artfile_bytes text, int base_year);

/* Returns NULL, or what is wrong with the text, as the rest of a sentence. */
const char *calendar_read(unsigned type, artfile_bytes text, convention order, int base_year,
                          artfile_cell *cell);

#endif
