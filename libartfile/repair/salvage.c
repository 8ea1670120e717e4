/* The public calls of salvage. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "api/api.h"
#include "api/sized.h"
#include "base/cancel.h"
#include "base/memory.h"
#include "base/retry.h"
#include "repair/tag_search.h"
#include "repair/tree_list.h"
#include "schema/schema.h"
#include "txn/stored_key.h"

struct artfile_salvage {
    salvage_source from;
    int lock_descriptor;
    pid_t locker;
    tree_list found;
};

/* ---- Keeping writers out ---- */

static int set_lock(const artfile_salvage *self, int command, short type)
{
    struct flock lock = {
        .l_type = type, .l_whence = SEEK_SET, .l_start = LOCK_WRITER_BYTE, .l_len = 1};
    return TEMP_FAILURE_RETRY(fcntl(self->lock_descriptor, command, &lock)) == 0 ? 0 : errno;
}

/* A read lock on the writer's byte. Where locks do not work, there can be no writer. */
static int exclude_writers(artfile_salvage *self, bool wait)
{
    const location *where = &self->from.file.where;
    TRY(location_reopen(where, false, &self->lock_descriptor));
    self->locker = getpid();
    int error = set_lock(self, wait ? F_OFD_SETLKW : F_OFD_SETLK, F_RDLCK);
    if (error == EAGAIN || error == EACCES)
        return fail(ARTFILE_BUSY, "%s: a writer is at work", where->path);
    return 0;
}

/* ---- Opening ---- */

/* With a slot lost, the best of the others is the newest commit only if no leaf is later. */
static int choose_commit(salvage_source *from, reporter *to)
{
    TRY(raw_file_newest_commit(&from->file, to, &from->commit));
    from->has_commit = !from->file.lost_a_slot;
    if (from->file.lost_a_slot) {
        TRY(salvage_source_scan(from));
        from->has_commit = leaf_list_latest(&from->scanned) <= last_stamp_of(&from->commit);
    }
    if (raw_file_is_foreign(&from->file) && from->scanned.count == 0)
        return error_restore(&from->file.header_error);
    TRY(raw_file_report(&from->file, to));
    if (!from->has_commit)
        return 0;
    TRY(raw_file_report_length(&from->file, &from->commit, to));
    return from->is_scanned ? scan_confine(&from->file, &from->commit, &from->scanned) : 0;
}

static int open_salvage(artfile_salvage *self, const char *path, const char *tag, unsigned flags,
                        reporter *to)
{
    TRY(raw_file_open(&self->from.file, path));
    if (!(flags & ARTFILE_IMMUTABLE))
        TRY(exclude_writers(self, !(flags & ARTFILE_NO_WAIT)));
    TRY(raw_file_read(&self->from.file));
    TRY(choose_commit(&self->from, to));
    TRY(tag ? salvage_source_go_to_tag(&self->from, tag) : 0);
    self->found.tells_of_tags = !tag;
    return tree_list_find(&self->found, &self->from, to);
}

int artfile_salvage_open(const char *path, unsigned flags, artfile_finding_callback *on_finding,
                         void *context, artfile_salvage **salvage)
{
    return artfile_salvage_open_at(path, NULL, flags, on_finding, context, salvage);
}

int artfile_salvage_open_at(const char *path, const char *tag, unsigned flags,
                            artfile_finding_callback *on_finding, void *context,
                            artfile_salvage **salvage)
{
    DEFER_CANCELLATION;
    if (salvage)
        *salvage = NULL;
    if (!path || !path[0] || !salvage || (flags & ~(ARTFILE_NO_WAIT | ARTFILE_IMMUTABLE)))
        return fail(ARTFILE_INVALID, "artfile_salvage_open: a missing argument or an unknown flag");
    TRY(tag ? tag_check_name(tag) : 0);
    artfile_salvage *self = memory_zeroed(1, sizeof *self);
    if (!self)
        return fail_no_memory();
    self->lock_descriptor = -1;
    reporter to = {on_finding, context, 0};
    int result = open_salvage(self, path, tag, flags, &to);
    if (result)
        artfile_salvage_close(self);
    else
        *salvage = self;
    return result;
}

