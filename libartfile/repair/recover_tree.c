#include "repair/recover_tree.h"

#include <stdio.h>

#include "base/memory.h"
#include "repair/leaf_versions.h"
#include "repair/reachable.h"
#include "txn/stored_key.h"

/* Pointers can share one huge value. Old ones can also point, in good faith, at reused space. */
enum { VALUE_BUDGET_SHARE = 16, KEY_BUFFERS = 4 };

typedef struct {
    salvage_source *from;
    const tree_listing *listing;
    const recovery_sink *sink;
    reachable reached;
    bool is_outdated; /* later leaves may lie anywhere, so counts and gaps prove nothing */
    piece_list pieces;
    uint64_t value_budget;
    uint8_t *keys[KEY_BUFFERS];
} recovery;

int salvage_source_scan(salvage_source *self)
{
    if (self->is_scanned)
        return 0;
    self->scanned.count = 0;
    TRY(scan_leaves(&self->file, &self->scanned));
    if (self->has_commit)
        TRY(scan_confine(&self->file, &self->commit, &self->scanned));
    scan_drop_undone(&self->undone, &self->scanned);
    self->is_scanned = true;
    return 0;
}

tree_listing salvage_source_catalog(const salvage_source *self)
{
    tree_listing catalog = {.record.id = CATALOG_TREE_ID, .standing = RECORD_MISSING};
    if (self->has_commit) {
        catalog.record.top.root = catalog_root(&self->commit);
        catalog.standing = RECORD_CURRENT;
    }
    return catalog;
}

/* ---- Choosing ---- */

static bool is_catalog(const recovery *self)
{
    return self->sink->blank.part == ARTFILE_PART_CATALOG;
}

/* An earlier version of a damaged leaf has values that are known to be out of date. Only in the
 * catalog is that better than nothing: it names the trees. */
static bool wants_scan(const recovery *self, const gap *hole)
{
    return hole && (hole->hides_leaves || self->is_outdated || is_catalog(self));
}

/* A spill writes the catalog with the roots of before, so a record can miss leaves of its own
 * stamp, and of any after the latest that it reaches. */
static bool record_misses_leaves(const recovery *self, const leaf_list *found)
{
    uint64_t stamp = self->listing->stamp;
    bool reaches_own_stamp = leaf_list_latest(&self->reached.leaves) >= stamp;
    for (size_t i = 0; i < found->count; i++) {
        const sound_leaf *item = &found->items[i];
        if (item->stamp > stamp || (item->stamp == stamp && !reaches_own_stamp &&
                                    !reachable_gap_of(&self->reached, item->bytes)))
            return true;
    }
    return false;
}

static int add_scanned_leaves(recovery *self)
{
    const tree_listing *listing = self->listing;
    reachable *reached = &self->reached;
    bool needed = listing->standing != RECORD_CURRENT;
    for (size_t i = 0; i < reached->gap_count; i++)
        needed |= wants_scan(self, &reached->gaps[i]);
    if (!needed)
        return 0;
    TRY(salvage_source_scan(self->from));
    leaf_list found = scan_of_tree(&self->from->scanned, listing->record.id);
    self->is_outdated = listing->standing >= RECORD_OUTDATED ||
                        (listing->standing == RECORD_SCANNED && record_misses_leaves(self, &found));
    uint64_t known = self->is_outdated ? leaf_list_latest(&reached->leaves) : UINT64_MAX;
    for (size_t i = 0; i < found.count; i++)
        if (found.items[i].stamp > known || listing->standing == RECORD_MISSING ||
            wants_scan(self, reachable_gap_of(reached, found.items[i].bytes)))
            TRY(leaf_list_add(&reached->leaves, found.items[i]));
    return 0;
}

/* If the whole leaves in a gap are as many entries as it had, remnants can only be deleted ones.
 * With no count to go by they stay, since losing an entry is worse than reviving one. */
