/* A cursor, and the model's idea of where it is. */
#ifndef TESTS_LIBRARY_FOLLOWER_H
#define TESTS_LIBRARY_FOLLOWER_H

#include "model.h"

/* Where the header says that a cursor is: at an end, or on one side of a row. */
typedef struct {
    artfile_cursor *cursor;
    enum { AT_START, AT_END, SOUGHT, BEFORE_ROW, AFTER_ROW } place;
    model anchor; /* one row, for its key */
    uint64_t arrival;
} follower;

void seek_follower(follower *self, artfile_bytes key);
void close_follower(follower *self);
size_t rows_before(const follower *self, const model *rows);

/* Compares the step with the model. False at an end. */
bool step_follower(follower *self, const model *rows, bool forward);

#endif
