/*
 * Changing one entry of a draft leaf in place. A draft has the stored form, so that readers need no
 * code of their own for it. A change in place keeps the leaf's kind and its prefix. Where that
 * cannot be, or would waste room, these functions say so, and the caller encodes the leaf anew.
 */
#ifndef ARTFILE_NODE_LEAF_EDIT_H
#define ARTFILE_NODE_LEAF_EDIT_H

#include "node/leaf_write.h"

/* ---- Searching ---- */

enum { NO_HINT = FULL_RUN_ENTRIES + 1 };

/* Where a key is in a leaf, or would be. */
typedef struct {
    uint32_t index;
    bool found;
    bool has_prefix; /* the key starts with the leaf's */
} leaf_place;

leaf_place leaf_place_suffix(const leaf *node, artfile_bytes suffix, size_t hint);

/* What leaf_search gives, but it tries the entries around `hint` first. `shared` is how many bytes
 * the key shares with the prefix. */
ALWAYS_INLINE leaf_place leaf_place_key(const leaf *node, artfile_bytes key, size_t shared,
                                        size_t hint)
{
    if (UNLIKELY(shared < node->prefix.size)) {
        bool is_before = key_symbol(key, shared) < key_symbol(node->prefix, shared);
        return (leaf_place){is_before ? 0 : (uint32_t)node->count, false, false};
    }
    if (UNLIKELY(key.size == shared))
        return (leaf_place){0, node->count > 0 && leaf_entry(node, 0).key_size == 0, true};
    if (node->kind != KIND_DENSE)
        return leaf_place_suffix(node, key_tail(key, shared), hint);
    bool is_longer = key.size > shared + 1;
    int index = ((const uint8_t *)key.data)[shared] - node->bytes[LEAF_FIRST_BYTE] + is_longer;
    if (index < 0)
        return (leaf_place){0, false, true};
    return (leaf_place){(uint32_t)smaller((size_t)index, node->count),
                        !is_longer && (size_t)index < node->count, true};
}

size_t leaf_find_tagged(const leaf *node, artfile_bytes key);

/* The index of the entry that has the key, or else the count. It needs no order, so it can go by
 * the tags. */
ALWAYS_INLINE size_t leaf_find(const leaf *node, artfile_bytes key, size_t shared)
{
    if (UNLIKELY(shared < node->prefix.size))
        return node->count;
    if (node->kind != KIND_DENSE)
        return leaf_find_tagged(node, key);
    size_t index = key_symbol(key, shared) - (size_t)1 - node->bytes[LEAF_FIRST_BYTE];
    return key.size == shared + 1 ? smaller(index, node->count) : node->count;
}

/* ---- Asking. No value is read. ---- */

size_t tagged_leaf_size_with(const leaf *node, leaf_place at, const entry *item);

ALWAYS_INLINE size_t dense_leaf_size(const leaf *node, size_t count)
{
    return round_up(LEAF_PREFIX + node->prefix.size + count * node->value_size, NODE_ALIGNMENT);
}

/* The leaf's size once the entry is put at its place, or 0 if that cannot be done in place. */
ALWAYS_INLINE size_t leaf_size_with(const leaf *node, leaf_place at, const entry *item)
{
    if (node->kind != KIND_DENSE)
        return tagged_leaf_size_with(node, at, item);
    if (!at.has_prefix || item->key_size != node->prefix.size + 1 || item->is_large ||
        item->value_size != node->value_size)
        return 0;
    size_t count = node->count + !at.found;
    size_t after_first = item->key[node->prefix.size] - (size_t)node->bytes[LEAF_FIRST_BYTE];
    bool adjoins = after_first + 1 <= node->count + 1;
    return adjoins && count * node->value_size <= LEAF_WIDE_BYTES ? dense_leaf_size(node, count)
                                                                  : 0;
}

/* Whether an entry other than that one has a large value. */
bool leaf_has_other_large(const leaf *node, size_t index);

ALWAYS_INLINE bool leaf_can_remove(const leaf *node, size_t index)
{
    if (node->kind == KIND_DENSE)
        return node->count > 1 && (index == 0 || index + 1 == node->count);
    return node->count > 1 && (!leaf_has_large_values(node) || leaf_has_other_large(node, index));
}

/* About the size that more entries like its own would bring it to. */
size_t leaf_size_when_full(const leaf *node);

/* Whether encoding it anew would surely make it smaller. */
bool leaf_is_loose(const leaf *node);

bool tagged_leaf_is_done(const leaf *node, const entry *item);

/* For a new entry of a run, which has the leaf's prefix. A leaf is cut between siblings, so one
 * that overflows must give up all of its last. This tells whether the entry starts a sibling that
 * is unlikely to fit, so that the cut can be made now, while there is nothing to move. */
ALWAYS_INLINE bool leaf_is_done(const leaf *node, leaf_place at, const entry *item)
{
    if (node->kind == KIND_DENSE || at.found || (at.index > 0 && at.index < node->count))
        return false;
    entry beside = leaf_entry(node, at.index - (at.index > 0));
    return key_symbol(entry_key(item), node->prefix.size) != key_symbol(entry_key(&beside), 0) &&
           tagged_leaf_is_done(node, item);
}

/* For a new entry before or after all of a leaf's: whether the two are too much for one leaf, and
 * part where a router can stand between them. If so, plans a leaf for the entry alone, in the form
 * that the keys after it will probably need. `is_done` is from leaf_is_done. */
bool leaf_plan_beside(const leaf *node, const entry *item, bit_position parting, bool is_hot,
                      bool is_done, leaf_plan *plan);

/* ---- Changing. `node` is parsed from `bytes`, and stays so. Each gives the leaf's new size. ----
 */

/* The entry lies outside the leaf. */
size_t leaf_insert(leaf *node, uint8_t *bytes, size_t index, const entry *item);
size_t leaf_replace(leaf *node, uint8_t *bytes, size_t index, const entry *item);
size_t leaf_remove(leaf *node, uint8_t *bytes, size_t index);

#endif
