/*
 * Savepoints for an editor's drafts, across spills.
 *
 * A spill stores the drafts as they are now, but an open savepoint needs them as they were. So all
 * their memory is shelved, with the log that leads back, and the editor starts on fresh memory. A
 * rollback past the spill frees that and takes the shelf down again. A spill shelves nothing unless
 * a savepoint was set since the one before.
 *
 *     savepoints:   0   1          2                3   4
 *                 | first shelf | second shelf | the editor's own |
 *                             spill          spill
 */
#ifndef ARTFILE_TREE_SHELVES_H
#define ARTFILE_TREE_SHELVES_H

#include "storage/stash.h"
#include "tree/editor.h"

typedef struct {
    pool drafts;
    held_values held;
    undo_log undo;
    uint64_t stash_offset; /* if it is stashed */
} shelf;

typedef struct {
    shelf *all;
    size_t count, capacity;
    size_t savepoints;  /* in all of them */
    size_t bytes;       /* of those that are in memory */
    size_t stashed;     /* so many of the first are not */
    stash file;         /* where those are */
    uint64_t stash_end; /* of the last of them */
} shelves;

/* Call before a spill stores the drafts, if editor_can_undo. If the shelves would then hold more
 * than `memory`, the older ones go to a temporary file, where that is possible. */
int shelves_make_room(shelves *self, const editor *edit, size_t memory);

/* Call after it, instead of editor_reset_drafts. */
void shelves_add(shelves *self, editor *edit);

/* Savepoints are numbered from 0. It fails only to read the temporary file, and then changes
 * nothing. */
int shelves_rollback(shelves *self, editor *edit, size_t savepoint);

/* Ends a savepoint and the later ones. */
void shelves_release(shelves *self, editor *edit, size_t savepoint);

/* Ends every savepoint, in a forked child too. */
void shelves_free(shelves *self, editor *edit);

#endif
