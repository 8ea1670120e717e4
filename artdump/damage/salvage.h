/* --salvage: the rows that a damaged file still has. */
#ifndef ARTDUMP_SALVAGE_H
#define ARTDUMP_SALVAGE_H

#include "base/output.h"
#include "base/request.h"

/* Opens the file itself, and returns an exit code. */
int salvage_run(const dump_request *request, output *out);

#endif
