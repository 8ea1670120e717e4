/* How far two stored nodes agree, each from an index on. Two versions of a node mostly differ in
 * one place, so these compare whole arrays where they can. */
#ifndef ARTFILE_NODE_ALIKE_H
#define ARTFILE_NODE_ALIKE_H

#include "node/leaf.h"
#include "node/router.h"

/* The number of children in a row that have the same references. */
size_t routers_count_alike(const router *a, size_t in_a, const router *b, size_t in_b);

/* How much of a stored router to prefetch for that, since its reference does not give its size. */
size_t router_likely_size(reference ref);

/* The number of entries in a row that have the same keys and values. Large values count only if
 * they have the same pointer, in the same file. */
size_t leaves_count_alike(const leaf *a, size_t in_a, const leaf *b, size_t in_b, bool in_one_file);

#endif
