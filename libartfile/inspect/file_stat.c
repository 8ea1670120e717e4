/* Where a file's space goes, and who holds it. */
#include <errno.h>
#include <sys/stat.h>

#include "api/sized.h"
#include "base/cancel.h"
#include "inspect/inspect.h"
#include "txn/txn.h"

/* Free the room whatever the result. */
static int read_space(const artfile_txn *txn, space *room)
{
    const slot *commit = &txn->snapshot->commit;
    *room = (space){.table.shift = txn->file->segment_shift, .out.path = txn->bytes.path};
    return space_begin(room, &txn->bytes, commit, commit->txn);
}

static bool is_free(const artfile_txn *txn, const segment_table *table, size_t index)
{
    return table->segments[index].live == 0 &&
           segment_start(table, index + 1) <= txn->snapshot->commit.length;
}

static int measure_segments(const artfile_txn *txn, artfile_file_stats *stats)
{
    space room;
    const segment_table *table = &room.table;
    int result = read_space(txn, &room);
    if (result == 0 && slot_has_tags(&txn->snapshot->commit))
        result = tagged_list(&txn->bytes, &txn->catalog, 0, &room.tagged);
    uint64_t size = segment_size(table);
    stats->segment_bytes = size;
    stats->live_bytes = space_live(&room);
    for (size_t index = 0; result == 0 && index < table->count; index++) {
        const segment *record = &table->segments[index];
        if (is_free(txn, table, index)) {
            stats->free_bytes += size;
            if (txn_set_meets(&room.tagged, record->born, record->emptied))
                stats->tagged_bytes += size;
        } else if (record->live > 0) {
            stats->garbage_bytes += size - smaller(size, record->live);
        }
    }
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

static int list_pins(const artfile_txn *txn, txn_set *pins)
{
    artfile *file = txn->file;
    int descriptor;
    TRY(file_lock_descriptor(file, &descriptor));
    TRY(snapshot_list_own(file, txn->snapshot, pins));
    return txn_set_add_pins(pins, descriptor, file->where.path);
}

static uint64_t measure_held(const artfile_txn *txn, const segment_table *table, txn_range pinned)
{
    uint64_t held = 0;
    for (size_t index = 0; index < table->count; index++) {
        const segment *record = &table->segments[index];
        if (is_free(txn, table, index) && record->born != 0 && record->born <= pinned.last &&
            larger(pinned.first, record->born) < record->emptied)
            held += segment_size(table);
    }
    return held;
}

static int visit_pins(const artfile_txn *txn, txn_set *pins, artfile_pin_visitor *visit,
                      void *context)
{
    space room;
    int result = read_space(txn, &room);
    txn_set_sort(pins);
    for (size_t i = 0; i < pins->count && result == 0; i++) {
        txn_range run = pins->ranges[i];
        while (i + 1 < pins->count && pins->ranges[i + 1].first <= run.last)
            run.last = pins->ranges[++i].last;
        artfile_pin pin = {sizeof pin, run.first, run.last, measure_held(txn, &room.table, run)};
        result = visitor_result(visit(context, &pin));
    }
    space_free(&room);
    return result;
}

int artfile_walk_pins(artfile_txn *txn, artfile_pin_visitor *visit, void *context)
{
    DEFER_CANCELLATION;
    TRY(txn_check_snapshot(txn));
    if (!visit)
        return fail(ARTFILE_INVALID, "the visitor is NULL");
    if (txn->file->flags & ARTFILE_IMMUTABLE)
        return 0;
    txn_set pins = {0};
    file_lock(txn->file);
    int result = list_pins(txn, &pins);
    file_unlock(txn->file);
    if (result == 0)
        result = visit_pins(txn, &pins, visit, context);
    free(pins.ranges);
    return result;
}
