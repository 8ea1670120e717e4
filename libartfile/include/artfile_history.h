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
 * transaction, and take effect when that commits. An absent tag gives ARTFILE_NOT_FOUND.
 *
 * Releases before 0.4 can read a file that has tags, and refuse to write it. artfile_copy copies
 * one snapshot and no tags. artfile_compact keeps them: it leaves the trees as they are if they
 * share more with tags than it could free, and counts what tags hold in `pinned_bytes`. */

/* Names the commit that this transaction will make, with all its changes, earlier and later.
 * ARTFILE_EXISTS if the name is taken. */
ARTFILE_API int artfile_tag(artfile_txn *txn, const char *name);

/* The tag's space is reused from the second commit after this one. On a full disk this still works,
 * while deletes may not. The commit that removes the last tag is durable even under
 * ARTFILE_NO_SYNC, and snapshots may show it under the next number. */
ARTFILE_API int artfile_untag(artfile_txn *txn, const char *name);

/* Gives every tree and schema the contents that it has under the tag, and drops the other trees.
 * That also undoes this transaction's earlier changes to trees. The tags stay as they are. Tree
 * handles and cursors see the restored contents, and give ARTFILE_STALE if their tree is dropped.
 *
 * It copies no entry. It reads the tag's routers, and verifies its leaves in those parts of the
 * file that have changed since. If that finds damage, or a tree that is too new, nothing changes.
 * The present trees are not read, so a restore also gets rid of damage that only they have.
 * Restoring a tag that this transaction made changes nothing. */
ARTFILE_API int artfile_restore(artfile_txn *txn, const char *name);

/* A snapshot of a tagged commit. It stays whole even if the tag is removed meanwhile. It lists the
 * tags that there were at that commit, and artfile_refresh moves it to the newest commit. */
ARTFILE_API int artfile_begin_at(artfile *file, const char *name, artfile_txn **txn);

typedef struct {
    size_t size;
    uint64_t txn_number; /* of the commit that it keeps */
    int64_t time;        /* when it was made, in seconds since 1970 */
    /* About the space that it keeps and this transaction no longer needs. Other tags may keep the
     * same bytes. */
    uint64_t held_bytes;
} artfile_tag_stats;

/* Lists the tags as artfile_tree_next_name lists the trees. */
ARTFILE_API int artfile_tag_next_name(artfile_txn *txn, const char *after,
                                      char name[ARTFILE_MAX_NAME_SIZE + 1]);
ARTFILE_API int artfile_tag_stat(artfile_txn *txn, const char *name, artfile_tag_stats *stats);

/* ---- Diffs ---- */

typedef struct artfile_diff artfile_diff;

/* Compares two snapshots' trees, in one file or in two. NULL stands for an empty tree. Subtrees
 * that both share are not read. Close it before or after the snapshots end; once either has ended
 * or been refreshed, it gives ARTFILE_STALE. One thread uses it at a time.
 *
 * The changes depend only on the entries and their order, so the trees may be of any kinds and
 * layouts. Where a key's rows are in the order put, they are matched by their values. A row that
 * has only moved among them is a delete and an insert. Between two commits that differ by puts and
 * deletes, there are no more changes than rows were put and deleted. */
ARTFILE_API int artfile_diff_open(artfile_tree *older, artfile_tree *newer, artfile_diff **diff);

/* The next change in key order, or ARTFILE_NOT_FOUND at the end. `before` has NULL `data` for an
 * insert, and `after` for a delete. Only unique trees have updates. Any of the three may be NULL,
 * and they are valid until the next call. After an error, every later call gives the same. */
ARTFILE_API int artfile_diff_next(artfile_diff *diff, artfile_bytes *key, artfile_bytes *before,
                                  artfile_bytes *after);
ARTFILE_API void artfile_diff_close(artfile_diff *diff);

/* ---- Patches ----
 *
 * A patch holds what changed between two snapshots, in every tree and schema, but no tags. Every
 * later release applies it. A callback must not use the call's transactions. One that returns
 * non-zero ends the call with ARTFILE_CANCELLED. */

/* Takes all of the bytes. */
typedef int artfile_sink(void *context, const void *bytes, size_t size);

/* Gives up to `size` bytes, and sets `got`. That is 0 only at the end of the input. */
typedef int artfile_source(void *context, void *bytes, size_t size, size_t *got);

/* With NULL for `older`, the patch fills an empty index. It verifies all that it reads, even
 * without ARTFILE_VERIFY. After an error, what the sink has taken is a patch that is cut short. */
ARTFILE_API int artfile_patch_write(artfile_txn *older, artfile_txn *newer, artfile_sink *sink,
                                    void *context);

/* Applies one patch to a write transaction, and reads no byte beyond it. ARTFILE_CONFLICT if what
 * it replaces is not what the index has, as when it was applied already. Of the entries that it
 * does not touch, only their number in each changed tree is compared. ARTFILE_DAMAGED if it is cut
 * short, altered or not a patch, and ARTFILE_TOO_NEW if it needs a later library. ARTFILE_NOT_FOUND
 * if the input ends before its first byte, as a pipe does after its last patch.
 *
 * A call that fails is rolled back as by artfile_rollback, so it changes nothing and the
 * transaction can go on. The input is then left somewhere within the patch. */
ARTFILE_API int artfile_patch_apply(artfile_txn *txn, artfile_source *source, void *context);

#ifdef __cplusplus
}
#endif

#endif
