/*
 * inspect/ describes a sound file: how its trees are shaped and where its space goes. It answers
 * the calls in artfile_inspect.h. Damage is an error here, and repair/ is the layer that goes on
 * past it.
 *
 *   tree_stat.c   totals for one tree
 *   node_walk.c   each node in a range of keys, or on the way to one key
 *   file_stat.c   live and free bytes, and the readers that hold space
 *
 * It keeps no state between calls. node/shape.h turns each node into the public header's terms.
 *
 * I1. It looks only at snapshots, so every node that it meets has an offset and a size.
 * I2. It changes nothing.
 */
#ifndef ARTFILE_INSPECT_INSPECT_H
#define ARTFILE_INSPECT_INSPECT_H

#include "base/error.h"

/* What a visitor's answer means for the walk that called it. */
static inline int visitor_result(int answer)
{
    return answer == ARTFILE_WALK_ON || answer == ARTFILE_WALK_SKIP
               ? 0
               : fail(ARTFILE_CANCELLED, "the visitor stopped the walk");
}

#endif
