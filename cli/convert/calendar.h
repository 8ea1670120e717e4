/* Dates and timestamps as people write them. The texts have been trimmed. A time without a zone is
 * in that of the rules, whatever the machine's own zone is. */
#ifndef CLI_CALENDAR_H
#define CLI_CALENDAR_H

#include <artfile.h>

#include "cli/convert/convention.h"

clue calendar_clue(artfile_bytes text, int base_year);

/* Returns NULL, or what is wrong with the text, as the rest of a sentence. */
const char *calendar_read(unsigned type, artfile_bytes text, convention order,
                          const spelling_rules *rules, artfile_cell *cell);

/* How many seconds a text covers from the time that it is read as: "Mar 2025" covers a month, and
 * "14 Mar 2025 17:30" a minute. A text with a zone or a fraction is an instant, and gives 0. */
int32_t calendar_span(artfile_bytes text);

#endif
