/* Updates, deletes and inserts in equal shares, and the diff that they must leave. */
#ifndef BENCH_CHANGES_H
#define BENCH_CHANGES_H

#include "direct.h"
#include "sets.h"

typedef struct {
    key_list keys;   /* a key's place tells its kind of change */
    key_list sorted; /* the same keys, each with that place as its value */
} change_list;

/* For an index of the set's first `stored` keys. Every key is changed once. */
change_list changes_draw(const key_set *set, size_t stored, size_t count, random_source *random);
void changes_free(change_list *changes);

/* As one commit. */
void changes_make(const change_list *changes, artfile *file);

/* Runs a diff to its end, and dies unless it gives just these changes. */
void changes_expect(const change_list *changes, artfile_tree *older, artfile_tree *newer);

#endif
