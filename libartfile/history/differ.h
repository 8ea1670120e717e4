/* The merge of two trees that finds each change between them. */
#ifndef ARTFILE_HISTORY_DIFFER_H
#define ARTFILE_HISTORY_DIFFER_H

#include "history/row_match.h"

/* Which sides' rows a change is about. */
typedef enum { NO_CHANGE = 0, DELETED = 1, INSERTED = 2, UPDATED = DELETED | INSERTED } change;

/* Zeroed but for pair_start, it is before the first change. */
typedef struct {
    diff_pair at;
    change current;       /* those sides are AT_ROW, and stay so until the next call */
    row_gap owed;         /* what is left of the last gap among a key's rows */
    row_matcher *matcher; /* NULL until one is needed */
} differ;

/* Moves to the next change, or gives ARTFILE_NOT_FOUND. After an error it can only be freed. */
int differ_next(differ *self);
void differ_free(differ *self);

static inline artfile_bytes differ_key(const differ *self)
{
    return self->current & DELETED ? self->at.older.key : self->at.newer.key;
}

#endif
