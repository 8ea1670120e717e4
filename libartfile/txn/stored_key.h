/*
 * A user's key, and the key that is stored. In a unique tree they are the same. In a non-unique one
 * each row has its own:
 *
 *   the key, with 00 written as 00 FF | 00 | n | the row's number in n bytes, big-endian
 *
 * So rows sort by key and then by arrival, and the tree below knows nothing of repeats. With sorted
 * values, the stored key is the whole pair, and the stored value is empty:
 *
 *   the key, with 00 written as 00 FF | 00 00 | the value
 */
#ifndef ARTFILE_TXN_STORED_KEY_H
#define ARTFILE_TXN_STORED_KEY_H

#include "node/pairs.h"
#include "txn/txn.h"

enum { ROW_SUFFIX_MOST = 10, ESCAPED_ZERO = 0xFF, STEM_END_BYTES = 2 };

/* Of a key in a non-unique tree once it is escaped, together with its value if those are sorted. */
enum { MOST_ESCAPED_BYTES = ARTFILE_MAX_KEY_SIZE - ROW_SUFFIX_MOST };

/* Refuses a key that is too long for the tree. */
int stored_key_check(const artfile_tree *tree, artfile_bytes key);

/* A bound is not stored, so its escaped form may be longer. */
int stored_key_check_bound(const artfile_tree *tree, artfile_bytes key);
int stored_key_check_entry(const artfile_tree *tree, artfile_bytes key, artfile_bytes value);

/* A value that is only compared may have any size. */
static inline int stored_key_check_sought_value(artfile_bytes value)
{
    return value.data || value.size == 0
               ? 0
               : fail(ARTFILE_INVALID, "a value of %zu bytes has no data", value.size);
}

/* Room enough for stored_key_fence or stored_key_new. */
static inline size_t stored_key_room(const artfile_tree *tree, artfile_bytes key)
{
    return tree->record.non_unique ? 2 * key.size + ROW_SUFFIX_MOST : key.size + 1;
}

/* A boundary between entries, told by a user's key. */
typedef enum { BEFORE_KEY, AFTER_KEY, AFTER_PREFIX } fence;

/* The fence as a key that divides the stored ones: those before it are less. Its `data` is NULL if
 * no key can follow it. In a non-unique tree, `buffer` must not overlap the key. */
artfile_bytes stored_key_fence(const artfile_tree *tree, artfile_bytes key, fence side,
                               uint8_t *buffer);

/* Turns a prefix into the least key after all that have it. Gives its size, or 0 if there is none.
 */
size_t stored_key_end_prefix(uint8_t *prefix, size_t size);

/* What the stored keys of all the key's rows start with. `buffer` must not overlap the key. */
artfile_bytes stored_key_stem(const artfile_tree *tree, artfile_bytes key, uint8_t *buffer);

/* The stored key for a new row. Takes a row number. */
artfile_bytes stored_key_new(artfile_tree *tree, artfile_bytes key, uint8_t *buffer);

static inline size_t stored_pair_room(artfile_bytes key, artfile_bytes value)
{
    return 2 * key.size + STEM_END_BYTES + value.size;
}

/* The stored key in a tree with sorted values. With an empty value, that is the key's stem. */
artfile_bytes stored_pair(artfile_bytes key, artfile_bytes value, uint8_t *buffer);

/* Writes the user's key to the buffer, which has room for the stored key. */
int stored_pair_to_user(const view *bytes, artfile_bytes stored, uint8_t *buffer, size_t *key_size,
                        size_t *stem_size);

/* The value of an entry in such a tree, where it lies in the leaf. */
ALWAYS_INLINE int stored_pair_value(const view *bytes, const leaf *node, const entry *item,
                                    size_t stem_size, artfile_bytes *value)
{
    if (LIKELY(leaf_pair_value(node, item, node->prefix.size + item->key_size - stem_size, value)))
        return 0;
    return fail_damaged(bytes->path, 0, "a key in a tree with sorted values has no whole value");
}

/* Turns a whole stored key and its stored value into the user's, in any kind of tree. The buffer
 * has room for the stored key. The results point into it, or into what was given. */
int stored_entry_to_user(const view *bytes, const tree_record *tree, uint8_t *buffer,
                         artfile_bytes *key, artfile_bytes *value);

/* For a non-unique tree. The buffer has room for the stored key. */
int stored_key_to_user(const view *bytes, artfile_bytes stored, uint8_t *buffer,
                       artfile_bytes *key);

/* Whether a key in a non-unique tree is one that stored_key_new gave before `sequence`. */
bool stored_key_is_well_formed(artfile_bytes stored, uint64_t sequence);

/* Whether stored_pair could have given it, for a pair within the limit. */
bool stored_pair_is_well_formed(artfile_bytes stored);

#endif
