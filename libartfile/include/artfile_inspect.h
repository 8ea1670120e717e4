/* Looking inside a snapshot. artfile.h includes this. */
#ifndef ARTFILE_INSPECT_H
#define ARTFILE_INSPECT_H

#include "artfile.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    ARTFILE_NODE4,
    ARTFILE_NODE16,
    ARTFILE_NODE48,
    ARTFILE_NODE256,
    ARTFILE_LEAF_VARIABLE,
    ARTFILE_LEAF_FIXED,
    ARTFILE_LEAF_DENSE,
    ARTFILE_LARGE_VALUE,
};
#define ARTFILE_STAT_KINDS 32  /* room for later kinds */
#define ARTFILE_STAT_DEPTHS 64 /* the last also counts everything deeper */

typedef struct {
    uint64_t count;
    uint64_t bytes;
    uint64_t members; /* a router's children, a leaf's entries */
} artfile_kind_stats;

/* A key's depth is the number of routers above its leaf. */
typedef struct {
    size_t size;
    const char *layout; /* "art" */
    uint64_t keys;      /* rows, in a non-unique tree */
    uint64_t live_bytes;
    uint64_t max_depth;
    double mean_depth;
    artfile_kind_stats kinds[ARTFILE_STAT_KINDS];
    uint64_t keys_at_depth[ARTFILE_STAT_DEPTHS];
} artfile_tree_stats;

typedef struct {
    size_t size;
    uint64_t format_version;
    uint64_t file_bytes; /* the file's length now */
    uint64_t disk_bytes; /* what it occupies now: holes take nothing */
    uint64_t live_bytes; /* what the snapshot reaches */
    uint64_t free_bytes; /* in empty segments */
    uint64_t segment_bytes;
    uint64_t damaged_offset; /* the last node that cleaning had to skip, or 0 */
} artfile_file_stats;

/* Visits every node of the tree. */
ARTFILE_API int artfile_tree_stat(artfile_tree *tree, artfile_tree_stats *stats);
ARTFILE_API int artfile_file_stat(artfile_txn *txn, artfile_file_stats *stats);

#ifdef __cplusplus
}
#endif

#endif
