/* A tree and its model, as the steps of fuzz_model see them. */
#ifndef FUZZ_MODEL_SESSION_H
#define FUZZ_MODEL_SESSION_H

#include "harness.h"
#include "model.h"

/* A cursor that lives across changes, and where it must be. */
typedef struct {
    artfile_cursor *cursor;
    artfile_bytes from, to; /* `data` is NULL where the range is open */
    size_t index;           /* in the whole model */
    bool has_anchor;        /* then it stays before the first row from this key and arrival on */
    row anchor;             /* among sorted values, `value` counts too unless its `data` is NULL */
} followed_cursor;

typedef struct {
    choices input;
    artfile_tree *tree;
    model *expected;
    bool sorted;
    followed_cursor follower;
} session;

/* In exact-size memory. Mostly near a key of the tree. */
artfile_bytes choose_key(session *self);
row choose_pair(session *self);

bool starts_with(artfile_bytes key, artfile_bytes prefix);

void step_cursor(session *self, unsigned variant);
void step_queries(session *self, unsigned variant);

/* Call these after the tree has changed, and before its transaction ends. */
void follow_change(session *self);
void close_follower(session *self);

void restart_random_numbers(void);

#endif
