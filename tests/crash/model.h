/* What an index should hold, and which earlier contents a power cut may bring back. */
#ifndef TESTS_CRASH_MODEL_H
#define TESTS_CRASH_MODEL_H

#include <stdbool.h>

#include "artfile.h"

enum { TREES = 4, NON_UNIQUE_TREE = TREES - 1, KEYS = 400, KEY_ROOM = 32 };

/* The digest of a file that does not exist. */
#define ABSENT 0

extern const char *const tree_names[TREES];

typedef struct {
    bool exists;
    bool has_tree[TREES];
    uint64_t rows[TREES][KEYS]; /* the sum of the hashes of a key's rows */
} contents;

/* Oldest first. The last is what a reader should see now. A power cut may go back as far as
 * `durable`. */
typedef struct {
    contents *versions;
    uint64_t *digests;
    size_t count, durable;
} history;

/* Each tree has keys of another shape, so that every kind of leaf occurs. */
artfile_bytes model_key(size_t tree, size_t number, uint8_t room[KEY_ROOM]);
void model_put(contents *self, size_t tree, size_t number, artfile_bytes value);
void model_clear(contents *self, size_t tree);
uint64_t model_digest(const contents *self);

/* Checks a snapshot's whole structure, and digests every entry in it. */
int snapshot_digest(artfile_txn *snapshot, uint64_t *digest);

/* The same for the newest commit, through a handle of its own. */
int file_digest(const char *path, uint64_t *digest, uint64_t *txn);

void history_add(history *self, const contents *version);
void history_free(history *self);

/* The newest version from `oldest` on that has the digest, or SIZE_MAX. */
size_t history_find(const history *self, size_t oldest, uint64_t digest);

#endif
