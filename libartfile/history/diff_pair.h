/* The two sides of a diff, and the quick way past whatever is stored identically in both. */
#ifndef ARTFILE_HISTORY_DIFF_PAIR_H
#define ARTFILE_HISTORY_DIFF_PAIR_H

#include "history/diff_side.h"

typedef struct {
    diff_side older, newer;
    bool in_one_file;     /* so equal references lead to equal bytes */
    bool has_passed;      /* set whenever equal rows are passed; the user clears it */
    size_t scouted_depth; /* of the older side's router below which all is on its way, or 0 */
} diff_pair;

/* Either tree may be NULL. The pair must be zeroed. */
void pair_start(diff_pair *self, const artfile_tree *older, const artfile_tree *newer,
                bool verifies);
void pair_free(diff_pair *self);
int pair_copy(diff_pair *self, const diff_pair *original);

typedef enum {
    TO_A_DIFFERENCE,
    TO_A_LEAF_END, /* or sooner; it still passes any number of shared subtrees */
} pass_extent;

/* Passes entries that are stored alike (H1), and then loads both keys. The rows there may yet be
 * equal, with other row numbers or with large values in other places. */
int pair_pass_identical(diff_pair *self, pass_extent extent);

/* For two rows of one key: passes both if their values are equal. Otherwise both values are
 * loaded. */
int pair_pass_if_equal(diff_pair *self, bool *were_equal);

#endif
