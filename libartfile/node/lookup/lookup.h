/*
 * The fast lookup in a stored tree.
 *
 * Read the plain lookup first: tree_find, in tree/find.c, is twenty lines. It opens a router,
 * takes the child for the key, and searches the leaf that it comes to. This folder gives the same
 * answers in fewer instructions. It reads nodes where they lie, without taking them apart, and
 * hands whatever looks damaged back to the plain lookup.
 *
 * The algorithm is written once, over a few small steps that each SIMD level supplies:
 *
 *   search.h      the descent for one key, and for many at once
 *   in_router.h   choosing a child, in an ART router and in a HOT one
 *   in_leaf.h     finding the key in a leaf, and confirming it
 *   probe.h       the key that is sought, in the form that suits its size
 *   by_stem.h     the first row of a key in a non-unique tree
 *   level.h       what a level must supply
 *   levels/       one source file for each level, which compiles all of the above
 *   dispatch.c    which level this processor gets, and the way in from a draft
 */
#ifndef ARTFILE_NODE_LOOKUP_LOOKUP_H
#define ARTFILE_NODE_LOOKUP_LOOKUP_H

#include "base/view.h"
#include "node/kind.h"

typedef struct lookup_tree lookup_tree;

typedef int lookup_function(const lookup_tree *tree, const uint8_t *key, size_t size,
                            artfile_bytes *value);

/* A result besides 0, ARTFILE_NOT_FOUND and the errors: only the plain lookup can answer. */
enum { LOOKUP_UNDECIDED = 2 };

/* The most keys that descend together. */
enum { LOOKUP_GROUP = 64 };

/* The fast code checks bounds and nothing else. Damage and the empty tree go to `plain`, the plain
 * lookup. That starts again from the root, and can explain a fault. */
struct lookup_tree {
    const uint8_t *base; /* this and `limit` are those of the view */
    uint64_t limit;
    reference root;
    lookup_function *plain;
    const view *bytes; /* for large values */
};

/* Where a descent tested the last of a key's own bytes. Below that, all keys that start with this
 * one lie together. */
typedef struct {
    reference fork; /* that router, or 0 */
    bool is_last;   /* nothing was tested after it, so they are all in one leaf */
} fork_notes;

typedef struct {
    lookup_function *one;
    /* Each key starts from its own reference, which is overwritten. An absent key's `data` is NULL.
     */
    int (*group)(const lookup_tree *tree, size_t count, const artfile_bytes *keys, reference *refs,
                 artfile_bytes *values);
    /* The descents alone. With damage they may end at any reference. */
    reference (*reach)(const lookup_tree *tree, reference from, artfile_bytes key);
    void (*reach_group)(const lookup_tree *tree, size_t count, const artfile_bytes *keys,
                        reference *refs);
    /* `reach`, which also fills in notes that were zeroed. */
    reference (*reach_by_fork)(const lookup_tree *tree, reference from, artfile_bytes key,
                               fork_notes *notes);
    /* In a stored HOT router. With damage, the index may be up to 63. */
    size_t (*find_child)(const uint8_t *node, unsigned kind, artfile_bytes key);
} lookup_functions;

ALWAYS_INLINE bool lookup_holds_leaf(const lookup_tree *tree, reference ref)
{
    return ref_size(ref) > 0 && ref_offset(ref) + ref_size(ref) <= tree->limit;
}

ALWAYS_INLINE lookup_tree lookup_tree_of(const view *bytes, reference root, lookup_function *plain)
{
    return (lookup_tree){bytes->base, bytes->limit, root, plain, bytes};
}

/* Searches below any stored node, such as a draft's child. It verifies no checksum, and may give
 * LOOKUP_UNDECIDED. The key's `data` is not NULL. */
int lookup_from(const view *bytes, reference start, bool is_hot, artfile_bytes key,
                artfile_bytes *value);

/* The best that this processor can run, for a layout. */
const lookup_functions *lookup_choose(bool is_hot);

/* Each has the functions for ART, then those for HOT. */
extern const lookup_functions lookup_scalar[2], lookup_neon[2], lookup_sse2[2], lookup_avx2[2],
    lookup_avx2_without_pext[2], lookup_avx512[2];

#endif
