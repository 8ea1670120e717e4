#include "tree/walk.h"

static int visit_nodes(trail *at, const view *bytes, const visitor *visit, void *context)
{
    for (;;) {
        if (visit->skips && visit->skips(context, &at->end)) {
            /* Nothing to do below it. */
        } else if (ref_is_router(at->end.ref)) {
            TRY(trail_push(at, bytes));
            const frame *last = &at->frames[at->depth - 1];
            TRY(trail_meet(at, bytes, &last->from, last->from.draft ? 0 : last->node.size));
            trail_choose(at, 0);
            TRY(visit->router(context, at));
            continue;
        } else {
            TRY(trail_descend_to_side(at, bytes, FORWARD));
            TRY(visit->leaf(context, at));
        }
        if (!trail_move_sideways(at, FORWARD))
            return 0;
    }
}

int tree_walk(const view *bytes, const edge *root, const visitor *visit, void *context)
{
    if (!root->ref && !root->count)
        return 0;
    trail at = {0};
    trail_start(&at, root);
    int result = visit_nodes(&at, bytes, visit, context);
    trail_free(&at);
    return result;
}

typedef struct {
    const view *bytes;
    artfile_tree_stats *stats;
    double depth_sum;
} measurer;

static void count_node(artfile_tree_stats *stats, unsigned kind, uint64_t bytes, uint64_t members)
{
    stats->kinds[kind].count++;
    stats->kinds[kind].bytes += bytes;
    stats->kinds[kind].members += members;
    stats->live_bytes += bytes;
}

static int measure_router(void *context, const trail *at)
{
    measurer *self = context;
    const router *node = &at->frames[at->depth - 1].node;
    count_node(self->stats, (unsigned)(ARTFILE_NODE4 + node->kind - KIND_NODE4), node->size,
               node->count);
    return 0;
}

static int measure_leaf(void *context, const trail *at)
{
    static const unsigned kinds[] = {[KIND_VARIABLE] = ARTFILE_LEAF_VARIABLE,
                                     [KIND_FIXED] = ARTFILE_LEAF_FIXED,
                                     [KIND_DENSE] = ARTFILE_LEAF_DENSE,
                                     [KIND_VARIABLE_LARGE] = ARTFILE_LEAF_VARIABLE};
    measurer *self = context;
    artfile_tree_stats *stats = self->stats;
    leaf node;
    TRY(leaf_open(self->bytes, &at->end, &node));
    count_node(stats, kinds[node.kind], ref_size(at->end.ref), node.count);
    for (size_t i = 0; node.kind == KIND_VARIABLE_LARGE && i < node.count; i++) {
        entry item = leaf_entry(&node, i);
        if (item.is_large)
            count_node(stats, ARTFILE_LARGE_VALUE, load32(item.value + LARGE_SIZE), 1);
    }
    stats->keys += node.count;
    stats->keys_at_depth[smaller(at->depth, ARTFILE_STAT_DEPTHS - 1)] += node.count;
    stats->max_depth = larger(stats->max_depth, at->depth);
    self->depth_sum += (double)(at->depth * node.count);
    return 0;
}

int tree_measure(const view *bytes, const edge *root, artfile_tree_stats *stats)
{
    static const visitor visit = {NULL, measure_router, measure_leaf};
    measurer self = {bytes, stats, 0};
    TRY(tree_walk(bytes, root, &visit, &self));
    stats->mean_depth = stats->keys ? self.depth_sum / (double)stats->keys : 0;
    return 0;
}
