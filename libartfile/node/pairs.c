/* Searching and measuring a leaf of pairs. */
#include "node/pairs.h"

size_t pair_stem_size(artfile_bytes stored)
{
    const uint8_t *bytes = stored.data;
    for (size_t at = 1; at < stored.size; at++)
        if ((bytes[at - 1] | bytes[at]) == 0)
            return at + 1;
    return 0;
}

/* What a leaf's prefix leaves of a stem. Its first bytes are also kept as a number that sorts as
 * they do, with a mask for those that it has. */
typedef struct {
    artfile_bytes bytes;
    uint64_t number, mask;
} stem_rest;

/* Whether an entry comes before the stem's keys or, with `or_among`, before their end. No key is
 * the start of a stem, so the bytes past a suffix never decide. */
ALWAYS_INLINE bool is_before(entry item, const stem_rest *rest, bool or_among)
{
    uint64_t number = __builtin_bswap64(load64(item.key)) & rest->mask;
    if (rest->bytes.size <= 8 || number != rest->number)
        return or_among ? number <= rest->number : number < rest->number;
    item.key_size = (uint32_t)smaller(item.key_size, rest->bytes.size);
    return key_compare(entry_key(&item), rest->bytes) < (int)or_among;
}

ALWAYS_INLINE entry pair_at(const leaf *node, bool has_offsets, size_t index)
{
    return has_offsets ? leaf_uniform_entry(node, index, node->gap)
                       : leaf_fixed_entry(node, index, node->gap);
}

/* Both searches go side by side. */
ALWAYS_INLINE entry_span search_ends(const leaf *node, bool has_offsets, const stem_rest *rest)
{
    size_t first = 0, end = 0;
    for (size_t span = node->count + 1; span > 1; span -= span / 2) {
        size_t half = span / 2;
        first +=
            half & -(size_t)is_before(pair_at(node, has_offsets, first + half - 1), rest, false);
        end += half & -(size_t)is_before(pair_at(node, has_offsets, end + half - 1), rest, true);
    }
    return (entry_span){first, larger(first, end)};
}

/* Sixteen bytes as two numbers that sort as they do. */
typedef struct {
    uint64_t high, low;
} lead;

ALWAYS_INLINE lead lead_of(const entry *item)
{
    static const uint8_t masks[32] = {255, 255, 255, 255, 255, 255, 255, 255,
                                      255, 255, 255, 255, 255, 255, 255, 255};
    const uint8_t *mask = masks + 16 - smaller(item->key_size, 16);
    return (lead){__builtin_bswap64(load64(item->key) & load64(mask)),
                  __builtin_bswap64(load64(item->key + 8) & load64(mask + 8))};
}

/* The last entry that is not after the suffix, or the first. */
ALWAYS_INLINE size_t search_floor(const leaf *node, bool has_offsets, artfile_bytes suffix)
{
    artfile_bytes later = key_tail(suffix, smaller(suffix.size, 8));
    lead sought = {__builtin_bswap64(load_padded(suffix.data, suffix.size)),
                   __builtin_bswap64(load_padded(later.data, later.size))};
    size_t index = 0;
    for (size_t span = node->count; span > 1; span -= span / 2) {
        entry item = pair_at(node, has_offsets, index + span / 2);
        lead other = lead_of(&item);
        bool not_after =
            (other.high < sought.high) | ((other.high == sought.high) & (other.low < sought.low));
        if (UNLIKELY(((other.high ^ sought.high) | (other.low ^ sought.low)) == 0))
            not_after = key_compare(entry_key(&item), suffix) <= 0;
        index += span / 2 & -(size_t)not_after;
    }
    return index;
}

size_t pairs_search_floor(const leaf *node, artfile_bytes suffix)
{
    return node->offsets ? search_floor(node, true, suffix) : search_floor(node, false, suffix);
}

entry_span leaf_pairs_of(const leaf *node, artfile_bytes stem)
{
    size_t shared = key_shared_size(stem, node->prefix);
    if (shared == stem.size || shared < node->prefix.size)
        return (entry_span){0, shared == stem.size ? node->count : 0};
    stem_rest rest = {.bytes = key_tail(stem, shared)};
    rest.number = __builtin_bswap64(load_padded(rest.bytes.data, rest.bytes.size));
    rest.mask = rest.bytes.size < 8 ? ~(UINT64_MAX >> 8 * rest.bytes.size) : UINT64_MAX;
    return node->offsets ? search_ends(node, true, &rest) : search_ends(node, false, &rest);
}

bool leaf_is_within_stem(const view *bytes, reference ref, artfile_bytes stem)
{
    if (ref_kind(ref) != KIND_PAIRS || !view_holds(bytes, ref_offset(ref), LEAF_PREFIX + stem.size))
        return false;
    const uint8_t *at = bytes->base + ref_offset(ref);
    return load16(at + LEAF_PREFIX_SIZE) >= stem.size &&
           memcmp(at + LEAF_PREFIX, stem.data, stem.size) == 0;
}

size_t leaf_pair_value_bytes(const leaf *node)
{
    size_t prefix_size = node->prefix.size, within_prefix = pair_stem_size(node->prefix), sum = 0;
    bool ends_in_zero = prefix_size > 0 && key_symbol(node->prefix, prefix_size - 1) == 1;
    for (size_t i = 0; i < node->count; i++) {
        entry item = leaf_entry(node, i);
        artfile_bytes suffix = entry_key(&item);
        size_t within_suffix =
            ends_in_zero && key_symbol(suffix, 0) == 1 ? 1 : pair_stem_size(suffix);
        sum += prefix_size + suffix.size -
               (within_prefix ? within_prefix : prefix_size + within_suffix);
    }
    return sum;
}
