/*
 * Notes of what things were before they changed, in one level for each open savepoint.
 *
 *     | level 0          | level 1 | level 2      |
 *                                  start          count
 *
 * A user looks a thing up by its key before changing it, and adds a note only if the top level has
 * none. To go back, it takes notes off the end and restores each. So where a level has two notes of
 * one thing, the earlier prevails, and merging two levels is only a matter of saving memory.
 */
#ifndef ARTFILE_BASE_UNDO_LOG_H
#define ARTFILE_BASE_UNDO_LOG_H

#include <stdbool.h>

#include "base/memory.h"

/* Every note starts with this. */
typedef struct {
    uint64_t key;
    size_t older; /* 1 + the index of the previous note in its bucket, or 0 */
} undo_note;

typedef struct {
    size_t depth; /* the number of levels; with none, nothing is noted */
    size_t *starts;
    size_t start_capacity;
    size_t start; /* of the top level */
    uint8_t *notes;
    size_t note_size, count, capacity;
    size_t *buckets;     /* `capacity` of them, after the notes: each as `older` */
    size_t merged_count; /* what was left when all levels were last cleared of needless notes */
} undo_log;

/* After the first, the second cannot fail. */
int undo_log_reserve_level(undo_log *self);
void undo_log_push_level(undo_log *self);

/* The top level's latest note with this key, or NULL. */
void *undo_log_find(const undo_log *self, uint64_t key);

/* After the first, the second cannot fail. A log's notes are all of one size. */
int undo_log_reserve(undo_log *self, size_t note_size);
void *undo_log_add(undo_log *self, uint64_t key);

static inline void *undo_log_at(const undo_log *self, size_t index)
{
    return self->notes + index * self->note_size;
}

/* Keeps `depth` levels, at least one. The last of them takes over the notes of the others. */
void undo_log_join_levels(undo_log *self, size_t depth);

/* Takes the last note off the top level, or gives NULL. */
void *undo_log_pop(undo_log *self);

/* Says whether a note is still needed, and disposes of it if not. The log shows only the notes
 * before it, with its level on top. If the log has no level, no note is needed. */
typedef bool undo_filter(void *context, void *note);

/* Keeps `depth` levels, which may be none, and drops notes that have become needless. On average
 * that takes constant time for each note, however many levels it passes through. */
void undo_log_release(undo_log *self, size_t depth, undo_filter *keeps, void *context);

static inline size_t undo_log_bytes(const undo_log *self)
{
    return self->capacity * (self->note_size + sizeof *self->buckets);
}

void undo_log_free(undo_log *self);

#endif
