/* What salvage and checking gave for INDEX, and comparisons with the model. */
#ifndef TESTS_DAMAGE_OUTCOME_H
#define TESTS_DAMAGE_OUTCOME_H

#include "specimen.h"

typedef struct {
    model rows;
    artfile_finding *findings; /* with copies of their keys and texts, and no schema */
    size_t finding_count;
    bool is_absent; /* salvage found no tree of that name */
    unsigned tree_flags;
} outcome;

/* The findings about the file come first, then the tree's. */
outcome salvage_tree(const char *name);
outcome check_file(void);
void free_outcome(outcome *self);

size_t count_findings(const outcome *self, unsigned kind, unsigned part);

/* The first such finding, which must exist. */
const artfile_finding *first_finding(const outcome *self, unsigned kind, unsigned part);

void expect_same_rows(const outcome *found, const model *expected);

/* Every row of the model is there, with its newest value. Others lie in a scanned range. */
void expect_nothing_lost(const outcome *found, const model *expected);

/* What holds after any damage: a row that is wrong or missing lies in a range that was reported. */
void expect_honest(const outcome *found, const model *expected);

/* The finding's range is exactly those rows of a unique tree. */
void expect_range(const artfile_finding *finding, const model *rows, size_t first, size_t count);

#endif
