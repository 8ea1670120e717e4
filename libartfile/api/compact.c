/* Making the file smaller in place, by a series of ordinary commits. */
#include "api/repack.h"
#include "api/sized.h"
#include "base/cancel.h"

/* Other handles may still pin commits that they have finished reading. */
static int begin_unhindered(artfile *file, artfile_txn **txn)
{
    TRY(txn_begin_write(file, NO_DEADLINE, true, txn));
    linger_outwait_others(file, (*txn)->writer->base.txn);
    return 0;
}

/* Takes no segment below `floor`. */
static int commit_nothing_above(artfile *file, size_t floor)
{
    artfile_txn *txn;
    TRY(begin_unhindered(file, &txn));
    txn->writer->edit.space.floor = floor;
    return txn_commit(txn, true);
}

static int commit_nothing(artfile *file)
{
    return commit_nothing_above(file, 0);
}

/* One commit takes the older slot off the freed space, the next punches it and names a shorter
 * file, and after the third no slot names the longer one. */
int artfile_release_space(artfile *file)
{
    DEFER_CANCELLATION;
    if (!file)
        return fail(ARTFILE_INVALID, "the file handle is NULL");
    TRY(commit_nothing(file));
    TRY(commit_nothing(file));
    return commit_nothing(file);
}

/* Packing seldom makes a tree larger, and never by much. */
static uint64_t packed_size_bound(const space *room)
{
    uint64_t live = space_live(room);
    return round_up(live + live / 16 + 1, segment_size(&room->table));
}

static int rewrite_from(artfile_txn *txn, size_t floor)
{
    space *room = &txn->writer->edit.space;
    segment_table *table = &room->table;
    TRY(space_close_head(room, MAIN_HEAD));
    TRY(space_close_head(room, ROUTER_HEAD));
    TRY(space_reclaim(room));
    /* The table has a record for every segment below the first that may be taken. */
    while (table->count < floor)
        TRY(table_set(table, table->count, (segment){0}));
    room->floor = floor;
    TRY(repack_trees(txn, txn));
    for (size_t index = 0; index < table_page_count(table, 0); index++)
        TRY(table_touch(table, (page_number){0, index}));
    return 0;
}

static bool is_held_by(const txn_set *tagged, const segment_table *table, size_t index)
{
    const segment *record = &table->segments[index];
    return table->states[index] > SEGMENT_FREE &&
           txn_set_meets(tagged, record->born, record->live ? UINT64_MAX : record->emptied);
}

/* This and what calls it need space_reclaim first, which lists the tags. */
static bool is_held_by_tag(const space *room, size_t index)
{
    return is_held_by(&room->tagged, &room->table, index);
}

/* What tags hold cannot move, so the front is the first `count` of the other segments. */
static size_t end_of_front(const space *room, size_t count)
{
    for (size_t index = 0; index < smaller(count, room->table.count); index++)
        count += is_held_by_tag(room, index);
    return count;
}

static bool front_is_free(const space *room, size_t end)
{
    for (size_t index = 0; index < smaller(end, room->table.count); index++)
        if (room->table.states[index] > SEGMENT_FREE && !is_held_by_tag(room, index))
            return false;
    return true;
}

/* Whatever overflowed the front would land behind the first copy, and keep the file that long. */
static int count_front_segments(artfile_txn *txn, size_t *count)
{
    const space *room = &txn->writer->edit.space;
    packing sums;
    TRY(repack_measure(txn, &sums));
    uint64_t gaps = smaller(packing_gap_bound(&sums, room->table.shift), space_live(room));
    *count = (packed_size_bound(room) + gaps) >> room->table.shift;
    return 0;
}

/* Everything goes to the front of the file if that is free, or else from `floor` up. */
static int first_pass(artfile_txn *txn, size_t *floor)
{
    space *room = &txn->writer->edit.space;
    TRY(count_front_segments(txn, floor));
    TRY(space_reclaim(room));
    *floor = end_of_front(room, *floor);
    if (front_is_free(room, *floor))
        *floor = 0;
    return rewrite_from(txn, *floor);
}

