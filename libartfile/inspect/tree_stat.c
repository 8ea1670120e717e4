/* Measuring a tree. */
#include "api/sized.h"
#include "node/pairs.h"
#include "node/shape.h"
#include "tree/walk.h"
#include "txn/txn.h"

typedef struct {
    const view *bytes;
    artfile_tree_stats *stats;
    double depth_sum;
} measurer;

static void count_node(artfile_tree_stats *stats, node_shape shape)
{
    stats->kinds[shape.kind].count++;
    stats->kinds[shape.kind].bytes += shape.bytes;
    stats->kinds[shape.kind].members += shape.members;
    stats->capacities[shape.kind] += shape.capacity;
    stats->live_bytes += shape.bytes;
}

static int measure_router(void *context, const trail *at)
{
    measurer *self = context;
    count_node(self->stats, shape_of_router(&at->frames[at->depth - 1].node));
    return 0;
}

static void measure_entries(artfile_tree_stats *stats, const leaf *node)
{
    stats->stored_key_bytes += leaf_stored_key_bytes(node);
    for (size_t i = 0; i < node->count; i++) {
        entry item = leaf_entry(node, i);
        uint64_t value_size = item.is_large ? load32(item.value + LARGE_SIZE) : item.value_size;
        stats->key_bytes += node->prefix.size + item.key_size;
        stats->value_bytes += value_size;
        if (item.is_large)
            count_node(stats, (node_shape){ARTFILE_LARGE_VALUE, value_size, 1, 1});
    }
    uint64_t within_keys = leaf_has_pairs(node) ? leaf_pair_value_bytes(node) : 0;
    stats->key_bytes -= within_keys;
    stats->stored_key_bytes -= smaller(within_keys, stats->stored_key_bytes);
    stats->value_bytes += within_keys;
}

static int measure_leaf(void *context, const trail *at)
{
    measurer *self = context;
    artfile_tree_stats *stats = self->stats;
    leaf node;
    TRY(leaf_open(self->bytes, &at->end, &node));
    count_node(stats, shape_of_leaf(&node, at->end.ref));
    measure_entries(stats, &node);
    stats->keys += node.count;
    stats->keys_at_depth[smaller(at->depth, ARTFILE_STAT_DEPTHS - 1)] += node.count;
    stats->max_depth = larger(stats->max_depth, at->depth);
    self->depth_sum += (double)(at->depth * node.count);
    return 0;
}

static int tree_measure(const view *bytes, const edge *root, artfile_tree_stats *stats)
{
    static const visitor visit = {NULL, measure_router, measure_leaf};
    ASSERT_INVARIANT(I1, !root->draft);
    measurer self = {bytes, stats, 0};
    TRY(tree_walk(bytes, root, &visit, &self));
    stats->mean_depth = stats->keys ? self.depth_sum / (double)stats->keys : 0;
    return 0;
}

int artfile_tree_stat(artfile_tree *tree, artfile_tree_stats *stats)
{
    TRY(tree_check_readable(tree));
    TRY(txn_check_snapshot(tree->txn));
    TRY(sized_check(stats));
    artfile_tree_stats ours = {.layout = tree->record.top.is_hot ? "hot" : "art"};
    TRY(tree_measure(&tree->txn->bytes, &tree->record.top.root, &ours));
    sized_give(stats, &ours, sizeof ours);
    return 0;
}
