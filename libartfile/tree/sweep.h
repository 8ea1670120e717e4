/* Cleaning: a pass over the routers in key order that copies what lies in sparse segments. It reads
 * only the leaves that it moves or that have large values, and leaves the moved ones in key order.
 */
#ifndef ARTFILE_TREE_SWEEP_H
#define ARTFILE_TREE_SWEEP_H

#include "tree/editor.h"

typedef struct {
    uint64_t rank;           /* of the entry to go on from */
    int64_t budget;          /* bytes that may still be passed over, moved or not */
    uint64_t damaged_offset; /* the last node that had to be skipped */
} sweep;

/* Whether any of these bytes lie in a segment that is worth emptying. */
bool sweep_wants(const space *room, uint64_t offset, uint64_t size);

/* Goes on until the budget is spent, or gives ARTFILE_NOT_FOUND at the end of the tree. */
int sweep_tree(editor *self, edge *root, sweep *state);

#endif
