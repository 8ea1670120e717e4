/* Numbers as people write them. The texts have been trimmed. */
#ifndef CLI_NUMBER_H
#define CLI_NUMBER_H

#include <artfile.h>

#include "cli/convert/convention.h"

clue number_clue(unsigned type, artfile_bytes text);

/* Returns NULL, or what is wrong with the text, as the rest of a sentence. */
const char *number_read(unsigned type, artfile_bytes text, convention decimal, artfile_cell *cell);

#endif
