#include "node/leaf.h"

#include "base/checksum.h"
#include "node/pairs.h"
#include "node/tag.h"

#define FOUR(n) (n), (n) + 1, (n) + 2, (n) + 3
#define SIXTEEN(n) FOUR(n), FOUR((n) + 4), FOUR((n) + 8), FOUR((n) + 12)
#define SIXTY_FOUR(n) SIXTEEN(n), SIXTEEN((n) + 16), SIXTEEN((n) + 32), SIXTEEN((n) + 48)

/* A dense leaf stores no suffixes, so its entries point here. */
const uint8_t every_byte[256 + LEAF_SLACK] = {SIXTY_FOUR(0), SIXTY_FOUR(64), SIXTY_FOUR(128),
                                              SIXTY_FOUR(192)};

/* Of a leaf that has been parsed as a variable one. */
static void parse_as_pairs(leaf *node)
{
    size_t suffix_size = load16(node->bytes + LEAF_SUFFIX_SIZE);
    if (suffix_size != SIZES_VARY) {
        node->suffix_size = suffix_size;
        node->entries = node->offsets;
        node->offsets = NULL;
    }
    node->entries += node->gap;
    node->value_size = 0;
}

/* The bytes before the first entry, with its head. */
static size_t entries_start_of(const leaf *node)
{
    return (size_t)(node->entries - node->bytes) - leaf_head_size(node);
}

int fail_leaf_sort(const view *bytes, reference ref)
{
    return fail_damaged(bytes->path, ref_offset(ref), "a leaf of another kind of tree");
}

void leaf_parse(const uint8_t *bytes, leaf *parsed)
{
    unsigned kind = bytes[NODE_KIND];
    size_t count = bytes[LEAF_LAST_INDEX] + (size_t)1;
    size_t prefix_size = load16(bytes + LEAF_PREFIX_SIZE);
    const uint8_t *tags = bytes + LEAF_PREFIX + prefix_size;
    *parsed = (leaf){.bytes = bytes,
                     .tags = tags,
                     .entries = tags,
                     .prefix = {bytes + LEAF_PREFIX, prefix_size},
                     .count = count,
                     .value_size = load16(bytes + LEAF_VALUE_SIZE),
                     .kind = kind,
                     .gap = load16(bytes + LEAF_VALUE_SIZE)};
    if (kind == KIND_FIXED) {
        parsed->entries = tags + count;
        parsed->suffix_size = load16(bytes + LEAF_SUFFIX_SIZE);
    } else if (kind != KIND_DENSE) {
        parsed->offsets = tags + count;
        parsed->entries = parsed->offsets + 2 * (count + 1);
        if (kind == KIND_PAIRS)
            parse_as_pairs(parsed);
    }
}

/* These return what is wrong, or NULL. */

/* Scans come here for each leaf, so this takes eight entries at once, reading into the slack. */
static const char *uniform_entries_fault(const leaf *node)
{
    typedef uint16_t lanes __attribute__((vector_size(16)));
    uint16_t longest = (uint16_t)(ARTFILE_MAX_KEY_SIZE - node->prefix.size);
    uint16_t gap = (uint16_t)node->gap;
    lanes wrong = {0}, indexes = {0, 1, 2, 3, 4, 5, 6, 7};
    for (size_t i = 0; i < node->count; i += 8, indexes += 8) {
        lanes starts, ends;
        memcpy(&starts, node->offsets + 2 * i, sizeof starts);
        memcpy(&ends, node->offsets + 2 * i + 2, sizeof ends);
        lanes sizes = ends - starts;
        wrong |= (lanes)(((ends < starts) | (sizes < gap) | (sizes - gap > longest)) &
                         (indexes < (uint16_t)node->count));
    }
    const uint8_t *halves = (const uint8_t *)&wrong;
    return load64(halves) | load64(halves + 8) ? "an entry of an impossible size" : NULL;
}

