/* --apply: one patch, or a stream of them. */
#ifndef ARTLOAD_PATCHES_H
#define ARTLOAD_PATCHES_H

#include "settings.h"

/* Returns 0, or an exit code after a message. */
int apply_patches(const settings *options);

#endif
