#include "node/leaf_write.h"

#include "node/tag.h"

static bool tagged_leaf_fits(size_t count, size_t payload)
{
    return count <= MAX_TAGGED_ENTRIES &&
           payload <= (count <= LEAF_WIDE_ENTRIES ? LEAF_WIDE_BYTES : LEAF_TARGET_BYTES);
}

static bool dense_leaf_fits(size_t count, size_t value_size)
{
    return count * value_size <= LEAF_WIDE_BYTES;
}

void measure_partings(const entry *entries, size_t count, bool is_hot, bit_position *partings)
{
    for (size_t i = 1; i < count; i++)
        partings[i] =
            parting_for(is_hot, key_parting(entry_key(&entries[i - 1]), entry_key(&entries[i])));
}

enum { KEY_SIZES_DIFFER = 1, VALUE_SIZES_DIFFER = 2, HAS_LARGE = 4, HAS_GAP = 8 };

/* What a run of entries has in common. With no irregularity, it is a dense run. */
typedef struct {
    size_t count;
    size_t first_parting;
    size_t bytes; /* of whole keys and values */
    size_t irregularities;
} run_shape;

static size_t run_prefix_size(const run_shape *run)
{
    return byte_of_bit((bit_position)run->first_parting);
}

static size_t run_payload(const run_shape *run)
{
    return run->bytes - run->count * run_prefix_size(run);
}

static void run_extend(run_shape *run, const entry *item, bit_position parting)
{
    size_t shared = byte_of_bit(parting);
    const entry *previous = item - 1;
    run->count++;
    run->first_parting = smaller(run->first_parting, parting);
    run->bytes += item->key_size + item->value_size;
    run->irregularities |= (item->key_size != previous->key_size ? KEY_SIZES_DIFFER : 0u) |
                           (item->value_size != previous->value_size ? VALUE_SIZES_DIFFER : 0u) |
                           (item->is_large ? HAS_LARGE : 0u);
    if (!run->irregularities &&
        (shared + 1 != item->key_size || item->key[shared] != previous->key[shared] + 1))
        run->irregularities = HAS_GAP;
}

ALWAYS_INLINE leaf_plan plan_of_run(const run_shape *run, size_t value_size)
{
    leaf_plan plan = {run->count, run_prefix_size(run), value_size, 0, KIND_VARIABLE};
    size_t body = run->count + run_payload(run);
    if (run->irregularities & (VALUE_SIZES_DIFFER | HAS_LARGE)) {
        plan.kind = run->irregularities & HAS_LARGE ? KIND_VARIABLE_LARGE : KIND_VARIABLE;
        plan.value_size = MIXED_VALUES;
        body += 4 * run->count + 2;
    } else if (!run->irregularities && run->count > 1) {
        plan.kind = KIND_DENSE;
        body = run->count * value_size;
    } else if (!(run->irregularities & KEY_SIZES_DIFFER)) {
        plan.kind = KIND_FIXED;
    } else {
        body += 2 * run->count + 2;
    }
    plan.size = round_up(LEAF_PREFIX + run_prefix_size(run) + body, NODE_ALIGNMENT);
    return plan;
}

