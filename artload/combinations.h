/* Which operands a run takes, and which options go together. */
#ifndef ARTLOAD_COMBINATIONS_H
#define ARTLOAD_COMBINATIONS_H

#include "settings.h"

#define SEVERAL_PATCHES "for several patches: cat PATCH... | artload --apply - INDEX"

/* Moves the last operand from the inputs to `index`, and refuses what cannot be done. Returns 0, or
 * an exit code after a message. */
int settle_combination(settings *options);

#endif
