/* Cleaning: a pass over the routers in key order that copies what lies in sparse segments. It reads
 * only the leaves that it moves or that have large values, and leaves the moved ones in key order.
 */
#ifndef ARTFILE_TREE_SWEEP_H
#define ARTFILE_TREE_SWEEP_H

#include "tree/editor.h"

typedef struct {
    uint64_t sparse_below; /* segments with fewer live bytes are to be emptied; 0 for none */
    double pressure;       /* how urgently, from 0 to 1 */
} sweep_plan;

/* Call before a transaction changes anything: it releases nodes long before it stores their copies.
 */
void sweep_plan_for(const space *room, sweep_plan *plan);

typedef struct {
    uint64_t rank;           /* of the entry to go on from */
    int64_t budget;          /* in bytes moved; passing over a leaf costs a share of its size */
    uint64_t sparse_below;   /* segments with fewer live bytes are worth emptying */
    uint64_t damaged_offset; /* the last node that had to be skipped */
} sweep;

/* Whether any of these bytes lie in a segment that is worth emptying. */
bool sweep_wants(const sweep *state, const space *room, uint64_t offset, uint64_t size);

/* Goes on until the budget is spent, or gives ARTFILE_NOT_FOUND at the end of the tree. */
int sweep_tree(editor *self, edge *root, sweep *state);

#endif
