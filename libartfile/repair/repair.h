/*
 * repair/ is for files that may be damaged. Elsewhere the library verifies, which means that it
 * stops at the first fault. Here it goes on, and reports each fault to the caller as a finding.
 *
 * A check says what is wrong. It walks every tree, steps over each damaged subtree, and marks the
 * bytes that it reaches. At the end those marks must agree with the file's record of free space.
 *
 *   check_file.c -> check_commit.c -> check_tree.c, which share checker.h
 *                -> check_history.c, for tagged commits and the older slot
 *
 * A salvage gives back the entries that are left. It is possible because a leaf stands alone: it
 * has whole keys, its own checksum, the number of its tree, and a stamp that says how recent it is.
 * So leaves can be found and put in order even when the routers above them are gone.
 *
 *   salvage.c         the public calls
 *   tag_search.h      take a tagged commit in place of the newest, if asked to
 *   tree_list.h       1. find which trees the file had
 *   reachable.h       2. follow a tree's root as far as it leads, and note the gaps
 *   leaf_scan.h       3. if a gap may hide leaves, search the whole file for them
 *   leaf_versions.h   4. where leaves overlap, let the latest decide
 *   recover_tree.h    steps 2 to 4 together, and the report of what was lost
 *
 * Both begin with raw_file.h, which opens a file without trusting even its header.
 *
 * R1. Nothing here writes to the file.
 * R2. A leaf is believed only once its checksum has been verified.
 * R3. Salvage gives a tree's entries in key order, and each stored key once.
 * R4. Whatever the bytes are, the work is bounded by the file's size. Each walk has a budget.
 */
#ifndef ARTFILE_REPAIR_REPAIR_H
#define ARTFILE_REPAIR_REPAIR_H

#include "base/base.h"

/* Where findings go. */
typedef struct {
    artfile_finding_callback *callback; /* may be NULL */
    void *context;
    uint64_t faults; /* the findings so far, but for notices */
} reporter;

#endif
