#include "txn/verify_commit.h"

#include "tree/verify.h"
#include "txn/stored_key.h"
#include "txn/tags.h"

typedef struct {
    const view *bytes;
    const slot *commit;
    const slot *base; /* NULL to verify everything */
    segment_table table;
    uint32_t *counted; /* for each segment */
    uint8_t *blocks;   /* if wanted */
    tree_record tree;  /* the one under way */

    /* Only where a commit after `base` is tagged. */
    bool lists_tagged;
    slot *tagged;
    size_t tagged_count, tagged_capacity;
    uint8_t *seen; /* a bit for each 8 bytes, since those commits share nodes */
} commit_verifier;

/* Where the bytes that were written after `base` start in a segment. */
static uint64_t recent_bytes_start(const segment_table *table, size_t index, const slot *base)
{
    if (table->segments[index].born > base->txn)
        return segment_start(table, index);
    for (size_t i = 0; i < HEAD_COUNT; i++)
        if (base->heads[i] && segment_of(table, base->heads[i]) == index)
            return base->heads[i];
    return segment_start(table, index + 1);
}

/* Nodes only refer to older ones, so all below an old node is old. */
static bool is_old(void *context, uint64_t offset)
{
    const commit_verifier *self = context;
    size_t index = segment_of(&self->table, offset);
    return self->base && index < self->table.count &&
           offset < recent_bytes_start(&self->table, index, self->base);
}

static bool is_old_or_seen(void *context, uint64_t offset)
{
    const commit_verifier *self = context;
    uint64_t unit = offset / NODE_ALIGNMENT;
    return is_old(context, offset) ||
           (self->seen && offset < self->bytes->limit && self->seen[unit / 8] >> unit % 8 & 1);
}

/* Refusing more than the table counts also bounds the work where trees share subtrees. */
static int count_bytes(commit_verifier *self, uint64_t offset, uint64_t size)
{
    const segment_table *table = &self->table;
    while (size > 0) {
        size_t index = segment_of(table, offset);
        uint64_t part = smaller(size, segment_start(table, index + 1) - offset);
        if (index >= table->count || self->counted[index] + part > table->segments[index].live)
            return fail_damaged(self->bytes->path, offset,
                                "more bytes are in use than the segment table counts");
        self->counted[index] += (uint32_t)part;
        offset += part;
        size -= part;
    }
    return 0;
}

static int account(void *context, uint64_t offset, uint64_t size, bool is_value)
{
    commit_verifier *self = context;
    if (self->seen && offset < self->bytes->limit)
        self->seen[offset / NODE_ALIGNMENT / 8] |= (uint8_t)(1u << offset / NODE_ALIGNMENT % 8);
    if (self->blocks && view_holds(self->bytes, offset, size) && !is_old(self, offset))
        for (uint64_t block = offset / BLOCK_BYTES; block * BLOCK_BYTES < offset + size; block++)
            self->blocks[block] = true;
    return count_bytes(self, offset, is_value ? value_footprint(&self->table, size) : size);
}

int verify_row_number(const view *bytes, const tree_record *tree, artfile_bytes stored_key)
{
    if (tree->top.has_pairs)
        return stored_pair_is_well_formed(stored_key)
                   ? 0
                   : fail_damaged(bytes->path, ref_offset(tree->top.root.ref),
                                  "a malformed key in a tree with sorted values");
    if (stored_key_is_well_formed(stored_key, tree->sequence))
        return 0;
    return fail_damaged(bytes->path, ref_offset(tree->top.root.ref),
                        "a key in a non-unique tree has no row number below %" PRIu64,
                        tree->sequence);
}

static int verify_row(void *context, artfile_bytes key, artfile_bytes value)
{
    (void)value;
    const commit_verifier *self = context;
    return verify_row_number(self->bytes, &self->tree, key);
}

int verify_name(const view *bytes, uint64_t offset, artfile_bytes catalog_key,
                char name[ARTFILE_MAX_NAME_SIZE + 1])
{
    artfile_bytes rest = key_tail(catalog_key, 1);
    if (rest.size > ARTFILE_MAX_NAME_SIZE || memchr(rest.data, 0, rest.size))
        return fail_damaged(bytes->path, offset, "a malformed name in the catalog");
    memcpy(name, rest.data, rest.size);
    name[rest.size] = '\0';
    return 0;
}

