#include "node/leaf_edit.h"

#include "node/leaf_encoding.h"
#include "node/pairs.h"
#include "node/tag.h"

/* ---- Searching ---- */

ALWAYS_INLINE int order_at(const leaf *node, size_t index, artfile_bytes suffix, uint64_t number)
{
    entry item = leaf_entry(node, index);
    uint64_t other = entry_leading_number(&item);
    if (other != number)
        return number < other ? -1 : 1;
    if (item.key_size <= 8 || suffix.size <= 8)
        return (int)suffix.size - (int)item.key_size;
    return key_compare(suffix, entry_key(&item));
}

leaf_place leaf_place_suffix(const leaf *node, artfile_bytes suffix, size_t hint)
{
    if (hint != NO_HINT) {
        uint64_t number = __builtin_bswap64(load_padded(suffix.data, suffix.size));
        size_t index = smaller(hint, node->count - 1);
        int order = order_at(node, index, suffix, number);
        if (order == 0)
            return (leaf_place){(uint32_t)index, true, true};
        size_t beside = order > 0 ? index + 1 : index - 1;
        int beyond = beside < node->count ? order_at(node, beside, suffix, number) : -order;
        if (beyond == 0)
            return (leaf_place){(uint32_t)beside, true, true};
        if ((beyond > 0) != (order > 0))
            return (leaf_place){(uint32_t)index + (order > 0), false, true};
    }
    bool found;
    size_t index = leaf_search_suffix(node, suffix, &found);
    return (leaf_place){(uint32_t)index, found, true};
}

size_t leaf_find_tagged(const leaf *node, artfile_bytes key)
{
    uint8_t tag = key_tag(key.data, key.size);
    artfile_bytes suffix = key.size ? key_tail(key, node->prefix.size) : key;
    const uint8_t *end = node->tags + node->count;
    for (const uint8_t *at = node->tags; (at = memchr(at, tag, (size_t)(end - at))); at++) {
        entry item = leaf_entry(node, (size_t)(at - node->tags));
        if (item.key_size == suffix.size &&
            key_shared_size(entry_key(&item), suffix) == suffix.size)
            return (size_t)(at - node->tags);
    }
    return node->count;
}

/* ---- Asking ---- */

ALWAYS_INLINE bool is_mixed(const leaf *node)
{
    return node->value_size == MIXED_VALUES;
}

/* Of a leaf that is not dense. */
ALWAYS_INLINE size_t stored_entry_size(const leaf *node, const entry *item)
{
    return item->key_size - node->prefix.size + item->value_size + (is_mixed(node) ? 2 : 0);
}

/* The bytes that an entry takes before `entries`: its tag and its offset. */
ALWAYS_INLINE size_t table_bytes(const leaf *node)
{
    return node->offsets ? 3 : 1;
}

ALWAYS_INLINE size_t payload_of(const leaf *node, size_t count, size_t entry_bytes)
{
    return is_mixed(node) ? entry_bytes - 2 * count : entry_bytes;
}

bool leaf_has_other_large(const leaf *node, size_t index)
{
    for (size_t i = 0; i < node->count; i++)
        if (i != index && leaf_mixed_entry(node, i).is_large)
            return true;
    return false;
}

/* Whether a mixed leaf still needs its kind once an entry has been replaced. */
static bool stays_mixed(const leaf *node, size_t index, const entry *item)
{
    if (leaf_has_large_values(node))
        return item->is_large || leaf_has_other_large(node, index);
    for (size_t i = 1; i < node->count; i++) {
        size_t other = index + i < node->count ? index + i : index + i - node->count;
        if (leaf_mixed_entry(node, other).value_size != item->value_size)
            return true;
    }
    return false;
}

ALWAYS_INLINE bool entry_suits(const leaf *node, const entry *item)
{
    return (!item->is_large || leaf_has_large_values(node)) &&
           (is_mixed(node) || item->value_size == node->value_size) &&
           (node->offsets || item->key_size - node->prefix.size == node->suffix_size);
}

