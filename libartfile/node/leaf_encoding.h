/* What encoding a whole leaf shares with changing one in place. */
#ifndef ARTFILE_NODE_LEAF_ENCODING_H
#define ARTFILE_NODE_LEAF_ENCODING_H

#include "node/leaf_write.h"

/* `payload` is the bytes of the suffixes and values. */
ALWAYS_INLINE bool tagged_leaf_fits(size_t count, size_t payload)
{
    return count <= MAX_TAGGED_ENTRIES &&
           payload <= (count <= LEAF_WIDE_ENTRIES ? LEAF_WIDE_BYTES : LEAF_TARGET_BYTES);
}

ALWAYS_INLINE bool dense_leaf_fits(size_t count, size_t value_size)
{
    return count * value_size <= LEAF_WIDE_BYTES;
}

ALWAYS_INLINE void encode_header(const leaf_plan *plan, const entry *first, uint8_t *bytes)
{
    memset(bytes, 0, LEAF_PREFIX);
    bytes[NODE_KIND] = (uint8_t)plan->kind;
    bytes[LEAF_LAST_INDEX] = (uint8_t)(plan->count - 1);
    store16(bytes + LEAF_PREFIX_SIZE, plan->prefix_size);
    store16(bytes + LEAF_VALUE_SIZE, plan->value_size);
    if (plan->kind == KIND_FIXED)
        store16(bytes + LEAF_SUFFIX_SIZE, first->key_size - plan->prefix_size);
    if (plan->kind == KIND_DENSE)
        bytes[LEAF_FIRST_BYTE] = first->key[plan->prefix_size];
    copy_bytes(bytes + LEAF_PREFIX, first->key, plan->prefix_size);
}

/* Returns the entry's end. */
ALWAYS_INLINE uint8_t *encode_entry(const leaf *node, const entry *item, uint8_t *to)
{
    size_t suffix_size = node->kind == KIND_DENSE ? 0 : item->key_size - node->prefix.size;
    if (node->value_size == MIXED_VALUES) {
        store16(to, suffix_size | (item->is_large ? ENTRY_IS_LARGE : 0));
        to += 2;
    }
    copy_bytes(to, item->key + node->prefix.size, suffix_size);
    copy_bytes(to + suffix_size, item->value, item->value_size);
    return to + suffix_size + item->value_size;
}

/* The same byte of a leaf that was parsed from `bytes`, but writable. */
ALWAYS_INLINE uint8_t *writable(uint8_t *bytes, const uint8_t *at)
{
    return bytes + (at - bytes);
}

/* Records the size of a leaf whose entries end there, and returns it. */
ALWAYS_INLINE size_t record_size(uint8_t *bytes, const uint8_t *end)
{
    size_t size = round_up((size_t)(end - bytes), NODE_ALIGNMENT);
    store16(bytes + LEAF_SIZE_UNITS, size / NODE_ALIGNMENT);
    return size;
}

#endif
