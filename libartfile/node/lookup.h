/* The fast lookup in a stored tree, compiled once for each SIMD level. */
#ifndef ARTFILE_NODE_LOOKUP_H
#define ARTFILE_NODE_LOOKUP_H

#include "base/view.h"
#include "node/kind.h"

typedef struct lookup_tree lookup_tree;

typedef int lookup_function(const lookup_tree *tree, const uint8_t *key, size_t size,
                            artfile_bytes *value);

/* The fast code checks bounds and nothing else. What it does not like (damage, a large value, the
 * empty tree) it hands to `careful`, which starts again and can explain itself. */
struct lookup_tree {
    const uint8_t *base;
    uint64_t limit;
    reference root;
    lookup_function *careful;
};

typedef struct {
    lookup_function *one;
    int (*many)(const lookup_tree *tree, size_t count, const artfile_bytes *keys,
                artfile_bytes *values);
    /* In a stored HOT router. With damage, the index may be up to 63. */
    size_t (*find_child)(const uint8_t *node, unsigned kind, artfile_bytes key);
} lookup_functions;

const lookup_functions *lookup_choose(bool is_hot);

/* Each has the functions for ART, then those for HOT. */
extern const lookup_functions lookup_scalar[2], lookup_neon[2], lookup_sse2[2], lookup_avx2[2],
    lookup_avx2_without_pext[2], lookup_avx512[2];

#endif
