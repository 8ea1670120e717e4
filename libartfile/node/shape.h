/* A stored node in the terms of the public header. */
#ifndef ARTFILE_NODE_SHAPE_H
#define ARTFILE_NODE_SHAPE_H

#include "node/leaf.h"
#include "node/router.h"

typedef struct {
    unsigned kind; /* ARTFILE_NODE4 and the like */
    uint64_t bytes;
    uint64_t members;  /* children or entries */
    uint64_t capacity; /* how many members would make it full */
} node_shape;

node_shape shape_of_router(const router *node);
node_shape shape_of_leaf(const leaf *node, reference ref);

/* How many bytes of its keys the leaf really stores. */
uint64_t leaf_stored_key_bytes(const leaf *node);

#endif
