/* The steps of fuzz_model that make, remove, restore and read tags. */
#include "model_run.h"

void seal_tags(run *self)
{
    contents *kept = NULL;
    for (size_t tag = 0; tag < TAGS; tag++) {
        if (!self->working.is_pending[tag])
            continue;
        if (!kept)
            contents_copy(kept = &self->tagged[self->tagged_count++], &self->working.now);
        self->working.tags[tag] = kept;
        self->working.is_pending[tag] = false;
        self->tag_numbers[tag] = artfile_txn_number(self->txn);
    }
}

static bool has_tag(const version *state, size_t tag)
{
    return state->tags[tag] || state->is_pending[tag];
}

static void compare_names(artfile_txn *txn, const version *state)
{
    char name[ARTFILE_MAX_NAME_SIZE + 1] = "";
    for (size_t tag = 0; tag < TAGS; tag++)
        if (has_tag(state, tag))
            require(artfile_tag_next_name(txn, name, name) == 0 && !strcmp(name, tag_names[tag]));
    require(artfile_tag_next_name(txn, name, name) == ARTFILE_NOT_FOUND);
}

/* NULL if no commit has made it. */
static artfile_txn *begin_at(const run *self, size_t tag)
{
    artfile_txn *txn;
    int result = artfile_begin_at(self->file, tag_names[tag], &txn);
    require(result == (self->committed.tags[tag] ? 0 : ARTFILE_NOT_FOUND));
    require(result || artfile_txn_number(txn) == self->tag_numbers[tag]);
    return result ? NULL : txn;
}

void compare_tags(const run *self)
{
    artfile_txn *newest = begin(self->file, 0);
    compare_names(newest, &self->committed);
    for (size_t tag = 0; tag < TAGS; tag++) {
        artfile_txn *tagged = begin_at(self, tag);
        artfile_tag_stats stats = {.size = sizeof stats};
        int result = artfile_tag_stat(newest, tag_names[tag], &stats);
        require(result == (tagged ? 0 : ARTFILE_NOT_FOUND));
        if (!tagged)
            continue;
        require(stats.txn_number == self->tag_numbers[tag]);
        compare_snapshot(tagged, self->committed.tags[tag]);
        artfile_abort(tagged);
    }
    artfile_abort(newest);
}

static void make_tag(run *self, size_t tag)
{
    bool is_taken = has_tag(&self->working, tag);
    require(artfile_tag(self->txn, tag_names[tag]) == (is_taken ? ARTFILE_EXISTS : 0));
    self->working.is_pending[tag] |= !is_taken;
}

static void remove_tag(run *self, size_t tag)
{
    int expected = has_tag(&self->working, tag) ? 0 : ARTFILE_NOT_FOUND;
    require(artfile_untag(self->txn, tag_names[tag]) == expected);
    self->working.tags[tag] = NULL;
    self->working.is_pending[tag] = false;
}

static void restore(run *self, size_t tag)
{
    const contents *kept = self->working.tags[tag];
    if (kept)
        prepare_to_go_back(self, kept);
    int expected = has_tag(&self->working, tag) ? 0 : ARTFILE_NOT_FOUND;
    require(artfile_restore(self->txn, tag_names[tag]) == expected);
    if (kept)
        contents_copy(&self->working.now, kept);
    compare_trees(self->txn, &self->working.now);
}

/* The reader may then outlive the tag. */
static void read_at(run *self, size_t tag)
{
    artfile_txn *tagged = begin_at(self, tag);
    if (!tagged)
        return;
    if (self->reader)
        compare_snapshot(self->reader, &self->seen);
    artfile_abort(self->reader);
    self->reader = tagged;
    contents_copy(&self->seen, self->committed.tags[tag]);
}

void step_tags(run *self, unsigned variant)
{
    size_t tag = choose_byte(&self->current.input) % TAGS;
    if (variant < 3)
        make_tag(self, tag);
    else if (variant < 5)
        remove_tag(self, tag);
    else if (variant < 8)
        restore(self, tag);
    else if (variant < 9)
        read_at(self, tag);
    else
        compare_tags(self);
    compare_names(self->txn, &self->working);
}