/* A blank record is the commit's own. One that is malformed is reported when its tag is used. */
static int note_tagged(commit_verifier *self, artfile_bytes value)
{
    slot tagged;
    if (value.size < SLOT_BYTES || !slot_decode(value.data, &tagged) ||
        tagged.txn <= self->base->txn)
        return 0;
    TRY(RESERVE(self->tagged, self->tagged_capacity, self->tagged_count + 1));
    self->tagged[self->tagged_count++] = tagged;
    return 0;
}

static int verify_catalog_entry(void *context, artfile_bytes key, artfile_bytes value)
{
    commit_verifier *self = context;
    if (self->lists_tagged && key_symbol(key, 0) == CATALOG_TAGGED + 1)
        return note_tagged(self, value);
    if (key_symbol(key, 0) != CATALOG_TREE + 1)
        return 0;
    edge catalog = catalog_root(self->commit);
    char name[ARTFILE_MAX_NAME_SIZE + 1];
    TRY(verify_name(self->bytes, ref_offset(catalog.ref), key, name));
    TRY(catalog_decode(self->bytes, &catalog, value, &self->tree));
    /* Visiting rows reads their values too, which verifying recent writes must not cost. */
    bool visits_rows = self->tree.non_unique && !self->base;
    tree_observer trees = {is_old_or_seen, account, visits_rows ? verify_row : NULL, self, NULL};
    return tree_verify_top(self->bytes, &self->tree.top, self->tree.id, &trees);
}

static int account_for_table(commit_verifier *self)
{
    const segment_table *table = &self->table;
    for (size_t level = 0; level < table_height(table); level++)
        for (size_t i = 0; i < table_page_count(table, level); i++)
            TRY(account(self, ref_offset(table->pages[level][i].ref), table_page_size(level),
                        false));
    for (size_t i = 0; i < HEAD_COUNT; i++) {
        uint64_t next = self->commit->heads[i];
        if (next)
            TRY(count_bytes(self, next, segment_start(table, segment_of(table, next) + 1) - next));
    }
    return 0;
}

int verify_segment(const view *bytes, const segment_table *table, size_t index, uint64_t counted)
{
    const segment *record = &table->segments[index];
    uint64_t start = segment_start(table, index);
    if (counted != record->live)
        return fail_damaged(bytes->path, start,
                            "expected %u live bytes in segment %zu, found %" PRIu64, record->live,
                            index, counted);
    uint64_t last = record->live ? record->born : record->emptied;
    if (last > table->loaded_txn || last < record->born || (record->live && !record->born))
        return fail_damaged(bytes->path, start, "segment %zu has an impossible history", index);
    return 0;
}

static int run_steps(commit_verifier *self)
{
    TRY(table_load(&self->table, self->bytes, self->commit));
    free(self->counted);
    self->counted = memory_zeroed(self->table.count, sizeof *self->counted);
    if (!self->counted)
        return fail_no_memory();
    edge catalog = catalog_root(self->commit);
    tree_observer entries = {is_old_or_seen, account, verify_catalog_entry, self, NULL};
    TRY(tree_verify(self->bytes, &catalog, CATALOG_TREE_ID, &entries));
    TRY(account_for_table(self));
    for (size_t index = 0; !self->base && index < self->table.count; index++)
        TRY(verify_segment(self->bytes, &self->table, index, self->counted[index]));
    return 0;
}

/* A tag on an unsynced commit may keep recent nodes that the newest no longer reaches. */
static int run_steps_with_recent_tags(commit_verifier *self)
{
    self->seen = memory_zeroed(self->bytes->limit / NODE_ALIGNMENT / 8 + 1, 1);
    if (!self->seen)
        return fail_no_memory();
    self->lists_tagged = true;
    TRY(run_steps(self));
    self->lists_tagged = false;
    for (size_t i = 0; i < self->tagged_count; i++) {
        self->commit = &self->tagged[i];
        TRY(run_steps(self));
    }
    return 0;
}

int verify_recent(const view *bytes, unsigned segment_shift, const slot *commit, const slot *base,
                  uint8_t *blocks)
{
    commit_verifier self = {
        .bytes = bytes, .commit = commit, .base = base, .table.shift = segment_shift};
    self.blocks = blocks;
    bool has_recent_tags = base && slot_has_tags(commit) && commit->last_tagged > base->txn;
    int result = has_recent_tags ? run_steps_with_recent_tags(&self) : run_steps(&self);
    free(self.seen);
    free(self.tagged);
    table_free(&self.table);
    free(self.counted);
    return result;
}

int verify_commit(const view *bytes, unsigned segment_shift, const slot *commit)
{
    TRY(verify_recent(bytes, segment_shift, commit, NULL, NULL));
    return tags_verify(bytes, commit);
}
