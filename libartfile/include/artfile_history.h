/* Keeping old commits, comparing them and shipping what changed. artfile.h includes this. */
#ifndef ARTFILE_HISTORY_H
#define ARTFILE_HISTORY_H

#include "artfile.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Tags ----
 *
 * A tag keeps a commit readable, in every process, until the tag is removed. Its name has 1 to
 * ARTFILE_MAX_NAME_SIZE bytes. Making, removing and restoring one are changes of a write
 * transaction, and take effect when that commits. An absent tag gives ARTFILE_NOT_FOUND. */

/* Names the commit that this transaction will make, with all its changes, earlier and later.
 * ARTFILE_EXISTS if the name is taken. */
ARTFILE_API int artfile_tag(artfile_txn *txn, const char *name);
ARTFILE_API int artfile_untag(artfile_txn *txn, const char *name);

/* Gives every tree and schema the contents that it has under the tag, and drops the other trees.
 * The tags stay as they are. */
ARTFILE_API int artfile_restore(artfile_txn *txn, const char *name);

/* A snapshot of a tagged commit. It stays whole even if the tag is removed meanwhile. */
ARTFILE_API int artfile_begin_at(artfile *file, const char *name, artfile_txn **txn);

typedef struct {
    size_t size;
    uint64_t txn_number; /* of the commit that it keeps */
    int64_t time;        /* when it was made, in seconds since 1970 */
    uint64_t held_bytes; /* the space that it keeps from being reused; other tags may keep it too */
} artfile_tag_stats;

/* Lists the tags as artfile_tree_next_name lists the trees. */
ARTFILE_API int artfile_tag_next_name(artfile_txn *txn, const char *after,
                                      char name[ARTFILE_MAX_NAME_SIZE + 1]);
ARTFILE_API int artfile_tag_stat(artfile_txn *txn, const char *name, artfile_tag_stats *stats);

/* ---- Diffs ---- */

typedef struct artfile_diff artfile_diff;

/* Compares two snapshots' trees, in one file or in two. NULL stands for an empty tree. Subtrees
 * that both share are not read. Close it before or after the snapshots end. */
ARTFILE_API int artfile_diff_open(artfile_tree *older, artfile_tree *newer, artfile_diff **diff);

/* The next change in key order, or ARTFILE_NOT_FOUND at the end. `before` has NULL `data` for an
 * insert, and `after` for a delete. Only unique trees have updates. Any of the three may be NULL,
 * and they are valid until the next call. */
ARTFILE_API int artfile_diff_next(artfile_diff *diff, artfile_bytes *key, artfile_bytes *before,
                                  artfile_bytes *after);
ARTFILE_API void artfile_diff_close(artfile_diff *diff);

/* ---- Patches ----
 *
 * A patch holds what changed between two snapshots, in every tree and schema. A callback that
 * returns non-zero ends the call with ARTFILE_CANCELLED. */

/* Takes all of the bytes. */
typedef int artfile_sink(void *context, const void *bytes, size_t size);

/* Gives up to `size` bytes, and sets `got`. That is 0 only at the end of the input. */
typedef int artfile_source(void *context, void *bytes, size_t size, size_t *got);

/* With NULL for `older`, the patch fills an empty index. */
ARTFILE_API int artfile_patch_write(artfile_txn *older, artfile_txn *newer, artfile_sink *sink,
                                    void *context);

/* Applies one patch to a write transaction, and reads no byte beyond it. ARTFILE_CONFLICT if what
 * it replaces is not what the index has, and ARTFILE_DAMAGED if it is cut short or altered. A patch
 * that is refused changes nothing. */
ARTFILE_API int artfile_patch_apply(artfile_txn *txn, artfile_source *source, void *context);

#ifdef __cplusplus
}
#endif

#endif
