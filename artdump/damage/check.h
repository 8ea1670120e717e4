/* --check: every fault in a file. */
#ifndef ARTDUMP_CHECK_H
#define ARTDUMP_CHECK_H

#include "base/output.h"
#include "base/request.h"

/* Opens the file itself, and returns an exit code. */
int check_run(const dump_request *request, output *out);

#endif
