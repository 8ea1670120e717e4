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

/* Room enough for either of the next two. */
static inline size_t rows_key_room(const artfile_tree *tree, artfile_bytes key)
{
    return tree->record.non_unique ? 2 * key.size + ROW_SUFFIX_MOST : key.size;
}

/* The least stored key that the key's rows could have. `buffer` must not overlap the key. */
artfile_bytes rows_lower_bound(const artfile_tree *tree, artfile_bytes key, uint8_t *buffer);

/* The stored key for a new row. Takes a row number. */
artfile_bytes rows_new_key(artfile_tree *tree, artfile_bytes key, uint8_t *buffer);

/* For a non-unique tree. The buffer has room for the stored key. */
int rows_user_key(const view *bytes, artfile_bytes stored, uint8_t *buffer, artfile_bytes *key);

/* Whether a key in a non-unique tree is one that rows_new_key gave before `sequence`. */
bool rows_is_well_formed(artfile_bytes stored, uint64_t sequence);

/* These check the tree, and work on trees of either sort. */
int rows_get(artfile_tree *tree, artfile_bytes key, artfile_bytes *value);

/* How many rows have smaller keys. */
int rows_rank(artfile_tree *tree, artfile_bytes key, uint64_t *rank);

/* The caller has checked the tree and the key. */
int rows_delete(artfile_tree *tree, artfile_bytes key);
int rows_delete_stored(artfile_tree *tree, artfile_bytes stored);

#endif
