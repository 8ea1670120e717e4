/* The plain lookup. It works in any tree, stored or draft, and verifies each node that it opens.
 * node/lookup/ is a faster way to the same answer for a stored tree. */
#ifndef ARTFILE_TREE_FIND_H
#define ARTFILE_TREE_FIND_H

#include "node/leaf.h"

int tree_find(const view *bytes, const edge *root, artfile_bytes key, entry *found);

#endif
