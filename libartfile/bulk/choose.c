#include "bulk/choose.h"

#include "tree/trail.h"

/* Each key of a sample stands for a leaf, or for several in a large tree. */
enum { MOST_SAMPLED = 8192, KEYS_IN_A_LEAF = 16 };

typedef struct {
    bit_position parting; /* from the subtree before */
    size_t level;         /* of its top: 0 for a leaf, an ART position plus one, or a HOT height */
    size_t children, leaves, depth_sum;
} subtree;

static subtree join(subtree left, subtree right, bool is_hot)
{
    size_t level =
        is_hot ? larger(larger(left.level, right.level), 1) : byte_of_bit(right.parting) + 1;
    size_t children =
        (left.level == level ? left.children : 1) + (right.level == level ? right.children : 1);
    if (is_hot && children > HOT_MAX_CHILDREN) {
        level++;
        children = 2;
    }
    size_t deeper =
        (left.level == level ? 0 : left.leaves) + (right.level == level ? 0 : right.leaves);
    return (subtree){left.parting, level, children, left.leaves + right.leaves,
                     left.depth_sum + right.depth_sum + deeper};
}

static size_t depth_sum(const artfile_bytes *keys, size_t count, bool is_hot, subtree *stack)
{
    size_t held = 0;
    for (size_t i = 0; i <= count; i++) {
        if (i > 0 && i < count && key_compare(keys[i - 1], keys[i]) == 0)
            continue;
        bit_position bit = i > 0 && i < count ? key_parting(keys[i - 1], keys[i]) : 0;
        for (; held > 1 && stack[held - 1].parting >= bit; held--)
            stack[held - 2] = join(stack[held - 2], stack[held - 1], is_hot);
        stack[held++] = (subtree){.parting = bit, .leaves = 1};
    }
    return stack[0].depth_sum;
}

static int in_key_order(const void *left, const void *right)
{
    return key_compare(*(const artfile_bytes *)left, *(const artfile_bytes *)right);
}

static int sample_suits_hot(const batch *held, size_t count, bool *suits)
{
    artfile_bytes *keys = memory_allocate((count + 1) * (sizeof *keys + sizeof(subtree)));
    if (!keys)
        return fail_no_memory();
    subtree *stack = (subtree *)(void *)(keys + count);
    for (size_t i = 0; i < count; i++)
        keys[i] = record_key(held->items.bytes, batch_records(held)[i * held->count / count]);
    qsort(keys, count, sizeof *keys, in_key_order);
    size_t art = depth_sum(keys, count, false, stack);
    size_t hot = depth_sum(keys, count, true, stack);
    /* A HOT router takes longer to pass, and its leaves are less full. */
    *suits = 4 * art > 7 * hot;
    free(keys);
    return 0;
}

static size_t sample_size(uint64_t count)
{
    return smaller(count / KEYS_IN_A_LEAF, MOST_SAMPLED);
}

int batch_suits_hot(const batch *held, bool *suits)
{
    return sample_suits_hot(held, sample_size(held->count), suits);
}

static int sample_rank(trail *way, const view *bytes, uint64_t rank, uint8_t *buffer, batch *sample)
{
    while (ref_is_router(way->end.ref)) {
        TRY(trail_push(way, bytes));
        rank = trail_choose_rank(way, rank);
    }
    leaf node;
    TRY(leaf_open(bytes, &way->end, &node));
    /* With false counts, a small file could ask for a large sample. */
    if (rank >= node.count || sample->used > bytes->limit)
        return 0;
    entry item = {.key = buffer, .key_size = (uint32_t)leaf_copy_key(&node, rank, buffer).size};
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
        trail_start(&way, root);
        result = sample_rank(&way, bytes, root->count / count * i, buffer, &sample);
    }
    if (result == 0)
        result = sample_suits_hot(&sample, sample.count, suits);
    free(buffer);
    batch_free(&sample);
    trail_free(&way);
    return result;
}