ALWAYS_INLINE size_t plain_leaf_size_with(const leaf *node, leaf_place at, const entry *item)
{
    if (node->count == 0 || !at.has_prefix || !entry_suits(node, item))
        return 0;
    size_t count = node->count + !at.found;
    size_t before_entries = (size_t)(node->entries - node->bytes);
    size_t entry_bytes = leaf_entry_offset(node, node->count);
    if (at.found) {
        entry old = leaf_entry(node, at.index);
        if (old.value_size == item->value_size && old.is_large == item->is_large)
            return round_up(before_entries + entry_bytes, NODE_ALIGNMENT);
        if (!stays_mixed(node, at.index, item))
            return 0;
        entry_bytes = entry_bytes - old.value_size + item->value_size;
    } else {
        before_entries += table_bytes(node);
        entry_bytes += stored_entry_size(node, item);
    }
    return tagged_leaf_fits(count, payload_of(node, count, entry_bytes))
               ? round_up(before_entries + entry_bytes, NODE_ALIGNMENT)
               : 0;
}

NEVER_INLINE size_t pairs_size_with(const leaf *node, leaf_place at, const entry *item)
{
    leaf plain = leaf_with_heads_as_suffixes(node);
    return at.found ? 0 : plain_leaf_size_with(&plain, at, item);
}

size_t tagged_leaf_size_with(const leaf *node, leaf_place at, const entry *item)
{
    return leaf_has_pairs(node) ? pairs_size_with(node, at, item)
                                : plain_leaf_size_with(node, at, item);
}

size_t leaf_size_when_full(const leaf *node)
{
    size_t header = LEAF_PREFIX + node->prefix.size;
    if (node->kind == KIND_DENSE)
        return header + smaller(MAX_DENSE_ENTRIES * node->value_size, LEAF_WIDE_BYTES);
    size_t each = leaf_entry_offset(node, node->count) / node->count + table_bytes(node);
    return header + smaller(MAX_TAGGED_ENTRIES * each, LEAF_TARGET_BYTES + 3 * MAX_TAGGED_ENTRIES);
}

/* Where the leaf's own keys first part, as a layout sees it. */
static bit_position first_parting(const leaf *node, bool is_hot)
{
    entry first = leaf_entry(node, 0);
    entry last = leaf_entry(node, node->count - 1);
    return first_bit_of(node->prefix.size) +
           parting_for(is_hot, key_parting(entry_key(&first), entry_key(&last)));
}

bool leaf_is_loose(const leaf *node)
{
    if (node->kind == KIND_DENSE || node->count < 2)
        return false;
    unsigned first = leaf_symbol(node, 0, node->prefix.size);
    unsigned last = leaf_symbol(node, node->count - 1, node->prefix.size);
    if (leaf_has_pairs(node)) /* whose prefix saves nothing past the stem */
        return first == last && pair_stem_size(node->prefix) == 0;
    return first == last || (node->suffix_size == 1 && last - first + 1 == node->count);
}

/* With so many more entries like this one, and a prefix of that size. */
static bool fits_with(const leaf *node, const entry *item, size_t more, size_t prefix_size)
{
    size_t payload = payload_of(node, node->count, leaf_entry_offset(node, node->count)) +
                     node->count * (node->prefix.size - prefix_size + (node->kind == KIND_DENSE));
    return tagged_leaf_fits(node->count + more,
                            payload + more * (item->key_size - prefix_size + item->value_size));
}

/* It expects a sibling of three quarters of the mean size of the others. */
bool tagged_leaf_is_done(const leaf *node, const entry *item)
{
    size_t position = node->prefix.size;
    unsigned span = leaf_symbol(node, node->count - 1, position) - leaf_symbol(node, 0, position);
    size_t expected = (unsigned)node->count * 3 / 4 / (span % SYMBOL_COUNT + 1);
    return span > 0 && expected > 1 && !fits_with(node, item, expected, position);
}

/* One entry in a leaf of the same kind and prefix size as its neighbour, if it suits one. */
static leaf_plan plan_like(const leaf *node, const entry *item)
{
    size_t suffix_size = node->kind == KIND_DENSE ? 1 : node->suffix_size;
    bool suits = !node->offsets && item->key_size == node->prefix.size + suffix_size;
    if (leaf_has_pairs(node))
        return pairs_plan_one(item, suits ? node->prefix.size : item->key_size);
    if (!suits || item->is_large)
        return leaf_plan_next(item, (const bit_position[]){0, 0}, 1);
    size_t body = item->value_size + (node->kind == KIND_DENSE ? 0 : 1 + suffix_size);
    return (leaf_plan){1,
                       node->prefix.size,
                       item->value_size,
                       round_up(LEAF_PREFIX + node->prefix.size + body, NODE_ALIGNMENT),
                       node->kind,
                       false};
}

