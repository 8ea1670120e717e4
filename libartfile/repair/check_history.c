/* The faults of older commits: tagged ones, and that of the older slot. What they share with a
 * commit that was checked before is not checked again, so a fault is reported once. */
#include "repair/checker.h"
#include "tree/verify.h"
#include "txn/verify_commit.h"

typedef struct {
    checker *whole;
    const slot *commit;
    const char *tag;  /* NULL for the older slot */
    const char *tree; /* the one under way, or NULL */
} older_checker;

/* Whether the newest commit's table would keep a writer off the tag's bytes there. */
static bool is_kept(const older_checker *self, uint64_t offset)
{
    const segment_table *table = &self->whole->table;
    if (!self->tag || !self->whole->has_table)
        return true;
    size_t index = segment_of(table, offset);
    if (index >= table->count)
        return false;
    const segment *record = &table->segments[index];
    return record->born <= self->commit->txn &&
           (record->live > 0 || record->emptied > self->commit->txn);
}

/* The newest commit's heads lie in none of its bytes, so all that is marked and kept is shared. */
static bool is_shared(void *context, uint64_t offset)
{
    const older_checker *self = context;
    return checker_has_reached(self->whole, offset) && is_kept(self, offset);
}

/* A schema is read even if it is shared. */
static int account(void *context, uint64_t offset, uint64_t size, bool is_value)
{
    older_checker *self = context;
    if (!is_kept(self, offset))
        return fail_damaged(self->whole->bytes.path, offset,
                            "a tagged commit reaches bytes that were not kept for it");
    return is_value && is_shared(self, offset) ? 0
                                               : checker_reach(self->whole, offset, size, is_value);
}

static int report_error(const older_checker *self, uint64_t entries)
{
    artfile_finding finding =
        finding_of_error(self->tag ? ARTFILE_PART_TAG : ARTFILE_PART_OLDER_SNAPSHOT);
    finding.tag = self->tag;
    finding.tree = self->tag ? self->tree : NULL;
    finding.entries = entries;
    return report_finding(self->whole->to, finding);
}

static int report_node(void *context, const edge *node, const artfile_bytes *key, uint64_t size)
{
    older_checker *self = context;
    uint64_t offset = finding_of_error(ARTFILE_PART_FILE).offset;
    TRY(report_error(self, key ? 1 : node->count));
    return checker_pass_over(self->whole, offset, size);
}

static int check_entry(void *context, artfile_bytes key, artfile_bytes value)
{
    older_checker self = *(const older_checker *)context;
    const view *bytes = &self.whole->bytes;
    if (key_symbol(key, 0) != CATALOG_TREE + 1)
        return 0;
    edge catalog = catalog_root(self.commit);
    char name[ARTFILE_MAX_NAME_SIZE + 1];
    tree_record record;
    TRY(verify_name(bytes, ref_offset(catalog.ref), key, name));
    TRY(catalog_decode(bytes, &catalog, value, &record));
    self.tree = name;
    tree_observer observer = {is_shared, account, NULL, &self, report_node};
    return tree_verify_top(bytes, &record.top, record.id, &observer);
}

int check_older_commit(checker *whole, const view *bytes, const slot *commit, const char *tag)
{
    older_checker self = {.whole = whole, .commit = commit, .tag = tag};
    edge catalog = catalog_root(commit);
    whole->bytes = view_verifying(*bytes);
    tree_observer observer = {is_shared, account, check_entry, &self, report_node};
    TRY(tree_verify(&whole->bytes, &catalog, CATALOG_TREE_ID, &observer));
    if (!whole->has_table) /* the two share pages, and a fault there has been reported */
        return 0;
    int result = table_load(&whole->older_table, &whole->bytes, commit);
    return result == ARTFILE_DAMAGED ? report_error(&self, 0) : result;
}
