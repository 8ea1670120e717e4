/*
 * node/ knows the bytes of one node. It can open, search and encode a leaf or a router, and the
 * layers above use nodes only through it.
 *
 * An index is a trie: a tree in which the key's own bytes choose the way down. A plain trie has a
 * node for every byte of every key. This one saves most of them in two ways. A router stands only
 * where keys part, and skips the bytes that they share. And a leaf holds a whole run of
 * neighbouring keys, with their common prefix stored once:
 *
 *                       router: tests byte 2, counting from 0
 *                below 'r' /            \ from 'r'
 *     leaf: prefix "ca"                    leaf: prefix "car"
 *       "b" -> 1, "fe" -> 2                  "" -> 3, "d" -> 4, "go" -> 5
 *
 * To find "card", the router looks at the 'r' and sends it right. The leaf compares the prefix, and
 * finds the suffix "d". The router would send "bird" right as well, since it never looks at "bi".
 * Only the leaf can tell that the key is absent.
 *
 * A node is in one of two states. A stored node lies in the file and never changes. A draft lies on
 * the heap, and belongs to a write transaction. Either is opened into the same struct, `leaf` or
 * `router`, so code that reads need not care which it has.
 *
 *   kind.h           what a reference tells of its node, and how to add a kind of leaf
 *   leaf.h           reading a leaf; leaf_form.h has the variants for scans, and tag.h the hash
 *   leaf_write.h     cutting entries into leaves, and encoding them
 *   leaf_edit.h      searching and changing a draft leaf in place
 *   pairs.h          the leaves of a tree with sorted values
 *   router.h         routers of both layouts; hot.h has the parts that only HOT has
 *   router_cache.h   routers that a snapshot has already verified
 *   shape.h          a node as artfile_inspect.h describes it
 *   lookup/          the fast lookup
 *
 * N1. Opening a stored node verifies its bounds and shape. Any entry or child below its count can
 *     then be read with no further test, and no other is asked for.
 * N2. LEAF_SLACK bytes past the end of any leaf can be read, whether it is stored or a draft.
 * N3. A plan gives a node's exact size before it is encoded.
 * N4. A draft router lists no more children than it has room for.
 * N5. Every router sends every key to some child, and positions rise on the way down. So a descent
 *     always ends, at a leaf.
 * N6. No other layer names a kind of node or a part of a leaf's bytes. test_layers.py sees to that.
 */
#ifndef ARTFILE_NODE_NODE_H
#define ARTFILE_NODE_NODE_H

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
