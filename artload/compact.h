/* --compact, which with --layout first converts one tree. */
#ifndef ARTLOAD_COMPACT_H
#define ARTLOAD_COMPACT_H

#include "settings.h"

/* Returns 0, or an exit code after a message. */
int compact_index(const settings *options);

#endif
