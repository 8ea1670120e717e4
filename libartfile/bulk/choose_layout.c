#include "bulk/choose_layout.h"

#include "bulk/partition.h"
#include "tree/hot_join.h"
#include "tree/trail.h"

/* Each key of a sample stands for a leaf, or for several in a large tree. */
enum { MOST_SAMPLED = 8192, KEYS_IN_A_LEAF = 16 };

typedef struct {
    bit_position parting; /* from the subtree before */
    size_t level;         /* of its top: 0 for a leaf, an ART position plus one, or a HOT height */
    size_t children, leaves, depth_sum;
} subtree;

/* An ART router always has room, so it takes in each side that tests its own position. */
static subtree join(subtree left, subtree right, bool is_hot)
{
    size_t level = byte_of_bit(right.parting) + 1;
    hot_join plan = {{level, 0}, {left.level == level, right.level == level}};
    if (is_hot)
        plan = hot_join_of((hot_shape){left.level, left.children},
                           (hot_shape){right.level, right.children});
    size_t deeper = (plan.opens[0] ? 0 : left.leaves) + (plan.opens[1] ? 0 : right.leaves);
    return (subtree){left.parting, plan.shape.height, plan.shape.children,
                     left.leaves + right.leaves, left.depth_sum + right.depth_sum + deeper};
}

/* The tree over a sample's keys in one layout, built from left to right. */
typedef struct {
    subtree *stack;
    size_t held, capacity;
    bool is_hot;
} estimate;

static int add_key(estimate *self, bit_position parting)
{
    for (; self->held > 1 && self->stack[self->held - 1].parting >= parting; self->held--) {
        subtree *pair = &self->stack[self->held - 2];
        pair[0] = join(pair[0], pair[1], self->is_hot);
    }
    TRY(RESERVE(self->stack, self->capacity, self->held + 1));
    self->stack[self->held++] = (subtree){.parting = parting, .leaves = 1};
    return 0;
}

static int add_to_both(estimate both[2], bit_position parting)
{
    TRY(add_key(&both[0], parting));
    return add_key(&both[1], parting);
}

static int add_chunk(estimate both[2], const chunk *sorted)
{
    TRY(add_to_both(both, sorted->parting_before));
    for (size_t i = 1; i < sorted->count; i++) {
        artfile_bytes key = record_key(sorted->items, sorted->records[i]);
        bit_position parting = key_parting(record_key(sorted->items, sorted->records[i - 1]), key);
        if (byte_of_bit(parting) < key.size) /* else it is a repeat */
            TRY(add_to_both(both, parting));
    }
    return 0;
}

static int add_sample(estimate both[2], const batch *sample)
{
    partitioning parts = {0};
    region spare = {0};
    workbench bench = {0};
    int result = partition_batch(&parts, sample, &spare, 1);
    for (size_t i = 0; result == 0 && i < parts.finished.count; i++) {
        chunk sorted;
        if ((result = partition_finish(&parts, i, &bench, &sorted)) == 0)
            result = add_chunk(both, &sorted);
    }
    free(parts.finished.parts);
    region_free(&spare);
    workbench_free(&bench);
    /* A key that parts at the very first bit makes all before it join. */
    return result ? result : add_to_both(both, 0);
}

static int sample_suits_hot(const batch *sample, bool *suits)
{
    estimate both[2] = {{.is_hot = false}, {.is_hot = true}};
    int result = add_sample(both, sample);
    /* A HOT router takes longer to pass, and its leaves are less full. */
    if (result == 0)
        *suits = 4 * both[0].stack->depth_sum > 7 * both[1].stack->depth_sum;
    free(both[0].stack);
    free(both[1].stack);
    return result;
}

static size_t sample_size(uint64_t count)
{
    return smaller(count / KEYS_IN_A_LEAF, MOST_SAMPLED);
}

int batch_suits_hot(const batch *held, bool *suits)
{
    size_t count = sample_size(held->count);
    /* The items are only borrowed. */
    batch sample = {.items = held->items, .count = count};
    TRY(region_reserve(&sample.records, count * sizeof(record)));
    for (size_t i = 0; i < count; i++) {
        batch_records(&sample)[i] = batch_records(held)[i * held->count / count];
        sample.used += held->used / held->count;
    }
    int result = sample_suits_hot(&sample, suits);
    region_free(&sample.records);
    return result;
}

static int sample_spot(const view *bytes, const spot *at, uint8_t *buffer, batch *sample)
{
    /* With false counts, a small file could ask for a large sample. */
    if (at->index >= at->node.count || sample->used > bytes->limit)
        return 0;
    entry item = {.key = buffer,
                  .key_size = (uint32_t)leaf_copy_key(&at->node, at->index, buffer).size};
    return batch_add(sample, &item, 0);
}

int tree_suits_hot(const view *bytes, const edge *root, bool *suits)
{
    size_t count = sample_size(root->count);
    trail way = {0};
    batch sample = {0};
    uint8_t *buffer = memory_allocate(ARTFILE_MAX_KEY_SIZE);
    int result = buffer ? 0 : fail_no_memory();
    for (size_t i = 0; result == 0 && i < count; i++) {
        spot at;
        result = trail_seek_rank(&way, bytes, root, root->count / count * i, &at);
        if (result == 0)
            result = sample_spot(bytes, &at, buffer, &sample);
    }
    if (result == 0)
        result = sample_suits_hot(&sample, suits);
    free(buffer);
    batch_free(&sample);
    trail_free(&way);
    return result;
}
