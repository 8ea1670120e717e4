/*
 * A Generalized Prefix Tree in memory, after Boehm and others, "Efficient In-Memory Indexing with
 * Generalized Prefix Trees". Every node is an array of 2^span reduced pointers.
 *
 * A key is followed by as many zeros as the tree's height needs, so keys that differ only in
 * trailing zero bytes are the same key. A key may have several payloads.
 */
#ifndef BENCH_PAPER_PREFIX_TREE_H
#define BENCH_PAPER_PREFIX_TREE_H

#include <artfile.h>
#include <stdbool.h>

typedef struct prefix_tree prefix_tree;
typedef struct prefix_cursor prefix_cursor;

/* As far as a reduced pointer reaches. */
#define PREFIX_TREE_MAX_MEMORY ((size_t)16 << 30)

typedef struct {
    unsigned span;     /* the bits that a node tests: 1, 2, 4 or 8 */
    size_t key_size;   /* from 1 to 65,535 */
    bool has_any_size; /* keys may be shorter than that */
    size_t memory;     /* reserved at once, and mapped as it is used */
} prefix_tree_options;

/* NULL for wrong options or too little memory. */
prefix_tree *prefix_tree_new(prefix_tree_options options);
void prefix_tree_free(prefix_tree *tree);

/* False, with nothing changed, if the key's size does not suit the tree or the memory is full. */
bool prefix_tree_insert(prefix_tree *tree, artfile_bytes key, uint64_t payload);

/* Removes one such pair. False if there is none. */
bool prefix_tree_delete(prefix_tree *tree, artfile_bytes key, uint64_t payload);

/* Gives the key's latest payload. */
bool prefix_tree_get(const prefix_tree *tree, artfile_bytes key, uint64_t *payload);

/* A cursor gives keys in order, and a key's payloads from the latest on. Seek before the first step
 * and after each change to the tree. The key sought may be shorter than the tree's. */
prefix_cursor *prefix_cursor_new(const prefix_tree *tree);
void prefix_cursor_seek(prefix_cursor *cursor, artfile_bytes key);
bool prefix_cursor_next(prefix_cursor *cursor, artfile_bytes *key, uint64_t *payload);
void prefix_cursor_free(prefix_cursor *cursor);

/* Of nodes, keys and payloads. */
size_t prefix_tree_bytes(const prefix_tree *tree);

/* A key's depth is the number of nodes that its lookup reads, so bypassed ones do not count. */
typedef struct {
    size_t keys, nodes, node_bytes;
    size_t depth_sum, max_depth;
} prefix_tree_stats;

/* Visits every key. False if there is no memory for that. */
bool prefix_tree_stat(const prefix_tree *tree, prefix_tree_stats *stats);

#endif
