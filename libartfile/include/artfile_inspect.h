/* Looking inside a snapshot; a write transaction is refused. artfile.h includes this. */
#ifndef ARTFILE_INSPECT_H
#define ARTFILE_INSPECT_H

#include "artfile.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Kinds of node. A HOT router is named by the bits of its partial keys, and by where it takes them
 * from: 8 adjacent bytes under a single mask, or up to 8, 16 or 32 bytes from anywhere. */
enum {
    ARTFILE_NODE4,
    ARTFILE_NODE16,
    ARTFILE_NODE48,
    ARTFILE_NODE256,
    ARTFILE_LEAF_VARIABLE,
    ARTFILE_LEAF_FIXED,
    ARTFILE_LEAF_DENSE,
    ARTFILE_LARGE_VALUE,
    ARTFILE_HOT8_SINGLE,
    ARTFILE_HOT8_MULTI8,
    ARTFILE_HOT8_MULTI16,
    ARTFILE_HOT8_MULTI32,
    ARTFILE_HOT16_SINGLE,
    ARTFILE_HOT16_MULTI8,
    ARTFILE_HOT16_MULTI16,
    ARTFILE_HOT16_MULTI32,
    ARTFILE_HOT32_SINGLE,
    ARTFILE_HOT32_MULTI8,
    ARTFILE_HOT32_MULTI16,
    ARTFILE_HOT32_MULTI32,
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
    const char *layout; /* "art" or "hot" */
    uint64_t keys;      /* rows, in a non-unique tree */
    uint64_t live_bytes;
    uint64_t max_depth;
    double mean_depth;
    artfile_kind_stats kinds[ARTFILE_STAT_KINDS];
    uint64_t keys_at_depth[ARTFILE_STAT_DEPTHS];
    uint64_t capacities[ARTFILE_STAT_KINDS]; /* for each kind, the sum of artfile_node's */
    uint64_t key_bytes;                      /* of all keys written out, with any row numbers */
    uint64_t stored_key_bytes;               /* what leaves keep of them */
    uint64_t value_bytes;                    /* large values included */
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
    uint64_t garbage_bytes;  /* dead, in segments that also hold live bytes */
    uint64_t tagged_bytes;   /* of `free_bytes`, what tags keep from being reused */
} artfile_file_stats;

/* Visits every node of the tree. */
ARTFILE_API int artfile_tree_stat(artfile_tree *tree, artfile_tree_stats *stats);
ARTFILE_API int artfile_file_stat(artfile_txn *txn, artfile_file_stats *stats);

/* ---- Walks ----
 *
 * The library fills the struct that a visitor is given. It and its bytes last until the visitor
 * returns, and its `size` says which members this version has. A visitor may read through the
 * snapshot, but not refresh or end it. It returns one of these; stopping gives ARTFILE_CANCELLED.
 */
enum {
    ARTFILE_WALK_ON = 0,
    ARTFILE_WALK_SKIP = 1, /* go on, but not into this router's children */
    ARTFILE_WALK_STOP = 2,
};

/* In place of a byte: the key ends there. It sorts before 0. */
#define ARTFILE_END_OF_KEY (-1)

/* Positions count from 0 in the stored key. In a non-unique tree that is the caller's key with FF
 * after each zero byte, and then a row number. */
typedef struct {
    size_t size;
    unsigned kind;
    uint64_t offset; /* in the file */
    uint64_t bytes;
    uint64_t depth;
    uint64_t rank;     /* of its first entry */
    uint64_t keys;     /* in or below it */
    uint64_t members;  /* a router's children, a leaf's entries */
    uint64_t capacity; /* members that would fit; for a leaf, if they had the present mean size */

    artfile_bytes prefix;    /* with which all its stored keys start */
    artfile_bytes first_key; /* as a cursor gives it */
    artfile_bytes last_key;  /* of a leaf; a router's has NULL data */
    /* The first and the last byte that a router tests. An ART router tests only one. */
    uint32_t first_position;
    uint32_t last_position;

    uint32_t index; /* among its parent's children */
    /* Below an ART router: the bytes that lead here, both included. */
    int32_t lowest_byte;
    int32_t highest_byte;
    /* Below a HOT router, unless `index` is 0: where its keys part from those of the child before.
     * Bit 0 is whether the key has that byte, and 1 to 8 are the byte's bits from the top. */
    uint32_t fork_position;
    uint32_t fork_bit;
} artfile_node;

typedef int artfile_node_visitor(void *context, const artfile_node *node);

/* Visits the nodes that have entries of a range in or below them: parents first, in key order. The
 * bounds are as for artfile_count. */
ARTFILE_API int artfile_walk_range(artfile_tree *tree, const artfile_bytes *from,
                                   const artfile_bytes *to, artfile_node_visitor *visit,
                                   void *context);

/* Visits the nodes from the root to the leaf in which artfile_get looks for the key, and returns 0
 * whether or not it is there. */
ARTFILE_API int artfile_walk_lookup(artfile_tree *tree, artfile_bytes key,
                                    artfile_node_visitor *visit, void *context);

/* Commits that readers have pinned. Consecutive ones may come as one run. A busy reader's run may
 * include commits that are not made yet. */
typedef struct {
    size_t size;
    uint64_t first; /* as artfile_txn_number gives them */
    uint64_t last;
    uint64_t held_bytes; /* of this snapshot's free_bytes, those that they can still see */
} artfile_pin;

typedef int artfile_pin_visitor(void *context, const artfile_pin *pin);

/* Visits the pins of all other snapshots, in any process, the oldest first. Under
 * ARTFILE_IMMUTABLE there are none. */
ARTFILE_API int artfile_walk_pins(artfile_txn *txn, artfile_pin_visitor *visit, void *context);

#ifdef __cplusplus
}
#endif

#endif