bool leaf_plan_beside(const leaf *node, const entry *item, bit_position parting, bool is_hot,
                      bool is_done, leaf_plan *plan)
{
    size_t position = byte_of_bit(parting);
    if (position > node->prefix.size || (!is_done && fits_with(node, item, 1, position)))
        return false;
    /* Encoding anew would find more room, perhaps in a dense run. */
    if (leaf_is_loose(node) || (node->suffix_size == 1 && position == node->prefix.size))
        return false;
    if (parting > first_parting(node, is_hot))
        return false;
    *plan = plan_like(node, item);
    return true;
}

/* ---- Changing ---- */

/* The padding may run into the draft's slack. */
ALWAYS_INLINE size_t close_leaf(uint8_t *bytes, uint8_t *end)
{
    memset(end, 0, NODE_ALIGNMENT);
    return record_size(bytes, end);
}

ALWAYS_INLINE void move_bytes(uint8_t *to, const uint8_t *from, const uint8_t *end)
{
    if (from < end)
        memmove(to, from, (size_t)(end - from));
}

ALWAYS_INLINE void add_to_offsets(uint8_t *offsets, size_t first, size_t last, size_t amount)
{
    for (size_t i = first; i <= last; i++)
        store16(offsets + 2 * i, load16(offsets + 2 * i) + amount);
}

/* The tables of a leaf that is not dense have grown or shrunk by one entry. */
ALWAYS_INLINE void note_count(leaf *node, uint8_t *bytes, int change)
{
    node->count += (size_t)change;
    bytes[LEAF_LAST_INDEX] = (uint8_t)(node->count - 1);
    node->entries += change * (int)table_bytes(node);
    if (node->offsets)
        node->offsets += change;
}

ALWAYS_INLINE size_t insert_in_dense(leaf *node, uint8_t *bytes, size_t index, const entry *item)
{
    uint8_t *values = writable(bytes, node->entries);
    uint8_t *end = values + node->count * node->value_size;
    if (index == 0) {
        move_bytes(values + node->value_size, values, end);
        bytes[LEAF_FIRST_BYTE]--;
    }
    copy_bytes(index == 0 ? values : end, item->value, node->value_size);
    bytes[LEAF_LAST_INDEX] = (uint8_t)node->count++;
    return close_leaf(bytes, end + node->value_size);
}

/* Each part moves right by what the parts before it grow, so the last moves first. */
NEVER_INLINE size_t insert_in_variable(leaf *node, uint8_t *bytes, size_t index, const entry *item)
{
    size_t size = stored_entry_size(node, item);
    size_t shift = table_bytes(node);
    uint8_t *at = writable(bytes, node->entries) + leaf_entry_offset(node, index);
    uint8_t *end = writable(bytes, node->entries) + leaf_entry_offset(node, node->count);
    move_bytes(at + shift + size, at, end);
    uint8_t *offset = writable(bytes, node->offsets) + 2 * index;
    move_bytes(offset + shift, offset, at);
    uint8_t *tag = writable(bytes, node->tags) + index;
    move_bytes(tag + 1, tag, offset + 2);
    *tag = key_tag(item->key, item->key_size);
    note_count(node, bytes, 1);
    add_to_offsets(writable(bytes, node->offsets), index + 1, node->count, size);
    encode_entry(node, item, at + shift);
    return close_leaf(bytes, end + shift + size);
}

NEVER_INLINE size_t insert_in_fixed(leaf *node, uint8_t *bytes, size_t index, const entry *item)
{
    size_t suffix_size = node->suffix_size;
    size_t size = suffix_size + node->value_size;
    uint8_t *tag = writable(bytes, node->tags) + index;
    uint8_t *at = writable(bytes, node->entries) + index * size;
    uint8_t *end = writable(bytes, node->entries) + node->count * size;
    node->entries++;
    bytes[LEAF_LAST_INDEX] = (uint8_t)node->count++;
    move_bytes(at + 1 + size, at, end);
    move_bytes(tag + 1, tag, at);
    *tag = key_tag(item->key, item->key_size);
    copy_bytes(at + 1, item->key + item->key_size - suffix_size, suffix_size);
    copy_bytes(at + 1 + suffix_size, item->value, item->value_size);
    return close_leaf(bytes, end + 1 + size);
}

