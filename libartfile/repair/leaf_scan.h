/* Finding leaves with no tree: a leaf's header gives its reference, and so its checksum. */
#ifndef ARTFILE_REPAIR_LEAF_SCAN_H
#define ARTFILE_REPAIR_LEAF_SCAN_H

#include "repair/raw_file.h"
#include "repair/sound_leaf.h"
#include "txn/undone.h"

/* Lists every sound leaf in the file, live or not, by tree and then by offset. */
int scan_leaves(const raw_file *file, leaf_list *found);

/* The part of such a list that belongs to one tree. */
leaf_list scan_of_tree(const leaf_list *found, uint32_t tree_id);

/* Drops the leaves that the commit cannot reach: later ones, and those that its segment table, if
 * that can be read, shows to be in free space. Earlier versions of the catalog are kept. */
int scan_confine(const raw_file *file, const slot *commit, leaf_list *found);

/* Drops the leaves that restores have undone. The catalog is not restored as a whole. */
void scan_drop_undone(const undone_list *undone, leaf_list *found);

static inline uint64_t last_stamp_of(const slot *commit)
{
    return commit->txn + commit->spills;
}

#endif
