/* A stored node in the terms of the public header. */
#ifndef ARTFILE_INSPECT_SHAPE_H
#define ARTFILE_INSPECT_SHAPE_H

#include "node/leaf.h"
#include "node/router.h"

typedef struct {
    unsigned kind;
    uint64_t bytes;
    uint64_t members;
    uint64_t capacity;
} node_shape;

node_shape shape_of_router(const router *node);
node_shape shape_of_leaf(const leaf *node, reference ref);

#endif