static void drop_needless_remnants(recovery *self)
{
    piece_list *pieces = &self->pieces;
    for (size_t i = 0; i < pieces->count; i++) {
        const piece *part = &pieces->items[i];
        gap *hole =
            part->source->is_reached ? NULL : reachable_gap_of(&self->reached, part->source->bytes);
        if (hole && !piece_is_remnant(part))
            hole->recovered += (uint64_t)(part->end - part->start);
    }
    size_t kept = 0;
    for (size_t i = 0; i < pieces->count; i++) {
        const piece *part = &pieces->items[i];
        bool is_needed = !piece_is_remnant(part);
        if (!is_needed && !is_catalog(self)) {
            const gap *hole = reachable_gap_of(&self->reached, part->source->bytes);
            is_needed = self->is_outdated || !hole || hole->recovered < hole->entries;
        }
        if (is_needed)
            pieces->items[kept++] = *part;
    }
    pieces->count = kept;
}

/* ---- Reporting ---- */

static artfile_bytes show(const recovery *self, split_key key, size_t buffer)
{
    return shown_key(split_key_join(key, self->keys[buffer]), self->listing->record.non_unique,
                     self->keys[buffer + 1]);
}

static int report_range(const recovery *self, const gap *range, unsigned kind, uint64_t entries,
                        const char *what)
{
    artfile_finding finding = self->sink->blank;
    finding.kind = kind;
    finding.offset = range->offset;
    finding.what = what;
    finding.entries = entries;
    if (range->after && !is_catalog(self))
        finding.after = show(self, last_key_of(range->after), 0);
    if (range->before && !is_catalog(self))
        finding.before = show(self, first_key_of(range->before), 2);
    return report_finding(self->sink->to, finding);
}

/* `recovered` leaves out remnants, so they count as lost: their newest version is. */
static int report_gap(const recovery *self, const gap *hole)
{
    const char *what = hole->hides_leaves ? "a damaged router" : "a damaged leaf";
    uint64_t current = hole->hides_leaves ? hole->recovered : 0;
    if (current < hole->entries)
        TRY(report_range(self, hole, ARTFILE_FINDING_LOST, hole->entries - current, what));
    if (!wants_scan(self, hole) || self->listing->standing != RECORD_CURRENT)
        return 0;
    char surplus[128];
    (void)snprintf(surplus, sizeof surplus,
                   "%s that had %" PRIu64 " entries below it, where a scan finds %" PRIu64, what,
                   hole->entries, current);
    return report_range(self, hole, ARTFILE_FINDING_SCANNED, hole->entries,
                        current > hole->entries ? surplus : what);
}

static int report_ranges(const recovery *self)
{
    const reachable *reached = &self->reached;
    if (self->listing->standing != RECORD_CURRENT)
        TRY(report_range(self, &(gap){0}, ARTFILE_FINDING_SCANNED,
                         self->is_outdated ? ARTFILE_UNKNOWN_COUNT
                                           : self->listing->record.top.root.count,
                         "no root slot leads to it"));
    if (self->is_outdated)
        return 0;
    if (reached->bypassed)
        TRY(report_range(self, &(gap){.offset = reached->first_bypassed}, ARTFILE_FINDING_FAULT, 0,
                         "a damaged router, followed where its references are sound"));
    for (size_t i = 0; i < reached->gap_count; i++)
        TRY(report_gap(self, &reached->gaps[i]));
    return 0;
}

/* ---- Giving ---- */

static bool value_is_sound(recovery *self, const entry *item, artfile_bytes *value)
{
    const view *bytes = &self->from->file.bytes;
    uint64_t size = item->is_large ? load32(item->value + LARGE_SIZE) : 0;
    if (size > self->value_budget)
        return false;
    if (size > 0 && view_holds(bytes, load64(item->value + LARGE_OFFSET), size))
        self->value_budget -= size;
    return entry_value(bytes, item, value) == 0;
}

