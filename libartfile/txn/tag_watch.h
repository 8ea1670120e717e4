/*
 * How a writer knows which commits the tags of the live slots keep (K1 in tags.h).
 *
 * It keeps the set between transactions. Until a tag is removed, the set only grows at its end, so
 * only the new tags are read. The slot's `last_tagged` and `last_untagged` show what is needed.
 */
#ifndef ARTFILE_TXN_TAG_WATCH_H
#define ARTFILE_TXN_TAG_WATCH_H

#include "txn/tags.h"

/* What a live slot says of its tags. */
typedef struct {
    edge catalog;
    uint64_t last_tagged, last_untagged; /* both 0 if it has none */
} tag_source;

typedef struct {
    tag_source sources[SLOT_COUNT];
    unsigned base_index;
    uint64_t listed_untagged[SLOT_COUNT]; /* of the sources, when the set was last started */
    uint64_t listed_up_to;                /* the set lacks no commit that is this old */
} tag_watch;

/* As a transaction begins, since a group's member may change the slots afterwards. */
void tag_watch_note_slots(tag_watch *self, const slot_set *set, unsigned base_index);

/* Brings the set up to date, and leaves it sorted. */
int tag_watch_list(tag_watch *self, const view *bytes, txn_set *tagged);

#endif
