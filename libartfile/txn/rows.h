/*
 * A user's key, and the key that is stored. In a unique tree they are the same. In a non-unique one
 * each row has its own:
 *
 *   the key, with 00 written as 00 FF | 00 | n | the row's number in n bytes, big-endian
 *
 * So rows sort by key and then by arrival, and the tree below knows nothing of repeats.
 */
#ifndef ARTFILE_TXN_ROWS_H
#define ARTFILE_TXN_ROWS_H

#include "txn/txn.h"

enum { ROW_SUFFIX_MOST = 10 };

/* Refuses a key that is too long for the tree. */
int rows_check_key(const artfile_tree *tree, artfile_bytes key);

/* A bound is not stored, so its escaped form may be longer. */
int rows_check_bound(const artfile_tree *tree, artfile_bytes key);
int rows_check_entry(const artfile_tree *tree, artfile_bytes key, artfile_bytes value);

/* Room enough for rows_fence or rows_new_key. */
static inline size_t rows_key_room(const artfile_tree *tree, artfile_bytes key)
{
    return tree->record.non_unique ? 2 * key.size + ROW_SUFFIX_MOST : key.size + 1;
}

/* A place between entries, told by a user's key. */
typedef enum { BEFORE_KEY, AFTER_KEY, AFTER_PREFIX } fence;

/* The place as a key that divides the stored ones: those before it are less. Its `data` is NULL if
 * no key can follow it. In a non-unique tree, `buffer` must not overlap the key. */
artfile_bytes rows_fence(const artfile_tree *tree, artfile_bytes key, fence side, uint8_t *buffer);

/* Turns a prefix into the least key after all that have it. Gives its size, or 0 if there is none.
 */
size_t rows_end_prefix(uint8_t *prefix, size_t size);

/* The stored key for a new row. Takes a row number. */
artfile_bytes rows_new_key(artfile_tree *tree, artfile_bytes key, uint8_t *buffer);

/* For a non-unique tree. The buffer has room for the stored key. */
int rows_user_key(const view *bytes, artfile_bytes stored, uint8_t *buffer, artfile_bytes *key);

/* Whether a key in a non-unique tree is one that rows_new_key gave before `sequence`. */
bool rows_is_well_formed(artfile_bytes stored, uint64_t sequence);

/* Checks the tree, which may be of either sort. */
int rows_get(artfile_tree *tree, artfile_bytes key, artfile_bytes *value);

/* The caller of the rest has checked the tree and the keys. */

/* The entries from rank `first` up to but not including rank `end`. */
typedef struct {
    uint64_t first, end;
} rank_range;

/* From before `from` to that side of `to`. NULL is open. `end` is never less than `first`. */
int rows_find_ranks(const artfile_tree *tree, const view *bytes, const artfile_bytes *from,
                    const artfile_bytes *to, fence side, rank_range *ranks);

/* For ranks that cannot be true. */
int rows_fail_counts(const artfile_tree *tree);

int rows_delete_range(artfile_tree *tree, const artfile_bytes *from, const artfile_bytes *to,
                      fence side, uint64_t *deleted);
int rows_delete(artfile_tree *tree, artfile_bytes key);
int rows_delete_stored(artfile_tree *tree, artfile_bytes stored);

#endif
