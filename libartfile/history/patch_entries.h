/*
 * Applies a patch's records to the entries of one tree.
 *
 * A put can only add a row after the key's others. So once a row has been inserted before old ones,
 * each of those that is kept is moved to the end in its turn:
 *
 *     | kept in place | old rows still to come | inserted and moved |
 *                     ^ rank
 */
#ifndef ARTFILE_HISTORY_PATCH_ENTRIES_H
#define ARTFILE_HISTORY_PATCH_ENTRIES_H

#include "history/patch_reader.h"

/* Zeroed, it has no tree. */
typedef struct {
    artfile_tree *tree;
    artfile_bulk *loader; /* takes the inserts, if the tree was empty and they are many */
    uint64_t rank;        /* of the key's next old row */
    uint64_t rows_left;   /* old ones, from there on */
    bool is_moving;       /* a row has been inserted before them */
    patch_field key;      /* the user's, while there are any */
    patch_field stored;   /* the key of the row at `rank` */
    trail way;
} entry_patcher;

/* `expects_many` is a hint. */
int entry_patcher_start(entry_patcher *self, artfile_tree *tree, bool expects_many);
int entry_patcher_apply(entry_patcher *self, const patch_record *record);

/* After the tree's last record. It does nothing if there is no tree. */
int entry_patcher_finish(entry_patcher *self);

/* May spoil the transaction, unless it has finished. */
void entry_patcher_free(entry_patcher *self);

#endif