NEVER_INLINE size_t insert_in_pairs(leaf *node, uint8_t *bytes, size_t index, const entry *item)
{
    leaf plain = leaf_with_heads_as_suffixes(node);
    note_count(node, bytes, 1);
    return (plain.offsets ? insert_in_variable : insert_in_fixed)(&plain, bytes, index, item);
}

size_t leaf_insert(leaf *node, uint8_t *bytes, size_t index, const entry *item)
{
    if (leaf_has_pairs(node))
        return insert_in_pairs(node, bytes, index, item);
    if (node->offsets)
        return insert_in_variable(node, bytes, index, item);
    return node->kind == KIND_DENSE ? insert_in_dense(node, bytes, index, item)
                                    : insert_in_fixed(node, bytes, index, item);
}

size_t leaf_replace(leaf *node, uint8_t *bytes, size_t index, const entry *item)
{
    entry old = leaf_entry(node, index);
    uint8_t *value = writable(bytes, old.value);
    uint8_t *end = writable(bytes, node->entries) + leaf_entry_offset(node, node->count);
    size_t growth = (size_t)item->value_size - old.value_size;
    if (growth != 0) {
        move_bytes(value + item->value_size, value + old.value_size, end);
        add_to_offsets(writable(bytes, node->offsets), index + 1, node->count, growth);
    }
    if (old.is_large != item->is_large)
        store16(writable(bytes, old.key) - 2, old.key_size | (item->is_large ? ENTRY_IS_LARGE : 0));
    copy_bytes(value, item->value, item->value_size);
    return close_leaf(bytes, end - old.value_size + item->value_size);
}

ALWAYS_INLINE size_t remove_from_dense(leaf *node, uint8_t *bytes, size_t index)
{
    uint8_t *values = writable(bytes, node->entries);
    uint8_t *end = values + node->count * node->value_size;
    if (index == 0) {
        move_bytes(values, values + node->value_size, end);
        bytes[LEAF_FIRST_BYTE]++;
    }
    bytes[LEAF_LAST_INDEX] = (uint8_t)(--node->count - 1);
    return close_leaf(bytes, end - node->value_size);
}

NEVER_INLINE size_t remove_from_tagged(leaf *node, uint8_t *bytes, size_t index)
{
    size_t shift = table_bytes(node);
    uint8_t *at = writable(bytes, node->entries) + leaf_entry_offset(node, index);
    uint8_t *next = writable(bytes, node->entries) + leaf_entry_offset(node, index + 1);
    uint8_t *end = writable(bytes, node->entries) + leaf_entry_offset(node, node->count);
    uint8_t *tag = writable(bytes, node->tags) + index;
    if (node->offsets) {
        uint8_t *offsets = writable(bytes, node->offsets);
        uint8_t *offset = offsets + 2 * index;
        add_to_offsets(offsets, index + 1, node->count, (size_t)(at - next));
        move_bytes(tag, tag + 1, offset);
        move_bytes(offset - 1, offset + 2, at);
    } else {
        move_bytes(tag, tag + 1, at);
    }
    move_bytes(at - shift, next, end);
    note_count(node, bytes, -1);
    return close_leaf(bytes, at - shift + (end - next));
}

NEVER_INLINE size_t remove_from_pairs(leaf *node, uint8_t *bytes, size_t index)
{
    leaf plain = leaf_with_heads_as_suffixes(node);
    note_count(node, bytes, -1);
    return remove_from_tagged(&plain, bytes, index);
}

size_t leaf_remove(leaf *node, uint8_t *bytes, size_t index)
{
    if (leaf_has_pairs(node))
        return remove_from_pairs(node, bytes, index);
    return node->kind == KIND_DENSE ? remove_from_dense(node, bytes, index)
                                    : remove_from_tagged(node, bytes, index);
}
