/* --delete with --prefix, --from or --to. */
#ifndef ARTLOAD_RANGE_H
#define ARTLOAD_RANGE_H

#include "store/load.h"

/* Returns 0, or an exit code after a message. */
int range_delete(load *job);

#endif