leaf_plan leaf_plan_next(const entry *entries, const bit_position *partings, size_t count)
{
    size_t value_size = entries->value_size;
    run_shape run = {.count = 1,
                     .first_parting = first_bit_of(entries->key_size),
                     .bytes = entries->key_size + value_size,
                     .irregularities = entries->is_large ? HAS_LARGE : 0};
    run_shape best = run;
    while (run.count < count && partings[run.count] >= partings[0]) {
        run_extend(&run, &entries[run.count], partings[run.count]);
        if ((run.irregularities || !dense_leaf_fits(run.count, value_size)) &&
            !tagged_leaf_fits(run.count, run_payload(&run)))
            break;
        if (run.first_parting >= partings[run.count])
            best = run;
    }
    return plan_of_run(&best, value_size);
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

/* Pads the leaf and records its size, which it returns. */
static size_t close_leaf(uint8_t *bytes, uint8_t *end)
{
    size_t used = (size_t)(end - bytes);
    size_t size = round_up(used, NODE_ALIGNMENT);
    memset(end, 0, size - used);
    store16(bytes + LEAF_SIZE_UNITS, size / NODE_ALIGNMENT);
    return size;
}

static void encode_header(const leaf_plan *plan, const entry *first, uint8_t *bytes)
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

void leaf_encode(const leaf_plan *plan, const entry *entries, uint8_t *bytes)
{
    encode_header(plan, entries, bytes);
    leaf node;
    leaf_parse(bytes, &node);
    uint8_t *end = writable(bytes, node.entries);
    if (node.offsets)
        store16(writable(bytes, node.offsets), 0);
    for (size_t i = 0; i < node.count; i++) {
        end = encode_entry(&node, &entries[i], end);
        if (node.kind != KIND_DENSE)
            writable(bytes, node.tags)[i] = key_tag(entries[i].key, entries[i].key_size);
        if (node.offsets)
            store16(writable(bytes, node.offsets) + 2 * (i + 1), (size_t)(end - node.entries));
    }
    size_t size = close_leaf(bytes, end);
    ASSERT_INVARIANT(N3, size == plan->size);
}

void leaf_stamp(uint8_t *bytes, uint32_t tree_id, uint64_t stamp)
{
    store32(bytes + LEAF_TREE_ID, tree_id);
    store48(bytes + LEAF_STAMP, stamp);
}

static size_t stored_entry_size(const leaf *node, const entry *item)
{
    if (node->kind == KIND_DENSE)
        return item->value_size;
    size_t size = item->key_size - node->prefix.size + item->value_size;
    return node->value_size == MIXED_VALUES ? size + 2 : size;
}

/* The bytes that an entry takes before `entries`: its tag and its offset. */
static size_t table_bytes(const leaf *node)
{
    if (node->kind == KIND_DENSE)
        return 0;
    return node->offsets ? 3 : 1;
}

static bool entry_suits(const leaf *node, size_t index, const entry *item)
{
    bool mixed = node->value_size == MIXED_VALUES;
    if (node->count == 0 || item->is_large || (!mixed && item->value_size != node->value_size) ||
        key_shared_size(entry_key(item), node->prefix) < node->prefix.size)
        return false;
    size_t suffix_size = item->key_size - node->prefix.size;
    if (node->kind == KIND_DENSE)
        return index == node->count && suffix_size == 1 &&
               item->key[node->prefix.size] == node->bytes[LEAF_FIRST_BYTE] + index;
    return node->offsets || suffix_size == node->suffix_size;
}

size_t leaf_size_with(const leaf *node, size_t index, const entry *item)
{
    if (!entry_suits(node, index, item))
        return 0;
    size_t count = node->count + 1;
    size_t stored = leaf_entry_offset(node, node->count) + stored_entry_size(node, item);
    size_t payload = node->value_size == MIXED_VALUES ? stored - 2 * count : stored;
    if (node->kind == KIND_DENSE ? !dense_leaf_fits(count, node->value_size)
                                 : !tagged_leaf_fits(count, payload))
        return 0;
    size_t before_entries = (size_t)(node->entries - node->bytes) + table_bytes(node);
    return round_up(before_entries + stored, NODE_ALIGNMENT);
}

bool leaf_can_remove(const leaf *node, size_t index)
{
    return node->count > 1 && node->kind != KIND_DENSE && !leaf_entry(node, index).is_large;
}

static void add_to_offsets(uint8_t *offsets, size_t first, size_t last, size_t amount)
{
    for (size_t i = first; i <= last; i++)
        store16(offsets + 2 * i, load16(offsets + 2 * i) + amount);
}

/* Each part moves right by what the parts before it grow, so the last moves first. */
size_t leaf_insert(uint8_t *bytes, size_t index, const entry *item)
{
    leaf node;
    leaf_parse(bytes, &node);
    size_t size = stored_entry_size(&node, item);
    size_t shift = table_bytes(&node);
    uint8_t *at = writable(bytes, node.entries) + leaf_entry_offset(&node, index);
    uint8_t *end = writable(bytes, node.entries) + leaf_entry_offset(&node, node.count);
    memmove(at + shift + size, at, (size_t)(end - at));
    uint8_t *unmoved_end = at;
    if (node.offsets) {
        uint8_t *offset = writable(bytes, node.offsets) + 2 * index;
        memmove(offset + shift, offset, (size_t)(at - offset));
        unmoved_end = offset + 2;
    }
    if (node.kind != KIND_DENSE) {
        uint8_t *tag = writable(bytes, node.tags) + index;
        memmove(tag + 1, tag, (size_t)(unmoved_end - tag));
        *tag = key_tag(item->key, item->key_size);
    }
    if (node.offsets)
        add_to_offsets(writable(bytes, node.offsets) + 1, index + 1, node.count + 1, size);
    encode_entry(&node, item, at + shift);
    bytes[LEAF_LAST_INDEX]++;
    return close_leaf(bytes, end + shift + size);
}

size_t leaf_remove(uint8_t *bytes, size_t index)
{
    leaf node;
    leaf_parse(bytes, &node);
    size_t shift = table_bytes(&node);
    uint8_t *at = writable(bytes, node.entries) + leaf_entry_offset(&node, index);
    uint8_t *next = writable(bytes, node.entries) + leaf_entry_offset(&node, index + 1);
    uint8_t *end = writable(bytes, node.entries) + leaf_entry_offset(&node, node.count);
    uint8_t *tag = writable(bytes, node.tags) + index;
    if (node.offsets) {
        uint8_t *offsets = writable(bytes, node.offsets);
        uint8_t *offset = offsets + 2 * index;
        add_to_offsets(offsets, index + 1, node.count, (size_t)(at - next));
        memmove(tag, tag + 1, (size_t)(offset - tag - 1));
        memmove(offset - 1, offset + 2, (size_t)(at - offset - 2));
    } else {
        memmove(tag, tag + 1, (size_t)(at - tag - 1));
    }
    memmove(at - shift, next, (size_t)(end - next));
    bytes[LEAF_LAST_INDEX]--;
    return close_leaf(bytes, at - shift + (end - next));
}
