/* Leaves that salvage has verified, and their keys. */
#ifndef ARTFILE_REPAIR_SOUND_LEAF_H
#define ARTFILE_REPAIR_SOUND_LEAF_H

#include "node/leaf.h"

typedef struct {
    const uint8_t *bytes;
    uint64_t stamp;
    uint32_t tree_id;
    bool is_reached; /* from the tree's root, rather than found by scanning */
} sound_leaf;

typedef struct {
    sound_leaf *items;
    size_t count, capacity;
} leaf_list;

int leaf_list_add(leaf_list *list, sound_leaf item);
uint64_t leaf_list_latest(const leaf_list *leaves); /* the highest stamp */

/* Whether the latest is a leaf of pairs, which shows that its tree has sorted values. */
bool leaf_list_has_pairs(const leaf_list *leaves);

/* Verifies all that a leaf can show on its own: its checksum, its shape and its keys' order. */
bool leaf_is_sound(const view *bytes, const edge *from, sound_leaf *verified);

/* A key where it lies. Comparing two takes no longer than the shorter, and no copy. */
typedef struct {
    artfile_bytes prefix, suffix;
} split_key;

split_key split_key_at(const leaf *node, size_t index);
split_key first_key_of(const uint8_t *leaf_bytes);
split_key last_key_of(const uint8_t *leaf_bytes);
int split_key_compare(split_key a, split_key b);
artfile_bytes split_key_join(split_key key, uint8_t *buffer);

#endif
