/*
 * In a non-unique tree a key has a list of values, and row numbers cannot say which of two lists'
 * rows belong together (H1). So equal rows are passed in pairs, and at two that differ a rule says
 * how many rows to delete and insert before going on:
 *
 *   DELETING    delete the older row. Puts only append, so this never finds more changes than puts
 *               and deletes have made.
 *   INSERTING   insert the newer row. That is the same, back in time.
 *   NEAREST     go to the nearest two rows that agree. This suits a list that was loaded anew.
 *
 * At a key's first difference each rule is tried on its remaining rows, and the one with the fewest
 * changes is taken. The trials have a budget that grows, so that none costs much more than the
 * winner. Memory does not depend on the number of rows.
 */
#ifndef ARTFILE_HISTORY_ROW_MATCH_H
#define ARTFILE_HISTORY_ROW_MATCH_H

#include "history/diff_pair.h"

typedef struct {
    uint64_t deletes, inserts;
} row_gap;

typedef struct row_matcher row_matcher;

/* For a pair at two rows of one key that differ. It does not move, and the gap is never empty. The
 * matcher is made if it is NULL. */
int row_matcher_find_gap(row_matcher **matcher, const diff_pair *at, row_gap *gap);
void row_matcher_free(row_matcher *self);

#endif