/* A reader may still hold the front. */
static int second_pass(artfile_txn *txn)
{
    space *room = &txn->writer->edit.space;
    TRY(space_reclaim(room));
    size_t end = end_of_front(room, space_live(room) >> room->table.shift);
    return front_is_free(room, end) ? rewrite_from(txn, 0) : 0;
}

/* Tags that only the previous commit still has would hold the front. */
static int begin_past_removed_tags(artfile *file, artfile_txn **txn)
{
    TRY(begin_unhindered(file, txn));
    const writer *self = (*txn)->writer;
    const slot *previous = &self->slots.slots[1 - self->slots.durable];
    if (!slot_has_tags(previous) || previous->last_untagged == self->base.last_untagged)
        return 0;
    TRY(txn_commit(*txn, true));
    return begin_unhindered(file, txn);
}

static int compact(artfile *file)
{
    artfile_txn *txn;
    size_t floor = 0;
    TRY(begin_past_removed_tags(file, &txn));
    TRY(commit_or_abort(txn, first_pass(txn, &floor), true));
    if (floor > 0) {
        /* Their table pages must stay out of the front too. The second punches the old copy. */
        TRY(commit_nothing_above(file, floor));
        TRY(commit_nothing_above(file, floor));
        TRY(begin_unhindered(file, &txn));
        TRY(commit_or_abort(txn, second_pass(txn), true));
    }
    return artfile_release_space(file);
}

/* How the segments in use divide. Writing the trees anew doubles what they share with tags, and
 * frees only the garbage that no tag holds. */
typedef struct {
    uint64_t shared, held_garbage, loose_garbage;
} tag_shares;

static tag_shares sum_shares(const segment_table *table, const txn_set *tagged)
{
    tag_shares sums = {0};
    for (size_t index = 0; index < table->count; index++) {
        uint64_t live = table->segments[index].live;
        bool is_held = live > 0 && is_held_by(tagged, table, index);
        sums.shared += is_held ? live : 0;
        *(is_held ? &sums.held_garbage : &sums.loose_garbage) +=
            live ? segment_size(table) - live : 0;
    }
    return sums;
}

/* By the newest commit's tags alone. If those cannot be listed, by all that the writer keeps. */
static tag_shares measure_shares(const artfile_txn *txn)
{
    const space *room = &txn->writer->edit.space;
    txn_set own = {0};
    bool is_listed =
        !slot_has_tags(&txn->writer->base) || tagged_list(&txn->bytes, &txn->catalog, 0, &own) == 0;
    tag_shares sums = sum_shares(&room->table, is_listed ? &own : &room->tagged);
    free(own.ranges);
    return sums;
}

static int measure(artfile *file, artfile_compact_report *report, bool *is_worth_rewriting)
{
    artfile_txn *txn;
    TRY(txn_begin_write(file, NO_DEADLINE, true, &txn));
    space *room = &txn->writer->edit.space;
    int result = space_reclaim(room);
    tag_shares sums = measure_shares(txn);
    *is_worth_rewriting = sums.shared <= sums.loose_garbage;
    report->room_needed =
        (*is_worth_rewriting ? packed_size_bound(room) : 0) + txn->writer->reserve_before;
    report->bytes_after = room->out.file_length;
    report->pinned_bytes =
        (room->table.state_counts[SEGMENT_RETIRED] << room->table.shift) + sums.held_garbage;
    artfile_abort(txn);
    return result;
}

int artfile_compact(artfile *file, unsigned flags, artfile_compact_report *report)
{
    DEFER_CANCELLATION;
    if (!file || (flags & ~ARTFILE_COMPACT_ESTIMATE))
        return fail(ARTFILE_INVALID, "artfile_compact: a NULL handle or an unknown flag");
    if (report)
        TRY(sized_check(report));
    artfile_compact_report before = {0};
    bool rewrites;
    TRY(measure(file, &before, &rewrites));
    artfile_compact_report after = before;
    int result = 0;
    if (flags & ARTFILE_COMPACT_ESTIMATE)
        after.pinned_bytes = 0;
    else if ((result = rewrites ? compact(file) : artfile_release_space(file)) == 0)
        result = measure(file, &after, &rewrites);
    after.room_needed = before.room_needed;
    after.bytes_before = before.bytes_after;
    if (report)
        sized_give(report, &after, sizeof after);
    return result;
}
