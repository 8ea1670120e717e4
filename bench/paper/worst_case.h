/* The most overhead that a key can cost, and keys that come close. docs/paper.md has the argument.
 * Overhead is every byte of a tree's nodes that is not part of a key or a value. */
#ifndef BENCH_PAPER_WORST_CASE_H
#define BENCH_PAPER_WORST_CASE_H

#include <artfile.h>
#include <stdbool.h>

/* The bound of each covers those before it. */
typedef enum { BULK_BUILT, UPDATED, WITH_LARGE_VALUES, HISTORY_COUNT } tree_history;

/* In bytes per key, for trees of fewer than 2^32 keys. The bound is their sum. */
double router_overhead_bound(bool is_hot);
double leaf_overhead_bound(tree_history history);

double overhead_per_key(const artfile_tree_stats *stats);

/* Fills an empty tree of either layout with its worst keys. Gives the library's result. */
int fill_with_worst_keys(artfile_tree *tree, tree_history history);

#endif
