/* Descents that move an edge down toward a key's leaf, and remember nothing of the way. */
#ifndef ARTFILE_TREE_REACH_H
#define ARTFILE_TREE_REACH_H

#include "node/router.h"

/* The most keys that descend together. */
enum { MOST_REACHED = 64 };

/* Through the drafts alone, to a stored node or a draft leaf. The fast lookup can go on from the
 * first. */
static inline edge reach_past_drafts(edge at, artfile_bytes key)
{
    while (at.draft && ref_is_router(at.ref)) {
        router node;
        router_open_draft(&at, &node);
        at = router_draft_child(node.draft, router_find(&node, key));
    }
    return at;
}

/* The same for many keys, which take each level together so that their cache misses overlap. */
void reach_all_past_drafts(size_t count, const artfile_bytes *keys, edge *at);

/* All the way to the leaf. Routers are verified as the view asks. With `is_cold`, each node is
 * requested from the disk before it is read. */
int reach_leaf(const view *bytes, artfile_bytes key, bool is_cold, edge *at);

/* The same for many keys. The reads of each level then overlap, from memory or from the disk. */
int reach_leaves(const view *bytes, size_t count, const artfile_bytes *keys, bool is_cold,
                 edge *at);

/* Asks for all the cache lines of a leaf, stored or draft. */
void reach_prefetch_leaf(const view *bytes, const edge *at);

#endif
