/*
 * Reading a leaf: a sorted run of entries that stands alone. It stores its keys' common prefix
 * once. What is left of each key is its suffix.
 *
 *   variable   | header | prefix | tags | offsets | suffix value | suffix value | ...
 *   fixed      | header | prefix | tags | suffix value | suffix value | ...
 *   dense      | header | prefix | value | value | ...
 *
 * In a fixed leaf all entries have one size, so it needs no offsets. In a dense leaf the suffixes
 * are consecutive single bytes, so it stores only the first. A large value lies elsewhere in the
 * file, and its entry holds a pointer to it. pairs.h draws a fourth kind.
 *
 * Outside node/, use only a leaf's `bytes`, `prefix` and `count`, and the functions here.
 */
#ifndef ARTFILE_NODE_LEAF_H
#define ARTFILE_NODE_LEAF_H

#include "base/bit.h"
#include "base/view.h"
#include "node/node.h"

/* This many bytes past any leaf, stored or draft, can be read (N2). */
enum { LEAF_SLACK = 64 };

/* A leaf taken apart. It points into the leaf's bytes, and lasts as long as they do. */
typedef struct {
    const uint8_t *bytes;   /* its header */
    const uint8_t *tags;    /* a hash byte for each entry, unless it is dense */
    const uint8_t *offsets; /* of each entry and of their end, in 16 bits; NULL unless variable */
    const uint8_t *entries; /* the first of them */
    artfile_bytes prefix;   /* what all its keys start with */
    size_t count;           /* of entries */
    size_t suffix_size;     /* of each entry of a fixed leaf; else 0 */
    size_t value_size;      /* of every value, or MIXED_VALUES */
    unsigned kind;
    uint32_t gap; /* between two suffixes: the same as value_size, or in a leaf of pairs a head's */
} leaf;

/* In a leaf, `key` is the suffix alone. A large value is its LARGE_POINTER_BYTES. */
typedef struct {
    const uint8_t *key;
    const uint8_t *value;
    uint32_t key_size;
    uint16_t value_size;
    bool is_large;
} entry;

extern const uint8_t every_byte[256 + LEAF_SLACK];

ALWAYS_INLINE artfile_bytes entry_key(const entry *item)
{
    return (artfile_bytes){item->key, item->key_size};
}

/* The empty edge opens as a leaf with no entries. */
int leaf_open(const view *bytes, const edge *from, leaf *opened);

/* For a stored leaf of which only the reference is known. Its size must be just what its entries
 * take, which stands in for a parent's count. It verifies no checksum, and reports no fault. */
bool leaf_open_alone(const view *bytes, reference ref, leaf *opened);

/* For bytes that this process made or has verified. */
void leaf_parse(const uint8_t *bytes, leaf *parsed);

/* Whether the bytes at an offset have the shape of a leaf, and if so the edge that would lead to
 * it. This needs no parent, so salvage can scan for leaves. It verifies no checksum. */
bool leaf_recognise(const view *bytes, uint64_t offset, edge *found);

/* ---- What the header of every kind has ---- */

static inline size_t leaf_recorded_count(const uint8_t *bytes)
{
    return bytes[LEAF_LAST_INDEX] + (size_t)1;
}

static inline size_t leaf_recorded_size(const uint8_t *bytes)
{
    return (size_t)load16(bytes + LEAF_SIZE_UNITS) * NODE_ALIGNMENT;
}

static inline uint32_t leaf_recorded_tree(const uint8_t *bytes)
{
    return load32(bytes + LEAF_TREE_ID);
}

static inline uint64_t leaf_recorded_stamp(const uint8_t *bytes)
{
    return load48(bytes + LEAF_STAMP);
}

/* For a leaf of the same kind with that many bytes. It has no offset yet. */
ALWAYS_INLINE reference leaf_reference(const leaf *node, size_t size)
{
    return ref_of_sized(node->kind, size);
}

ALWAYS_INLINE bool leaf_has_large_values(const leaf *node)
{
    return ref_has_large_values(node->kind);
}

ALWAYS_INLINE bool leaf_has_pairs(const leaf *node)
{
    return node->kind == KIND_PAIRS;
}

/* For a leaf of pairs in a tree without sorted values, or the other way round. */
int fail_leaf_sort(const view *bytes, reference ref);

/* The bytes before each suffix, and so before `entries`. Only a leaf of pairs has any. */
ALWAYS_INLINE size_t leaf_head_size(const leaf *node)
{
    return node->gap - node->value_size;
}

