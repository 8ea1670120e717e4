/* Writing every tree anew, packed and in key order: into the same file, or into a copy. */
#include <sys/stat.h>

#include "api/schema_store.h"
#include "api/sized.h"
#include "bulk/choose.h"
#include "bulk/loader.h"
#include "tree/walk.h"

static int ignore_range(void *context, uint64_t offset, uint64_t size, bool is_value)
{
    (void)context, (void)offset, (void)size, (void)is_value;
    return 0;
}

static int add_stored(void *loader, artfile_bytes key, artfile_bytes value)
{
    return loader_add_stored(loader, key, value);
}

/* Sets the target's entries aside, and gives it the source's. They are read by the checker, so no
 * damage is carried over. The source's layout is the one wanted, whatever its routers are. */
static int refill(artfile_tree *target, const view *bytes, const tree_record *source)
{
    artfile_bulk_options options = {.size = sizeof options, .flags = ARTFILE_BULK_SORTED};
    artfile_bulk *loader;
    uint32_t id = target->record.id;
    tree_touch(target);
    target->record = *source;
    target->record.id = id;
    target->record.top.root = (edge){0};
    TRY(artfile_bulk_begin(target, &options, &loader));
    loader->chooses_layout = false;
    auditor reader = {NULL, ignore_range, add_stored, loader, NULL};
    int result = tree_check(bytes, &source->top.root, source->id, &reader);
    if (result) {
        target->txn->free_loader(loader);
        return result;
    }
    return artfile_bulk_finish(loader);
}

static int convert(artfile_tree *tree, unsigned flag)
{
    artfile_txn *txn = tree->txn;
    TRY(txn_spill(txn)); /* the checker reads stored nodes only */
    TRY(txn_check_readable(txn));
    tree_record old = tree->record;
    if (flag) {
        old.top.is_hot = flag == ARTFILE_LAYOUT_HOT;
        old.keeps_layout = flag != ARTFILE_LAYOUT_AUTO;
    }
    if (flag == ARTFILE_LAYOUT_AUTO)
        TRY(tree_suits_hot(&txn->bytes, &old.top.root, &old.top.is_hot));
    TRY(refill(tree, &txn->bytes, &old));
    return tree_release(&txn->writer->edit, &old.top.root);
}

int artfile_tree_repack(artfile_tree *tree, unsigned flags)
{
    TRY(tree_check_writable(tree));
    if ((flags & ~LAYOUT_FLAGS) || __builtin_popcount(flags) > 1)
        return fail(ARTFILE_INVALID, "artfile_tree_repack: unknown or clashing flags");
    return txn_poison_on_error(tree->txn, convert(tree, flags));
}

/* `target` may be `source`. */
static int repack_tree(artfile_txn *source, artfile_txn *target, const char *name)
{
    artfile_tree *from;
    artfile_tree *to;
    TRY(artfile_tree_open(source, name, 0, &from));
    TRY(artfile_tree_open(target, name, ARTFILE_CREATE, &to));
    tree_record old = from->record;
    TRY(refill(to, &source->bytes, &old));
    if (source == target)
        TRY(tree_release(&target->writer->edit, &old.top.root));
    artfile_bytes schema;
    int result = schema_store_get(from, &schema);
    if (result == 0)
        return schema_store_set(to, schema);
    return result == ARTFILE_NOT_FOUND ? 0 : result;
}

static int repack_trees(artfile_txn *source, artfile_txn *target)
{
    char name[ARTFILE_MAX_NAME_SIZE + 1] = "";
    for (;;) {
        TRY(repack_tree(source, target, name));
        int result = artfile_tree_next_name(source, name, name);
        if (result)
            return result == ARTFILE_NOT_FOUND ? 0 : result;
    }
}

static int commit_or_abort(artfile_txn *txn, int result, bool thorough)
{
    if (result == 0)
        return txn_commit(txn, thorough);
    artfile_abort(txn);
    return result;
}

int artfile_copy(artfile_txn *txn, const char *path)
{
    TRY(txn_check_snapshot(txn));
    struct stat status;
    artfile *copy = NULL;
    if (!path || lstat(path, &status) != 0)
        TRY(artfile_open(path, ARTFILE_CREATE_ON_COMMIT, &copy));
    artfile_txn *target;
    int result =
        copy && copy->where.unpublished
            ? artfile_begin(copy, ARTFILE_WRITE, &target)
            : fail(ARTFILE_EXISTS, "%s: the name is taken; remove it or choose another", path);
    if (result == 0)
        result = commit_or_abort(target, repack_trees(txn, target), false);
    artfile_close(copy);
    return result;
}

/* Takes no segment below `floor`. */
static int commit_nothing_above(artfile *file, size_t floor)
{
    artfile_txn *txn;
    TRY(txn_begin_write(file, true, true, &txn));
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

static bool front_is_free(const space *room, size_t count)
{
    for (size_t index = 0; index < smaller(count, room->table.count); index++)
        if (room->table.states[index] > SEGMENT_FREE)
            return false;
    return true;
}

/* Everything goes to the front of the file if that is free. If not, a first pass may vacate it. */
static int compact_pass(artfile *file, bool may_vacate, bool *at_front, size_t *floor)
{
    artfile_txn *txn;
    TRY(txn_begin_write(file, true, true, &txn));
    space *room = &txn->writer->edit.space;
    size_t needed = packed_size_bound(room) >> room->table.shift;
    *floor = needed;
    int result = space_reclaim(room);
    *at_front = front_is_free(room, may_vacate ? needed : space_live(room) >> room->table.shift);
    if (result == 0 && (*at_front || may_vacate))
        result = rewrite_from(txn, *at_front ? 0 : needed);
    return commit_or_abort(txn, result, true);
}

static int compact(artfile *file)
{
    bool at_front;
    size_t floor;
    TRY(compact_pass(file, true, &at_front, &floor));
    if (!at_front) {
        /* Their table pages must stay out of the front too. The second punches the old copy. */
        TRY(commit_nothing_above(file, floor));
        TRY(commit_nothing_above(file, floor));
        TRY(compact_pass(file, false, &at_front, &floor));
    }
    return artfile_release_space(file);
}

static int survey(artfile *file, artfile_compact_report *report)
{
    artfile_txn *txn;
    TRY(txn_begin_write(file, true, true, &txn));
    space *room = &txn->writer->edit.space;
    int result = space_reclaim(room);
    report->room_needed = packed_size_bound(room) + txn->writer->reserve_before;
    report->bytes_after = room->out.file_length;
    report->pinned_bytes = room->table.state_counts[SEGMENT_RETIRED] << room->table.shift;
    artfile_abort(txn);
    return result;
}

int artfile_compact(artfile *file, unsigned flags, artfile_compact_report *report)
{
    if (!file || (flags & ~ARTFILE_COMPACT_ESTIMATE))
        return fail(ARTFILE_INVALID, "artfile_compact: a NULL handle or an unknown flag");
    if (report)
        TRY(sized_check(report));
    artfile_compact_report before = {0};
    TRY(survey(file, &before));
    artfile_compact_report after = before;
    int result = 0;
    if (flags & ARTFILE_COMPACT_ESTIMATE)
        after.pinned_bytes = 0;
    else if ((result = compact(file)) == 0)
        result = survey(file, &after);
    after.room_needed = before.room_needed;
    after.bytes_before = before.bytes_after;
    if (report)
        sized_give(report, &after, sizeof after);
    return result;
}
