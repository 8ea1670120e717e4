/* Checking and measuring a snapshot. */
#include <errno.h>
#include <sys/stat.h>

#include "api/sized.h"
#include "tree/walk.h"
#include "txn/audit.h"
#include "txn/txn.h"

int artfile_check(artfile_txn *txn)
{
    TRY(txn_check_snapshot(txn));
    return audit_commit(&txn->bytes, txn->file->segment_shift, &txn->snapshot->commit);
}

int artfile_tree_stat(artfile_tree *tree, artfile_tree_stats *stats)
{
    TRY(tree_check_readable(tree));
    TRY(txn_check_snapshot(tree->txn));
    TRY(sized_check(stats));
    artfile_tree_stats ours = {.layout = "art"};
    TRY(tree_measure(&tree->txn->bytes, &tree->record.root, &ours));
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
