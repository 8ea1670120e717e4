/*
 * The first key that starts with a stem, in a tree where no key starts with another key, and no
 * stem starts with a key. That is how a non-unique tree finds a key's first row.
 *
 * All such keys lie in one subtree, and zero bits lead to its left edge. So a descent for the stem
 * followed by zeros, as many as the first key has further bytes, ends at that key's leaf. The tags
 * there are of no use, since they hash whole keys, and the leaf is searched by halves.
 */
#ifndef ARTFILE_NODE_LOOKUP_BY_STEM_H
#define ARTFILE_NODE_LOOKUP_BY_STEM_H

#include "node/leaf.h"
#include "node/lookup/lookup.h"

typedef struct {
    entry item;
    unsigned symbol; /* that follows the stem in the entry's key */
} stem_match;

/* Each gives ARTFILE_NOT_FOUND if no key of the leaf is longer than the stem and starts with it. */

/* The plain way, in any leaf that has been opened. */
int stem_find_plainly(const leaf *node, artfile_bytes stem, stem_match *found);

/* The fast way, for whatever reference a descent gave. It may give LOOKUP_UNDECIDED. Eight zeros
 * must follow the stem. */
int stem_find(const lookup_tree *tree, reference ref, artfile_bytes stem, stem_match *found);

/* Asks for what stem_find will read. */
void stem_prefetch(const lookup_tree *tree, reference ref);

#endif
