/* Cutting pairs into leaves, and giving them their heads. */
#include "node/leaf_encoding.h"
#include "node/pairs.h"
#include "node/tag.h"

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