static bool pair_is_sound(const leaf *node, const entry *item, artfile_bytes stored,
                          artfile_bytes *value)
{
    artfile_bytes expected = key_tail(stored, pair_stem_size(stored));
    return stored_pair_is_well_formed(stored) &&
           leaf_pair_value(node, item, expected.size, value) && key_compare(*value, expected) == 0;
}

/* A deleted entry's value may have been overwritten in good order. That is the likely story where
 * a gap gave more entries than it had. */
static bool is_surplus(recovery *self, const piece *part)
{
    gap *hole = reachable_gap_of(&self->reached, part->source->bytes);
    if (self->is_outdated || !hole || hole->recovered <= hole->entries)
        return false;
    hole->recovered--;
    return true;
}

static int report_lost_value(recovery *self, const piece *part, const leaf *node, size_t index)
{
    artfile_finding finding = self->sink->blank;
    bool was_deleted = is_surplus(self, part);
    finding.kind = was_deleted ? ARTFILE_FINDING_NOTICE : ARTFILE_FINDING_LOST;
    entry item = leaf_entry(node, index);
    finding.offset = item.is_large ? load64(item.value + LARGE_OFFSET)
                                   : (uint64_t)(node->bytes - self->from->file.bytes.base);
    finding.what =
        was_deleted ? "an overwritten value, probably of a deleted entry" : "a damaged value";
    finding.entries = 1;
    if (!is_catalog(self))
        finding.key = show(self, split_key_at(node, index), 0);
    return report_finding(self->sink->to, finding);
}

/* A tree that was emptied may have changed its kind, and a scan then finds leaves of both. */
static int report_other_sort(const recovery *self, const piece *part)
{
    artfile_finding finding = self->sink->blank;
    finding.kind = ARTFILE_FINDING_LOST;
    finding.offset = (uint64_t)(part->source->bytes - self->from->file.bytes.base);
    finding.what = "a leaf of another kind of tree";
    finding.entries = (uint64_t)(part->end - part->start);
    return report_finding(self->sink->to, finding);
}

static int give_piece(recovery *self, const piece *part)
{
    const recovery_sink *sink = self->sink;
    leaf node;
    leaf_parse(part->source->bytes, &node);
    bool has_pairs = leaf_has_pairs(&node);
    if (has_pairs != self->listing->record.top.has_pairs)
        return report_other_sort(self, part);
    for (size_t i = part->start; i < part->end; i++) {
        entry item = leaf_entry(&node, i);
        artfile_bytes key = leaf_copy_key(&node, i, self->keys[0]), value;
        if (has_pairs ? pair_is_sound(&node, &item, key, &value)
                      : value_is_sound(self, &item, &value))
            TRY(sink->take(sink->context, part->source, key, value));
        else
            TRY(report_lost_value(self, part, &node, i));
    }
    return 0;
}

static int run_steps(recovery *self)
{
    const tree_record *record = &self->listing->record;
    TRY(reachable_find(&self->from->file.bytes, &record->top, record->id, &self->reached));
    TRY(add_scanned_leaves(self));
    TRY(versions_resolve(&self->reached.leaves, &self->pieces));
    drop_needless_remnants(self);
    TRY(report_ranges(self));
    for (size_t i = 0; i < self->pieces.count; i++)
        TRY(give_piece(self, &self->pieces.items[i]));
    return 0;
}

int recover_tree(salvage_source *from, const tree_listing *listing, const recovery_sink *sink)
{
    recovery self = {.from = from,
                     .listing = listing,
                     .sink = sink,
                     .value_budget = VALUE_BUDGET_SHARE * from->file.bytes.limit};
    int result = key_buffers_allocate(self.keys, KEY_BUFFERS) ? run_steps(&self) : fail_no_memory();
    reachable_free(&self.reached);
    free(self.pieces.items);
    key_buffers_free(self.keys, KEY_BUFFERS);
    return result;
}
