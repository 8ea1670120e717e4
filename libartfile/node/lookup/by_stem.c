#include "node/lookup/by_stem.h"

/* `rest` is what the leaf's prefix leaves of the stem. */
ALWAYS_INLINE int match_suffix(artfile_bytes rest, stem_match *found)
{
    artfile_bytes suffix = entry_key(&found->item);
    if (suffix.size <= rest.size || key_shared_size(suffix, rest) < rest.size)
        return ARTFILE_NOT_FOUND;
    found->symbol = key_symbol(suffix, rest.size);
    return 0;
}

int stem_find_plainly(const leaf *node, artfile_bytes stem, stem_match *found)
{
    bool is_equal;
    size_t index = leaf_search(node, stem, &is_equal);
    size_t shared = key_shared_size(node->prefix, stem);
    if (index == node->count || shared < smaller(node->prefix.size, stem.size))
        return ARTFILE_NOT_FOUND;
    found->item = leaf_entry(node, index);
    found->symbol = key_symbol(node->prefix, shared);
    return shared < node->prefix.size ? 0 : match_suffix(key_tail(stem, shared), found);
}

/* A leaf of which only the header and the offsets are known to be in bounds. */
typedef struct {
    leaf node;
    size_t room; /* from its entries to its end */
} unverified_leaf;

/* No suffix is the start of `rest`, so the two differ before the suffix ends, and its size is not
 * needed. The zeros after `rest` come before whatever a match has there. */
ALWAYS_INLINE bool is_before(const unverified_leaf *self, size_t offset, artfile_bytes rest)
{
    for (size_t at = 0;; at += 8) {
        uint64_t stored = load64(self->node.entries + smaller(offset + at, self->room));
        uint64_t sought = load64((const uint8_t *)rest.data + at);
        if (LIKELY(stored != sought) || at + 8 >= rest.size)
            return __builtin_bswap64(stored) < __builtin_bswap64(sought);
    }
}

/* The first entry that is not before `rest`, or the last one. No branch depends on the order. */
ALWAYS_INLINE size_t search(const unverified_leaf *self, bool has_offsets, artfile_bytes rest)
{
    const leaf *node = &self->node;
    size_t stride = node->suffix_size + node->value_size;
    size_t size_field = node->value_size == MIXED_VALUES ? 2 : 0;
    size_t low = 0;
    for (size_t span = node->count; span > 1; span -= span / 2) {
        size_t index = low + span / 2 - 1;
        size_t offset =
            has_offsets ? load16(node->offsets + 2 * index) + size_field : index * stride;
        low += -(size_t)is_before(self, offset, rest) & span / 2;
    }
    return low;
}

ALWAYS_INLINE bool entry_is_sound(const unverified_leaf *self, size_t index)
{
    const leaf *node = &self->node;
    size_t start = leaf_entry_offset(node, index), end = leaf_entry_offset(node, index + 1);
    if (end > self->room || start > end)
        return false;
    if (node->value_size != MIXED_VALUES)
        return node->value_size <= end - start;
    size_t size_field = load16(node->entries + start);
    size_t value_start = start + 2 + size_field % ENTRY_IS_LARGE;
    if (size_field < ENTRY_IS_LARGE)
        return node->offsets && value_start <= end;
    return leaf_has_large_values(node) && value_start + LARGE_POINTER_BYTES == end;
}

ALWAYS_INLINE bool open_unverified(const lookup_tree *tree, reference ref, unverified_leaf *opened)
{
    if (!lookup_holds_leaf(tree, ref))
        return false;
    const uint8_t *start = tree->base + ref_offset(ref);
    if (!kind_is_leaf(ref_kind(ref)) || ref_kind(ref) == KIND_PAIRS ||
        start[NODE_KIND] != ref_kind(ref))
        return false;
    leaf_parse(start, &opened->node);
    size_t head = (size_t)(opened->node.entries - start);
    opened->room = ref_size(ref) - head;
    return head <= ref_size(ref) &&
           (ref_kind(ref) != KIND_DENSE ||
            start[LEAF_FIRST_BYTE] + opened->node.count <= MAX_DENSE_ENTRIES);
}

int stem_find(const lookup_tree *tree, reference ref, artfile_bytes stem, stem_match *found)
{
    unverified_leaf self;
    if (UNLIKELY(!open_unverified(tree, ref, &self)))
        return LOOKUP_UNDECIDED;
    const leaf *node = &self.node;
    size_t shared = key_shared_size(node->prefix, stem);
    if (shared < smaller(node->prefix.size, stem.size))
        return ARTFILE_NOT_FOUND;
    artfile_bytes rest = key_tail(stem, shared);
    size_t index = 0;
    if (rest.size > 0 && node->kind == KIND_DENSE) /* whose suffixes are single bytes */
        return ARTFILE_NOT_FOUND;
    if (rest.size > 0)
        index = node->offsets ? search(&self, true, rest) : search(&self, false, rest);
    if (UNLIKELY(!entry_is_sound(&self, index)))
        return LOOKUP_UNDECIDED;
    found->item = leaf_entry(node, index);
    found->symbol = key_symbol(node->prefix, shared);
    return shared < node->prefix.size ? 0 : match_suffix(rest, found);
}

void stem_prefetch(const lookup_tree *tree, reference ref)
{
    prefetch_bytes(tree->base + ref_offset(ref), ref_size(ref));
}