static const char *mixed_entries_fault(const leaf *node)
{
    size_t limit = leaf_entry_offset(node, node->count);
    for (size_t i = 0; i < node->count; i++) {
        size_t start = leaf_entry_offset(node, i);
        size_t end = leaf_entry_offset(node, i + 1);
        if (end > limit || start + 2 > end)
            return "offsets out of order";
        size_t suffix_size = load16(node->entries + start) & (ENTRY_IS_LARGE - 1u);
        if (start + 2 + suffix_size > end || node->prefix.size + suffix_size > ARTFILE_MAX_KEY_SIZE)
            return "a key that is too long";
        entry item = leaf_entry(node, i);
        if (item.is_large &&
            (!leaf_has_large_values(node) || item.value_size != LARGE_POINTER_BYTES))
            return "a malformed large value";
    }
    return NULL;
}

static const char *shape_fault(const leaf *node, size_t size)
{
    size_t entries_start = entries_start_of(node);
    if (entries_start > size || leaf_entry_offset(node, node->count) > size - entries_start)
        return "entries past its end";
    if (node->kind != KIND_DENSE && node->count > MAX_TAGGED_ENTRIES)
        return "too many entries";
    if (leaf_head_size(node) > node->prefix.size)
        return "a head that is longer than its prefix";
    if (node->offsets)
        return node->value_size == MIXED_VALUES ? mixed_entries_fault(node)
                                                : uniform_entries_fault(node);
    if (node->value_size == MIXED_VALUES)
        return "no value size";
    if (node->kind == KIND_DENSE && node->bytes[LEAF_FIRST_BYTE] + node->count > MAX_DENSE_ENTRIES)
        return "a run past byte 255";
    size_t suffix_size = node->kind == KIND_DENSE ? 1 : node->suffix_size;
    return node->prefix.size + suffix_size > ARTFILE_MAX_KEY_SIZE ? "a key that is too long" : NULL;
}

int leaf_open(const view *bytes, const edge *from, leaf *opened)
{
    size_t size = ref_size(from->ref);
    if (from->draft) {
        prefetch_bytes(from->draft, size);
        leaf_parse(from->draft, opened);
        return 0;
    }
    if (!from->ref && !from->count) {
        *opened = (leaf){.prefix = {every_byte, 0}};
        return 0;
    }
    uint64_t offset = ref_offset(from->ref);
    unsigned kind = ref_kind(from->ref);
    if (!kind_is_leaf(kind))
        return fail_damaged(bytes->path, offset, "expected a leaf, found kind %u", kind);
    if (view_holds(bytes, offset, size))
        prefetch_bytes(bytes->base + offset, size);
    TRY(view_verify_node(bytes, from->ref, size, from->checksum, "leaf"));
    leaf_parse(bytes->base + offset, opened);
    const char *fault = shape_fault(opened, size);
    if (fault)
        return fail_damaged(bytes->path, offset, "leaf with %s", fault);
    if (opened->count != from->count)
        return fail_damaged(bytes->path, offset,
                            "expected a leaf of %" PRIu64 " entries, found %zu", from->count,
                            opened->count);
    return 0;
}

bool leaf_open_alone(const view *bytes, reference ref, leaf *opened)
{
    size_t size = ref_size(ref);
    if (!kind_is_leaf(ref_kind(ref)) || size == 0 || !view_holds(bytes, ref_offset(ref), size))
        return false;
    const uint8_t *at = bytes->base + ref_offset(ref);
    prefetch_bytes(at, size);
    if (at[NODE_KIND] != ref_kind(ref))
        return false;
    leaf_parse(at, opened);
    if (shape_fault(opened, size))
        return false;
    size_t used = entries_start_of(opened) + leaf_entry_offset(opened, opened->count);
    return round_up(used, NODE_ALIGNMENT) == size;
}

