/* A diff of few changes would wait for one node after another, above all from a disk. A scout goes
 * first, level by level, so that the reads of several changes overlap. It is only
 * advice: no answer depends on it. */
#ifndef ARTFILE_HISTORY_SCOUT_H
#define ARTFILE_HISTORY_SCOUT_H

#include "node/router.h"

/* Asks for the nodes that two versions of a router do not share. Gives false if they are too many
 * to ask for all. With `is_cold`, they are requested from the disk. */
bool scout_below(const view *older, const router *a, const view *newer, const router *b,
                 bool is_cold);

#endif
