#include "txn/tag_watch.h"

void tag_watch_note_slots(tag_watch *self, const slot_set *set, unsigned base_index)
{
    self->base_index = base_index;
    for (unsigned index = 0; index < SLOT_COUNT; index++) {
        const slot *commit = &set->slots[index];
        tag_source *source = &self->sources[index];
        source->last_tagged = source->last_untagged = 0;
        if (slot_has_tags(commit) && slot_is_live(set, index))
            *source =
                (tag_source){catalog_root(commit), commit->last_tagged, commit->last_untagged};
    }
}

/* Where the catalog is damaged, any commit up to the last tagged one may have a tag. */
static int add_source(const tag_source *source, const view *bytes, uint64_t first, txn_set *tagged)
{
    if (source->last_tagged < first)
        return 0;
    int result = tagged_list(bytes, &source->catalog, first, tagged);
    return result == ARTFILE_DAMAGED ? txn_set_add(tagged, 0, source->last_tagged) : result;
}

/* An older slot has a tag that the base lacks only if one has been removed since. */
static int list_afresh(const tag_watch *self, const view *bytes, txn_set *tagged)
{
    const tag_source *base = &self->sources[self->base_index];
    tagged->count = 0;
    for (const tag_source *source = self->sources; source < self->sources + SLOT_COUNT; source++)
        if (source == base || source->last_untagged != base->last_untagged)
            TRY(add_source(source, bytes, 1, tagged));
    return 0;
}

/* As a set: the slots take turns, and void ones come and go. */
static bool has_same_removals(const tag_watch *self)
{
    unsigned known = 0, still_there = 0;
    for (unsigned now = 0; now < SLOT_COUNT; now++) {
        uint64_t untagged = self->sources[now].last_untagged;
        known |= (unsigned)(untagged == 0) << now;
        still_there |= (unsigned)(self->listed_untagged[now] == 0) << now;
        for (unsigned then = 0; then < SLOT_COUNT; then++) {
            known |= (unsigned)(untagged == self->listed_untagged[then]) << now;
            still_there |= (unsigned)(untagged == self->listed_untagged[then]) << then;
        }
    }
    return (known & still_there) == (1u << SLOT_COUNT) - 1;
}

int tag_watch_list(tag_watch *self, const view *bytes, txn_set *tagged)
{
    const tag_source *base = &self->sources[self->base_index];
    bool still_has_tags = self->listed_up_to > 0 && base->last_tagged >= self->listed_up_to;
    bool only_grew = still_has_tags && has_same_removals(self);
    uint64_t first = self->listed_up_to + 1;
    if (only_grew && base->last_tagged < first)
        return 0;
    self->listed_up_to = 0;
    TRY(only_grew ? add_source(base, bytes, first, tagged) : list_afresh(self, bytes, tagged));
    txn_set_sort(tagged);
    self->listed_up_to = base->last_tagged;
    for (unsigned index = 0; index < SLOT_COUNT; index++)
        self->listed_untagged[index] = self->sources[index].last_untagged;
    return 0;
}