bool leaf_recognise(const view *bytes, uint64_t offset, edge *found)
{
    const uint8_t *at = bytes->base + offset;
    size_t size = leaf_recorded_size(at);
    if (!kind_is_leaf(at[NODE_KIND]) ||
        size < LEAF_PREFIX + (size_t)load16(at + LEAF_PREFIX_SIZE) ||
        !view_holds(bytes, offset, size))
        return false;
    leaf node;
    leaf_parse(at, &node);
    size_t start = entries_start_of(&node);
    if (start > size ||
        round_up(start + leaf_entry_offset(&node, node.count), NODE_ALIGNMENT) != size)
        return false;
    *found = (edge){.ref = ref_at_offset(leaf_reference(&node, size), offset),
                    .count = node.count,
                    .checksum = load32(at)};
    return true;
}

bool leaf_tag_is_right(const leaf *node, size_t index, artfile_bytes key)
{
    return node->kind == KIND_DENSE || node->tags[index] == key_tag(key.data, key.size);
}

size_t leaf_search(const leaf *node, artfile_bytes key, bool *found)
{
    *found = false;
    size_t shared = key_shared_size(key, node->prefix);
    if (shared < node->prefix.size)
        return key_symbol(key, shared) < key_symbol(node->prefix, shared) ? 0 : node->count;
    return leaf_search_suffix(node, key.size ? key_tail(key, shared) : key, found);
}

/* The last entry that is not after the suffix, or the first. */
ALWAYS_INLINE size_t plain_search_floor(const leaf *node, artfile_bytes suffix)
{
    uint64_t number = __builtin_bswap64(load_padded(suffix.data, suffix.size));
    size_t low = 0;
    for (size_t span = node->count; span > 1; span -= span / 2) {
        entry item = leaf_entry(node, low + span / 2);
        uint64_t other = entry_leading_number(&item);
        bool not_after = other < number;
        if (UNLIKELY(other == number))
            not_after = key_compare(entry_key(&item), suffix) <= 0;
        low += not_after * (span / 2);
    }
    return low;
}

size_t leaf_search_suffix(const leaf *node, artfile_bytes suffix, bool *found)
{
    *found = false;
    if (node->count == 0)
        return 0;
    size_t low =
        leaf_has_pairs(node) ? pairs_search_floor(node, suffix) : plain_search_floor(node, suffix);
    entry item = leaf_entry(node, low);
    int order = key_compare(entry_key(&item), suffix);
    *found = order == 0;
    return low + (order < 0);
}

bit_position leaf_parting(const leaf *node, size_t index, artfile_bytes key)
{
    bit_position bit = key_parting(key, node->prefix);
    if (byte_of_bit(bit) < node->prefix.size)
        return bit;
    entry item = leaf_entry(node, index);
    artfile_bytes suffix = key.size ? key_tail(key, node->prefix.size) : key;
    return first_bit_of(node->prefix.size) + key_parting(suffix, entry_key(&item));
}

artfile_bytes leaf_copy_key(const leaf *node, size_t index, uint8_t *buffer)
{
    entry item = leaf_entry(node, index);
    copy_bytes(buffer, node->prefix.data, node->prefix.size);
    copy_bytes(buffer + node->prefix.size, item.key, item.key_size);
    return (artfile_bytes){buffer, node->prefix.size + item.key_size};
}

int entry_value(const view *bytes, const entry *item, artfile_bytes *value)
{
    if (!item->is_large) {
        *value = (artfile_bytes){item->value, item->value_size};
        return 0;
    }
    uint64_t offset = load64(item->value + LARGE_OFFSET);
    size_t size = load32(item->value + LARGE_SIZE);
    if (!view_holds(bytes, offset, size))
        return fail_damaged(bytes->path, offset,
                            "value of %zu bytes, expected between offsets %d and %" PRIu64, size,
                            SEGMENTS_START, bytes->limit);
    const uint8_t *start = view_large_value(bytes, offset, size);
    uint32_t expected = load32(item->value + LARGE_CHECKSUM);
    uint32_t found = bytes->verify ? checksum_of(start, size, offset) : expected;
    if (found != expected)
        return fail_damaged(bytes->path, offset, "expected a value with checksum %08x, found %08x",
                            expected, found);
    *value = (artfile_bytes){start, size};
    return 0;
}
