/* A non-unique model whose rows are kept in the order of their values. */
#ifndef TESTS_LIBRARY_PAIR_MODEL_H
#define TESTS_LIBRARY_PAIR_MODEL_H

#include "model.h"

/* How many rows come before the pair. */
size_t pair_rank(const model *self, artfile_bytes key, artfile_bytes value);
bool pair_is_at(const model *self, size_t index, artfile_bytes key, artfile_bytes value);

void pair_add(model *self, artfile_bytes key, artfile_bytes value);
void put_pair_both(artfile_tree *tree, model *expected, artfile_bytes key, artfile_bytes value);
void delete_pair_both(artfile_tree *tree, model *expected, artfile_bytes key, artfile_bytes value);

/* Compares testing, counting, and a step each way from a seek, for a pair that may be absent. It
 * suits a unique model too. */
void compare_pair(artfile_tree *tree, const model *expected, artfile_bytes key,
                  artfile_bytes value);

/* compare_tree, and compare_pair at a sample of the pairs and near them. */
void compare_pairs(artfile_tree *tree, const model *expected);

#endif
