/* Making, removing, listing and opening tags. */
#include <time.h>

#include "api/api.h"
#include "api/sized.h"

int tag_check_name(const char *name)
{
    if (!name || !name[0])
        return fail(ARTFILE_INVALID, "a tag needs a name");
    if (strnlen(name, ARTFILE_MAX_NAME_SIZE + 1) <= ARTFILE_MAX_NAME_SIZE)
        return 0;
    return fail(ARTFILE_TOO_LARGE, "a tag's name takes %zu bytes, but the limit is %u",
                strlen(name), ARTFILE_MAX_NAME_SIZE);
}

static int check_change(artfile_txn *txn, const char *name, bool *exists)
{
    TRY(tag_check_name(name));
    TRY(txn_check_writable(txn));
    TRY(txn_check_readable(txn));
    artfile_bytes value;
    int result = catalog_get(&txn->bytes, &txn->catalog, CATALOG_TAG, name, &value);
    *exists = result == 0;
    return result < 0 ? result : 0;
}

int artfile_tag(artfile_txn *txn, const char *name)
{
    bool exists;
    TRY(check_change(txn, name, &exists));
    if (exists)
        return fail(ARTFILE_EXISTS, "%s: there is already a tag \"%s\"", txn->bytes.path, name);
    editor *edit = &txn->writer->edit;
    txn->changed = txn->writer->tag_changes.has_tagged = true;
    edit->space.out.may_use_reserve = false;
    return txn_spoil_on_error(txn, tag_add(edit, &txn->catalog, name, time(NULL)));
}

int artfile_untag(artfile_txn *txn, const char *name)
{
    bool exists;
    TRY(check_change(txn, name, &exists));
    if (!exists)
        return fail_no_tag(txn->bytes.path, name);
    txn->changed = txn->writer->tag_changes.has_untagged = true;
    return txn_spoil_on_error(txn, tag_remove(&txn->writer->edit, &txn->catalog, name));
}

int artfile_begin_at(artfile *file, const char *name, artfile_txn **txn)
{
    if (txn)
        *txn = NULL;
    if (!file || !txn)
        return fail(ARTFILE_INVALID, "artfile_begin_at: a NULL argument");
    TRY(tag_check_name(name));
    return txn_begin_at(file, name, txn);
}

int artfile_tag_next_name(artfile_txn *txn, const char *after, char name[ARTFILE_MAX_NAME_SIZE + 1])
{
    if (!name)
        return fail(ARTFILE_INVALID, "artfile_tag_next_name: the buffer is NULL");
    after = after ? after : "";
    TRY(after[0] ? tag_check_name(after) : 0);
    TRY(txn_check_readable(txn));
    return catalog_next_name(&txn->for_lookups, &txn->catalog, CATALOG_TAG, after, name);
}

static uint64_t bytes_held(const segment_table *now, const segment_table *then, uint64_t txn,
                           uint64_t length)
{
    uint64_t held = 0;
    for (size_t index = 0; index < now->count; index++) {
        const segment *record = &now->segments[index];
        uint64_t start = smaller(segment_start(now, index), length);
        if (record->born > txn)
            continue;
        if (record->live == 0 && txn < record->emptied)
            held += smaller(segment_size(now), length - start);
        else if (record->live > 0 && index < then->count)
            held += larger(then->segments[index].live, record->live) - record->live;
    }
    return held;
}

/* A damaged tag must still be listed, so it counts only the segments that have emptied. */
static int compare_with_tagged(const artfile_txn *txn, const segment_table *now, uint64_t length,
                               artfile_tag_stats *stats)
{
    const slot *holder = txn->writer ? &txn->writer->base : &txn->snapshot->commit;
    if (stats->txn_number > holder->txn)
        return 0; /* this transaction has made it */
    slot tagged;
    segment_table then = {.shift = now->shift};
    int result = tagged_commit(&txn->bytes, &txn->catalog, holder, stats->txn_number, &tagged);
    if (result == 0)
        result = table_load(&then, &txn->bytes, &tagged);
    stats->held_bytes =
        bytes_held(now, result ? &(segment_table){0} : &then, stats->txn_number, length);
    table_free(&then);
    return result == ARTFILE_NO_MEMORY ? result : 0;
}

static int measure_held(const artfile_txn *txn, artfile_tag_stats *stats)
{
    if (txn->writer) {
        const space *room = &txn->writer->edit.space;
        return compare_with_tagged(txn, &room->table, room->length, stats);
    }
    const slot *commit = &txn->snapshot->commit;
    segment_table table = {.shift = txn->file->segment_shift};
    int result = table_load(&table, &txn->bytes, commit);
    if (result == 0)
        result = compare_with_tagged(txn, &table, commit->length, stats);
    table_free(&table);
    return result;
}

int artfile_tag_stat(artfile_txn *txn, const char *name, artfile_tag_stats *stats)
{
    TRY(tag_check_name(name));
    TRY(sized_check(stats));
    TRY(txn_check_readable(txn));
    tag_record tag;
    TRY(tag_find(&txn->for_lookups, &txn->catalog, name, &tag));
    artfile_tag_stats ours = {.txn_number = tag.txn, .time = tag.time};
    TRY(measure_held(txn, &ours));
    sized_give(stats, &ours, sizeof ours);
    return 0;
}