void artfile_salvage_close(artfile_salvage *salvage)
{
    DEFER_CANCELLATION;
    if (!salvage)
        return;
    if (salvage->lock_descriptor >= 0) {
        if (salvage->locker == getpid()) /* a forked child would keep the lock alive */
            (void)set_lock(salvage, F_OFD_SETLK, F_UNLCK);
        (void)close(salvage->lock_descriptor);
    }
    tree_list_free(&salvage->found);
    free(salvage->from.scanned.items);
    raw_file_close(&salvage->from.file);
    free(salvage);
}

/* ---- Trees ---- */

static int check_index(const artfile_salvage *salvage, size_t index)
{
    if (!salvage)
        return fail(ARTFILE_INVALID, "the salvage is NULL");
    return index < salvage->found.count ? 0
                                        : fail(ARTFILE_NOT_FOUND, "there is no tree %zu", index);
}

int artfile_salvage_tree(const artfile_salvage *salvage, size_t index, artfile_salvaged_tree *tree)
{
    TRY(sized_check(tree));
    TRY(check_index(salvage, index));
    const found_tree *found = &salvage->found.trees[index];
    artfile_salvaged_tree ours = {.name = found->name};
    if (found->listing.record.non_unique)
        ours.flags |= ARTFILE_SALVAGED_NON_UNIQUE;
    if (found->listing.record.top.has_pairs)
        ours.flags |= ARTFILE_SALVAGED_SORTED_VALUES;
    if (found->listing.standing == RECORD_MISSING)
        ours.flags |= ARTFILE_SALVAGED_WITHOUT_RECORD;
    sized_give(tree, &ours, sizeof ours);
    return 0;
}

int artfile_salvage_schema(const artfile_salvage *salvage, size_t index, artfile_schema **schema)
{
    if (!schema)
        return fail(ARTFILE_INVALID, "artfile_salvage_schema: the result is NULL");
    *schema = NULL;
    TRY(check_index(salvage, index));
    artfile_bytes stored = salvage->found.trees[index].schema;
    return stored.data ? schema_decode(stored, salvage->from.file.where.path, schema)
                       : fail(ARTFILE_NOT_FOUND, "the tree has no schema");
}

typedef struct {
    recovery_sink sink;
    const view *bytes;
    artfile_entry_callback *on_entry;
    uint8_t *user_key; /* NULL in a unique tree */
} entry_giver;

static int give_entry(void *context, const sound_leaf *source, artfile_bytes key,
                      artfile_bytes value)
{
    const entry_giver *self = context;
    if (self->user_key && stored_key_to_user(self->bytes, key, self->user_key, &key) != 0) {
        artfile_finding finding = self->sink.blank;
        finding.kind = ARTFILE_FINDING_LOST;
        finding.offset = (uint64_t)(source->bytes - self->bytes->base);
        finding.what = "a key with no row number";
        finding.key = key;
        finding.entries = 1;
        return report_finding(self->sink.to, finding);
    }
    if (self->on_entry && self->on_entry(self->sink.to->context, key, value) != 0)
        return fail(ARTFILE_CANCELLED, "a callback asked to stop");
    return 0;
}

int artfile_salvage_entries(artfile_salvage *salvage, size_t index,
                            artfile_entry_callback *on_entry, artfile_finding_callback *on_finding,
                            void *context)
{
    DEFER_CANCELLATION;
    TRY(check_index(salvage, index));
    const found_tree *tree = &salvage->found.trees[index];
    const view *bytes = &salvage->from.file.bytes;
    if (tree->future_record.data)
        return catalog_decode(bytes, &(edge){0}, tree->future_record, &(tree_record){0});
    artfile_schema *schema;
    if (artfile_salvage_schema(salvage, index, &schema) == ARTFILE_NO_MEMORY)
        return ARTFILE_NO_MEMORY;
    reporter to = {on_finding, context, 0};
    entry_giver giver = {{give_entry,
                          &giver,
                          &to,
                          {.part = ARTFILE_PART_TREE, .tree = tree->name, .schema = schema}},
                         bytes,
                         on_entry,
                         tree->listing.record.non_unique ? memory_allocate(ARTFILE_MAX_KEY_SIZE)
                                                         : NULL};
    int result = tree->listing.record.non_unique && !giver.user_key
                     ? fail_no_memory()
                     : recover_tree(&salvage->from, &tree->listing, &giver.sink);
    free(giver.user_key);
    artfile_schema_free(schema);
    return result;
}
