/* Numbers from standard text, whatever the process's locale. */
#ifndef ARTFILE_SCHEMA_PARSE_NUMBER_H
#define ARTFILE_SCHEMA_PARSE_NUMBER_H

#include "schema/stream.h"

/* Each gives false if no number comes next, or one beyond 64 bits or the float's range. */
bool take_integer(stream *in, bool is_signed, artfile_cell *cell);
bool take_float(stream *in, unsigned type, artfile_cell *cell);

#endif
