/* Measuring a snapshot. */
#include <errno.h>
#include <sys/stat.h>

#include "api/sized.h"
#include "tree/walk.h"
#include "txn/txn.h"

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
    count_node(self->stats,
               node->is_hot ? node->kind : (unsigned)(ARTFILE_NODE4 + node->kind - KIND_NODE4),
               node->size, node->count);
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

static int tree_measure(const view *bytes, const edge *root, artfile_tree_stats *stats)
{
    static const visitor visit = {NULL, measure_router, measure_leaf};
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

static int measure_segments(const artfile_txn *txn, artfile_file_stats *stats)
{
    const slot *commit = &txn->snapshot->commit;
    space room = {.table.shift = txn->file->segment_shift, .out.path = txn->bytes.path};
    const segment_table *table = &room.table;
    int result = space_begin(&room, &txn->bytes, commit, commit->txn);
    stats->segment_bytes = segment_size(table);
    stats->live_bytes = space_live(&room);
    for (size_t index = 0; index < table->count; index++)
        if (table->segments[index].live == 0 && segment_start(table, index + 1) <= commit->length)
            stats->free_bytes += segment_size(table);
    space_free(&room);
    return result;
}

int artfile_file_stat(artfile_txn *txn, artfile_file_stats *stats)
{
    enum { STAT_BLOCK = 512 };
    TRY(txn_check_snapshot(txn));
    TRY(sized_check(stats));
    struct stat status;
    if (fstat(txn->file->where.descriptor, &status) != 0)
        return fail_system(errno, txn->bytes.path, "examine");
    artfile_file_stats ours = {.format_version = FORMAT_VERSION,
                               .file_bytes = (uint64_t)status.st_size,
                               .disk_bytes = (uint64_t)status.st_blocks * STAT_BLOCK,
                               .damaged_offset = txn->snapshot->commit.damaged_offset};
    TRY(measure_segments(txn, &ours));
    sized_give(stats, &ours, sizeof ours);
    return 0;
}
