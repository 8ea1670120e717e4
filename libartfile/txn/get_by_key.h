/*
 * The ways to a key's value. All give the same answers.
 *
 *   an unchanged tree     the fast lookup, from the root (the tree handle's `get`)
 *   a changed tree        down the drafts, and then the fast lookup from the first stored node
 *   ARTFILE_VERIFY        down by opening, and so verifying, each node
 *   a cold file           the same, requesting each node from the disk in one piece
 *
 * Whatever the fast lookup cannot decide goes to the plain one. In a non-unique tree each way seeks
 * the key's stem instead of the key, as node/lookup/by_stem.h explains. by_pair.h has the ways in a
 * tree with sorted values.
 */
#ifndef ARTFILE_TXN_GET_BY_KEY_H
#define ARTFILE_TXN_GET_BY_KEY_H

#include "txn/by_key.h"

/* ---- get_by_key.c, which also has by_key.h's get_by_key. That takes a NULL `value`. ---- */

/* Keys whose probes fit in this much room need no allocation. */
enum { PROBE_ROOM = 2 * KIB };

static inline size_t probe_room(artfile_bytes key)
{
    return 2 * key.size + ROW_SUFFIX_MOST;
}

/* What a descent follows in a non-unique tree: the key's stem, and zeros for a row's number. */
artfile_bytes row_probe(const artfile_tree *tree, artfile_bytes key, uint8_t *buffer);

/* These go on with the descent for a probe, which in a unique tree is the key. */

/* From any node, by the plain lookup alone. */
int get_plainly_from(const artfile_tree *tree, const view *bytes, const edge *at,
                     artfile_bytes probe, artfile_bytes *value);

/* From any leaf, which is opened, and so verified as the view asks. */
int get_from_leaf(const artfile_tree *tree, const view *bytes, const edge *at, artfile_bytes probe,
                  artfile_bytes *value);

/* In a non-unique tree, from where a fast descent ended. It may give LOOKUP_UNDECIDED. */
int get_row_from_stored_leaf(const lookup_tree *fast, reference ref, artfile_bytes probe,
                             artfile_bytes *value);

/* ---- get_many.c ---- */

/* The caller has checked the tree. An absent key's `data` is NULL. */
int get_many_by_key(artfile_tree *tree, size_t count, const artfile_bytes *keys,
                    artfile_bytes *values);

#endif
