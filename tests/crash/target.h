/* A write transaction and its model, as the parts of the workload share them. */
#ifndef TESTS_CRASH_TARGET_H
#define TESTS_CRASH_TARGET_H

#include "changes.h"

typedef struct {
    artfile *file;
    artfile_txn *txn;
    contents *model;
    uint64_t random;
    size_t number; /* of the tree */
    artfile_tree *tree;
} target;

/* ---- changes.c ---- */

int change_as(target *self, step_kind kind);

/* Passes on an error. Any other result must be the expected one. */
int expect_answer(int result, int expected, const char *call);

/* ---- savepoints.c ---- */

int nest_savepoints(target *self);

/* ---- tags.c ---- */

int make_tag(target *self);
int remove_tag(target *self);
int restore_tag(target *self);
int apply_patch(target *self);

#endif
