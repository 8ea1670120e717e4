/* What --check and --salvage say about damage. */
#ifndef ARTDUMP_FINDING_H
#define ARTDUMP_FINDING_H

#include <artfile.h>

#include "base/output.h"

/* One line on standard error. */
void finding_tell(const char *path, const artfile_finding *finding);

/* One JSON object on a line. */
void finding_write_json(const artfile_finding *finding, output *out);

static inline const char *rows_word(uint64_t count)
{
    return count == 1 ? "row" : "rows";
}

#endif
