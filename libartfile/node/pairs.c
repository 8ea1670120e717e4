#include "node/pairs.h"

#include "node/leaf_encoding.h"
#include "node/tag.h"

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
    rest.mask = UINT64_MAX << (64 - 8 * smaller(rest.bytes.size, 8));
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

/* A lone key that is all prefix has its value there, and needs no head. */
static size_t head_size_for(artfile_bytes prefix, size_t suffix_size)
{
    size_t stem = pair_stem_size(prefix);
    return stem > 0 && suffix_size > 0 ? prefix.size - stem : 0;
}

bool leaf_heads_are_right(const leaf *node)
{
    size_t head_size = leaf_head_size(node);
    if (head_size != head_size_for(node->prefix, node->offsets ? SIZES_VARY : node->suffix_size))
        return false;
    artfile_bytes expected = key_tail(node->prefix, node->prefix.size - head_size);
    for (size_t i = 0; head_size > 0 && i < node->count; i++)
        if (memcmp(leaf_entry(node, i).key - head_size, expected.data, head_size) != 0)
            return false;
    return true;
}

typedef struct {
    size_t count;
    size_t first_parting;
    size_t key_bytes;
    bool sizes_vary;
} pair_run;

static leaf_plan plan_of_pairs(const pair_run *run, const entry *first)
{
    size_t prefix_size = byte_of_bit((bit_position)run->first_parting);
    size_t suffix_size = run->sizes_vary ? SIZES_VARY : first->key_size - prefix_size;
    size_t head_size = head_size_for((artfile_bytes){first->key, prefix_size}, suffix_size);
    size_t tables = run->sizes_vary ? 3 * run->count + 2 : run->count;
    size_t payload = run->key_bytes - run->count * (prefix_size - head_size);
    return (leaf_plan){.count = run->count,
                       .prefix_size = prefix_size,
                       .value_size = head_size,
                       .size =
                           round_up(LEAF_PREFIX + prefix_size + tables + payload, NODE_ALIGNMENT),
                       .kind = KIND_PAIRS,
                       .sizes_vary = run->sizes_vary};
}

leaf_plan pairs_plan_one(const entry *item, size_t prefix_size)
{
    return plan_of_pairs(&(pair_run){1, first_bit_of(prefix_size), item->key_size, false}, item);
}

/* A leaf that has several keys repeats, in each entry, the part of the stem past `shared`. */
static bool is_smaller_alone(size_t values, size_t stem, size_t shared)
{
    enum { COST_OF_A_LEAF = 56 }; /* its header, its edge and a share of a router */
    return shared < stem && values * (stem - shared) > COST_OF_A_LEAF + stem;
}

/* By a wide margin, so that one put does not part them again. */
bool leaf_stands_alone(const leaf *node, size_t position)
{
    return is_smaller_alone(2 * node->count, pair_stem_size(node->prefix), position);
}

/* The pairs of one key, as far as one leaf could hold them. */
typedef struct {
    size_t count, stem;
    bool stands_alone;
} key_run;

static key_run measure_key(const entry *entries, const bit_position *partings, size_t count)
{
    key_run key = {.count = 1, .stem = pair_stem_size(entry_key(entries))};
    while (key.count < smaller(count, MAX_TAGGED_ENTRIES) &&
           byte_of_bit(partings[key.count]) >= key.stem)
        key.count++;
    size_t shared = byte_of_bit((bit_position)larger(partings[0], partings[key.count]));
    key.stands_alone = is_smaller_alone(key.count, key.stem, shared);
    return key;
}

leaf_plan pairs_plan_next(const entry *entries, const bit_position *partings, size_t count)
{
    key_run first = measure_key(entries, partings, count);
    size_t next_key = first.count;
    pair_run run = {1, first_bit_of(entries->key_size), entries->key_size, false};
    pair_run best = run;
    while (run.count < count && partings[run.count] >= partings[0]) {
        if (run.count == next_key) {
            key_run key = measure_key(entries + next_key, partings + next_key, count - next_key);
            if (first.stands_alone || key.stands_alone)
                break;
            next_key += key.count;
        }
        run.first_parting = smaller(run.first_parting, partings[run.count]);
        run.key_bytes += entries[run.count].key_size;
        run.sizes_vary |= entries[run.count].key_size != entries->key_size;
        run.count++;
        size_t left_out = smaller(byte_of_bit((bit_position)run.first_parting), first.stem);
        if (!tagged_leaf_fits(run.count, run.key_bytes - run.count * left_out))
            break;
        if (run.first_parting >= partings[run.count])
            best = run;
    }
    return plan_of_pairs(&best, entries);
}

void pairs_encode(const leaf_plan *plan, const entry *entries, uint8_t *bytes)
{
    encode_header(plan, entries, bytes);
    store16(bytes + LEAF_SUFFIX_SIZE,
            plan->sizes_vary ? SIZES_VARY : entries->key_size - plan->prefix_size);
    leaf parsed;
    leaf_parse(bytes, &parsed);
    leaf node = leaf_with_heads_as_suffixes(&parsed);
    uint8_t *end = writable(bytes, node.entries);
    if (node.offsets)
        store16(writable(bytes, node.offsets), 0);
    for (size_t i = 0; i < node.count; i++) {
        artfile_bytes stored = key_tail(entry_key(&entries[i]), node.prefix.size);
        copy_bytes(end, stored.data, stored.size);
        end += stored.size;
        writable(bytes, node.tags)[i] = key_tag(entries[i].key, entries[i].key_size);
        if (node.offsets)
            store16(writable(bytes, node.offsets) + 2 * (i + 1), (size_t)(end - node.entries));
    }
    size_t size = record_size(bytes, end);
    memset(end, 0, (size_t)(bytes + size - end));
    ASSERT_INVARIANT(N3, size == plan->size);
}
