/* The model: a sorted array that shares no code with the library, and comparisons with it. */
#ifndef TESTS_LIBRARY_MODEL_H
#define TESTS_LIBRARY_MODEL_H

#include "support.h"

typedef struct {
    artfile_bytes key, value;
    uint64_t arrival;
} row;

/* Rows in the order of their keys, then of their arrival. Zeroed, it is an empty unique tree. */
typedef struct {
    row *rows;
    size_t count, capacity;
    uint64_t arrivals;
    bool non_unique;
} model;

int compare_keys(artfile_bytes a, artfile_bytes b);

/* How many rows come before the key's row of that arrival. */
size_t model_rank(const model *self, artfile_bytes key, uint64_t arrival);

/* The key's first row, or NULL. */
const row *model_find(const model *self, artfile_bytes key);

void model_put(model *self, artfile_bytes key, artfile_bytes value);
bool model_delete(model *self, artfile_bytes key);
void model_delete_at(model *self, size_t index);

/* Adds a row at the end, so that a model can also be a list of entries in any order. */
void model_append(model *self, artfile_bytes key, artfile_bytes value);

/* Orders what was appended. A unique model keeps the first or the last row of each key. */
void model_sort(model *self, unsigned duplicates);

/* Adds a list's rows as a bulk load does. */
void model_merge(model *self, const model *list, unsigned duplicates);

model model_copy(const model *self);
void model_shuffle(model *self);

/* Leaves an empty model. */
void model_clear(model *self);

/* ---- A tree and its model together ---- */

void put_both(artfile_tree *tree, model *expected, artfile_bytes key, artfile_bytes value);
void delete_both(artfile_tree *tree, model *expected, artfile_bytes key);

/* Gives the result of artfile_bulk_finish. */
int load(artfile_tree *tree, const model *list, const artfile_bulk_options *options);

/* Each is one commit to the default tree. */
void commit_load(artfile *file, const model *list);
void commit_puts(artfile *file, const model *list);

/* Compares get, count, and a step each way from seek, for a key that may be absent. */
void compare_at(artfile_tree *tree, const model *expected, artfile_bytes key);

/* Compares whole scans both ways, every lookup, and near misses of a sample of the keys. */
void compare_tree(artfile_tree *tree, const model *expected);

/* The same for a tree of the newest commit. */
void compare_index(artfile *file, const char *name, const model *expected);

#endif
