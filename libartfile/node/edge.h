#ifndef ARTFILE_NODE_EDGE_H
#define ARTFILE_NODE_EDGE_H

#include "node/kind.h"

/* All that a parent knows of a child. A child is either stored in the file, or a draft on the heap
 * that a write transaction changes in place. The pointer is a field of its own, so that no bytes in
 * a file can pass for one. A zeroed edge is the empty tree. */
typedef struct {
    reference ref;     /* a draft's has no offset, and for a router no exact kind */
    uint64_t count;    /* of the entries below */
    void *draft;       /* a leaf's bytes, a draft_router, or NULL */
    uint32_t checksum; /* of a stored child */
    uint32_t capacity; /* of a draft's block */
} edge;

#endif