/* ---- Entries ---- */

/* Where an entry starts, from `entries`. The index may be the count. */
ALWAYS_INLINE size_t leaf_entry_offset(const leaf *node, size_t index)
{
    return node->offsets ? load16(node->offsets + 2 * index)
                         : index * (node->suffix_size + node->gap);
}

ALWAYS_INLINE entry leaf_dense_entry(const leaf *node, size_t index)
{
    return (entry){every_byte + node->bytes[LEAF_FIRST_BYTE] + index,
                   node->entries + index * node->value_size, 1, (uint16_t)node->value_size, false};
}

/* These two take the leaf's `gap`. A scan of plain leaves saves a load by passing `value_size`. */
ALWAYS_INLINE entry leaf_fixed_entry(const leaf *node, size_t index, size_t gap)
{
    const uint8_t *start = node->entries + index * (node->suffix_size + gap);
    return (entry){start, start + node->suffix_size, (uint32_t)node->suffix_size,
                   (uint16_t)node->value_size, false};
}

/* Of a variable leaf whose values have one size. */
ALWAYS_INLINE entry leaf_uniform_entry(const leaf *node, size_t index, size_t gap)
{
    size_t start = load16(node->offsets + 2 * index);
    size_t value = load16(node->offsets + 2 * index + 2) - gap;
    return (entry){node->entries + start, node->entries + value, (uint32_t)(value - start),
                   (uint16_t)node->value_size, false};
}

ALWAYS_INLINE entry leaf_mixed_entry(const leaf *node, size_t index)
{
    const uint8_t *start = node->entries + load16(node->offsets + 2 * index);
    const uint8_t *end = node->entries + load16(node->offsets + 2 * index + 2);
    uint32_t suffix_size = load16(start) & (ENTRY_IS_LARGE - 1u);
    const uint8_t *value = start + 2 + suffix_size;
    return (entry){start + 2, value, suffix_size, (uint16_t)(end - value),
                   load16(start) >= ENTRY_IS_LARGE};
}

ALWAYS_INLINE entry leaf_entry(const leaf *node, size_t index)
{
    ASSERT_INVARIANT(N1, index < node->count);
    if (!node->offsets)
        return node->kind == KIND_DENSE ? leaf_dense_entry(node, index)
                                        : leaf_fixed_entry(node, index, node->gap);
    return node->value_size == MIXED_VALUES ? leaf_mixed_entry(node, index)
                                            : leaf_uniform_entry(node, index, node->gap);
}

/* A suffix's first eight bytes as a number that sorts as they do. Reads into the leaf's slack. */
ALWAYS_INLINE uint64_t entry_leading_number(const entry *item)
{
    uint64_t kept = item->key_size < 8 ? (UINT64_C(1) << (8 * item->key_size)) - 1 : UINT64_MAX;
    return __builtin_bswap64(load64(item->key) & kept);
}

/* The index of the first entry that is not less than the key. */
size_t leaf_search(const leaf *node, artfile_bytes key, bool *found);

/* The same for what follows the prefix in a key that has it. */
size_t leaf_search_suffix(const leaf *node, artfile_bytes suffix, bool *found);

/* What an entry's whole key holds at a position. */
static inline unsigned leaf_symbol(const leaf *node, size_t index, size_t position)
{
    if (position < node->prefix.size)
        return key_symbol(node->prefix, position);
    entry item = leaf_entry(node, index);
    return key_symbol(entry_key(&item), position - node->prefix.size);
}

/* The first bit at which a key differs from the key of an entry. */
bit_position leaf_parting(const leaf *node, size_t index, artfile_bytes key);

/* No key of the leaf is longer than this. */
static inline size_t leaf_key_room(const leaf *node)
{
    return node->prefix.size + 1 + leaf_entry_offset(node, node->count);
}

/* All its whole keys and values together take no more than this. */
static inline size_t leaf_unpacked_room(const leaf *node)
{
    return node->count * (node->prefix.size + 1) + leaf_entry_offset(node, node->count);
}

/* Whether the fast lookup would try that entry for its whole key. */
bool leaf_tag_is_right(const leaf *node, size_t index, artfile_bytes key);

/* Puts an entry's whole key together in `buffer`. */
artfile_bytes leaf_copy_key(const leaf *node, size_t index, uint8_t *buffer);

/* Follows an entry's pointer if its value is large. */
int entry_value(const view *bytes, const entry *item, artfile_bytes *value);

#endif
