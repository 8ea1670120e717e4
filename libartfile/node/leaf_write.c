#include "node/leaf_write.h"

#include "node/leaf_encoding.h"
#include "node/pairs.h"
#include "node/tag.h"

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
    leaf_plan plan = {run->count, run_prefix_size(run), value_size, 0, KIND_VARIABLE, false};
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

void leaf_encode(const leaf_plan *plan, const entry *entries, uint8_t *bytes)
{
    if (plan->kind == KIND_PAIRS) {
        pairs_encode(plan, entries, bytes);
        return;
    }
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
    size_t size = record_size(bytes, end);
    memset(end, 0, (size_t)(bytes + size - end));
    ASSERT_INVARIANT(N3, size == plan->size);
}

void leaf_stamp(uint8_t *bytes, uint32_t tree_id, uint64_t stamp)
{
    store32(bytes + LEAF_TREE_ID, tree_id);
    store48(bytes + LEAF_STAMP, stamp);
}
