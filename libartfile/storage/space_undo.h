/*
 * Savepoints for the room that a transaction takes and gives back.
 *
 * The segment table notes each record before its first change. A segment that was in use at an open
 * savepoint is not reused, even if no commit ever saw it (S5). So all that the savepoint reaches is
 * still in the file, and all that was written since lies past its heads or in segments that it
 * calls empty.
 */
#ifndef ARTFILE_STORAGE_SPACE_UNDO_H
#define ARTFILE_STORAGE_SPACE_UNDO_H

#include "storage/space.h"

typedef struct {
    head heads[HEAD_COUNT];
    padding_note paddings[HEAD_COUNT];
    uint64_t length, allocated, file_length;
    uint64_t gathered; /* the bytes that the output had been given */
    size_t segment_count, dirty_count;
    head_name short_lived;
    bool may_use_reserve;
} space_savepoint;

/* After undo_log_reserve_level on the table's log. */
void space_set_savepoint(space *self, space_savepoint *made);

/* What has happened since the savepoint, and what the file should keep past its end. */
typedef struct {
    bool has_failed;
    bool has_stored_leaves;
    uint64_t reserve;
} space_history;

/* Savepoints are numbered from 0. If the system refuses to take room back, the file just keeps it.
 */
void space_rollback(space *self, size_t number, space_savepoint *saved, space_history since);

/* Ends a savepoint and the later ones. */
void space_release_savepoints(space *self, size_t number);

#endif
