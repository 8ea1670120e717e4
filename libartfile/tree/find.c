#include "tree/find.h"

#include "node/router.h"

int tree_find(const view *bytes, const edge *root, artfile_bytes key, entry *found)
{
    edge at = *root;
    for (size_t least_position = 0; ref_is_router(at.ref);) {
        router node;
        TRY(router_open(bytes, &at, least_position, &node));
        least_position = node.position + 1;
        at = router_child(&node, router_find(&node, key));
    }
    leaf node;
    bool present;
    TRY(leaf_open(bytes, &at, &node));
    size_t index = leaf_search(&node, key, &present);
    if (!present)
        return ARTFILE_NOT_FOUND;
    *found = leaf_entry(&node, index);
    return 0;
}
