/*
 * Reading a tree with sorted values, whose stored keys are pairs.
 *
 * A pair is tested like any key. A key's values are the run of stored keys that start with its
 * stem. A descent for the stem reaches a leaf of that run, if there is one. If the leaf has other
 * keys too, it has the whole run. Otherwise the run is a subtree, whose edges count it.
 *
 * The caller has checked the tree and the key.
 */
#ifndef ARTFILE_TXN_BY_PAIR_H
#define ARTFILE_TXN_BY_PAIR_H

#include "txn/stored_key.h"

/* Threads share a tree, so a stored key that is sought needs memory of its own. */
typedef struct {
    artfile_bytes stored;
    uint8_t *allocated; /* unless it fits in `room` */
    uint8_t room[KIB];
} sought_pair;

/* A value that is too long to be stored is cut, to one that sorts the same and is too long still.
 */
int sought_pair_make(sought_pair *self, artfile_bytes key, artfile_bytes value);

static inline int sought_pair_end(const sought_pair *self, int result)
{
    if (UNLIKELY(self->allocated))
        free(self->allocated);
    return result;
}

int pairs_find(const artfile_tree *tree, artfile_bytes key, artfile_bytes value);
int pairs_count(const artfile_tree *tree, artfile_bytes key, uint64_t *count);

/* These give a key's least value. */
int pairs_get(const artfile_tree *tree, artfile_bytes key, artfile_bytes *value);

/* From the leaf that a descent for the stem has reached. */
int pairs_get_from_leaf(const artfile_tree *tree, const view *bytes, const edge *at,
                        artfile_bytes stem, artfile_bytes *value);

/* The same after a fast descent, which may end at any reference. */
int pairs_get_from_reference(const artfile_tree *tree, const view *bytes, reference ref,
                             artfile_bytes stem, artfile_bytes *value);

#endif
