/* What can be reached from a root: sound leaves, and the gaps between them. */
#ifndef ARTFILE_REPAIR_REACHABLE_H
#define ARTFILE_REPAIR_REACHABLE_H

#include "repair/report.h"
#include "repair/sound_leaf.h"
#include "tree/editor.h"

/* A run of damaged nodes. Its bounds come from leaves, so they mean the same under any routers. */
typedef struct {
    const uint8_t *after, *before; /* the sound leaves on either side, or NULL */
    uint64_t offset;               /* of the first damaged node */
    uint64_t entries;              /* that the parents count */
    uint64_t recovered;            /* entries that scanned leaves supply */
    bool
        hides_leaves; /* else the leaves themselves are damaged, and scanning finds only old ones */
} gap;

typedef struct {
    leaf_list leaves; /* in key order */
    gap *gaps;
    size_t gap_count, gap_capacity;
    uint64_t bypassed, first_bypassed; /* damaged routers whose references were still of use */
} reachable;

/* Fails only for lack of memory. */
int reachable_find(const view *bytes, const tree_top *top, uint32_t tree_id, reachable *found);
void reachable_free(reachable *found);

/* The gap that holds a whole leaf, or NULL. */
gap *reachable_gap_of(const reachable *found, const uint8_t *leaf_bytes);

#endif
