/* What the tests of diffs and patches share: an index with a model of all its trees, random changes
 * to both, and judging a diff by the models. */
#ifndef TESTS_HISTORY_CHANGES_H
#define TESTS_HISTORY_CHANGES_H

#include "generate.h"

enum { NAME_COUNT = 4, KIND_COUNT = 3 };

extern const char *const tree_names[NAME_COUNT];

/* The flags of artfile_tree_open for each kind of tree. */
extern const unsigned kinds[KIND_COUNT];

typedef struct {
    unsigned kind;   /* one of `kinds`, or 0 if there is no such tree */
    unsigned layout; /* as chosen: an ARTFILE_LAYOUT_ flag */
    artfile_bytes schema;
    model rows;
} tree_model;

typedef struct {
    tree_model trees[NAME_COUNT];
} index_model;

/* Of an index that was just created. */
index_model index_model_start(void);
index_model index_model_copy(const index_model *self);
void index_model_clear(index_model *self);

/* Creates the tree or empties it, and gives it that kind. */
artfile_tree *renew_tree(artfile_txn *txn, const char *name, tree_model *expected, unsigned kind);

/* So many puts and deletes of single rows. */
void change_rows(artfile_tree *tree, tree_model *expected, shape form, size_t count);

/* One commit that may change any tree in any way. */
void change_index(artfile *file, index_model *expected, shape form);

/* Both compare rows, kind and schema. */
void compare_one_tree(artfile_tree *tree, const tree_model *expected);
void compare_all_trees(artfile_txn *txn, const index_model *expected);

/* NULL if there is no such tree. */
artfile_tree *find_tree(artfile_txn *txn, const char *name);

/* Each change as a row, whose value is '-' or '+' and then the value. An update gives both. */
model list_changes(artfile_tree *older, artfile_tree *newer);

/* The diff must lead from one model to the other. Gives list_changes. */
model judge_diff(artfile_tree *older, artfile_tree *newer, const tree_model *before,
                 const tree_model *after);

void expect_same_rows(const model *found, const model *expected);

#endif
