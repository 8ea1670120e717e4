/*
 * A tag is a pin that is stored in the file. docs/crash-safety.md argues that it holds.
 *
 * The catalog maps each tag's name to a commit's number, and that number to the commit's slot
 * record. A commit cannot hold its own checksum, so the commit that makes a tag leaves the record
 * *blank*. Its slot stands in for the record, until the next commit copies the slot there.
 *
 * K1. A segment is not reused, punched or cut off while a tag of any live slot can see it.
 * K2. A tagged commit is read only if the newest commit had the tag after it was pinned.
 * K3. A slot has WRITE_FEATURE_TAGS exactly when its catalog has a tag.
 * K4. Only the record of the commit `last_tagged` can be blank, and only until the next commit.
 */
#ifndef ARTFILE_TXN_TAGS_H
#define ARTFILE_TXN_TAGS_H

#include "txn/catalog.h"

typedef struct {
    uint64_t txn; /* of the commit that it keeps */
    int64_t time;
} tag_record;

/* What a write transaction has done to the tags. A flag that outlasts a rollback does no harm. */
typedef struct {
    bool has_tagged, has_untagged;
} tag_changes;

/* ---- tags.c: reading ---- */

typedef struct {
    char text[TAGGED_NAME_BYTES + 1];
} tagged_name;

/* The name of a tagged commit's entry. Names sort as the numbers do. */
tagged_name tagged_name_of(uint64_t txn);

int tag_decode(const view *bytes, const edge *catalog, artfile_bytes value, tag_record *tag);

#define fail_no_tag(path, name) fail(ARTFILE_NOT_FOUND, "%s: there is no tag \"%s\"", path, name)

int tag_find(const view *bytes, const edge *catalog, const char *name, tag_record *tag);

/* False if the value is no record of that commit. */
bool tagged_decode(artfile_bytes value, const slot *holder, uint64_t txn, slot *commit);

/* The slot record of a tagged commit. `holder` is the commit that has `catalog`, or that a write
 * transaction builds on. The length is cut down to the holder's, which covers every tag. */
int tagged_commit(const view *bytes, const edge *catalog, const slot *holder, uint64_t txn,
                  slot *commit);

/* Both together, in a commit's own catalog. */
int tag_resolve(const view *bytes, const slot *holder, const char *name, slot *commit);

/* Adds the tagged commits from `first` on, in order. */
int tagged_list(const view *bytes, const edge *catalog, uint64_t first, txn_set *set);

/* That a commit's tags, their records and its slot agree. It reads no tagged commit. */
int tags_verify(const view *bytes, const slot *holder);

/* ---- tag_edit.c: changing ---- */

/* The name must be free. The tag keeps the commit that `edit` is making. */
int tag_add(editor *edit, edge *catalog, const char *name, int64_t time);
int tag_remove(editor *edit, edge *catalog, const char *name);

/* Before the catalog is stored: fills in the base's record (K4), and the slot's fields (K3). */
int tags_finish(editor *edit, edge *catalog, const slot *base, tag_changes changes, slot *commit);

#endif
