/* Each query, answered by looking through the model's rows and compared with the library. */
#ifndef TESTS_QUERIES_ORACLE_H
#define TESTS_QUERIES_ORACLE_H

#include "generate.h"

/* Every pairing of a layout with unique or non-unique, as flags for artfile_tree_open. */
enum { TREE_SORTS = 4 };
unsigned tree_sort(size_t index);

/* Replaces INDEX with one whose default tree is of that sort, and empty. */
artfile *create_sorted_index(unsigned sort, model *expected);

/* The keys with a prefix, or else those of a range. */
typedef struct {
    const artfile_bytes *prefix, *from, *to;
} selection;

/* The selected rows. It borrows them, until the model changes. */
model rows_within(const model *all, selection chosen);

void bound_cursor(artfile_cursor *cursor, selection chosen);

/* The step's result and entry must be those of `index`, or the end if that is out of range. */
void expect_entry(int result, const artfile_bytes found[2], const model *rows, size_t index);

/* The count, whole scans, both ends, some ranks, and listings by that separator. */
void compare_selection(artfile_tree *tree, const model *all, selection chosen,
                       artfile_bytes separator);

/* Rank, the longest match, and within the selection floor, ceiling and both seeks. */
void compare_key(artfile_tree *tree, const model *all, selection chosen, artfile_bytes key);

void delete_selection(artfile_tree *tree, model *all, selection chosen);

#endif
