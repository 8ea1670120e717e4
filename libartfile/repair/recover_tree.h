/* Putting one tree together from what its root reaches and what a scan finds. */
#ifndef ARTFILE_REPAIR_RECOVER_TREE_H
#define ARTFILE_REPAIR_RECOVER_TREE_H

#include "repair/leaf_scan.h"
#include "txn/undone.h"

/* The damaged file, and what has been learnt of it that serves every tree. */
typedef struct {
    raw_file file;
    slot commit;
    bool has_commit;   /* and it is the newest, or a tagged one */
    bool is_scanned;   /* the scan waits until something is missing */
    leaf_list scanned; /* confined to the commit, if there is one */
    undone_list undone;
} salvage_source;

int salvage_source_scan(salvage_source *self);

typedef enum {
    RECORD_CURRENT,  /* reached from the newest commit */
    RECORD_SCANNED,  /* the newest to be found */
    RECORD_OUTDATED, /* the same, but a later one is known to be lost */
    RECORD_MISSING,  /* only the tree's number is known */
} record_standing;

/* What is left of a tree's entry in the catalog, and how far to trust it. */
typedef struct {
    tree_record record;
    record_standing standing;
    uint64_t stamp; /* of the leaf that holds the record */
} tree_listing;

tree_listing salvage_source_catalog(const salvage_source *self);

/* Gets each entry with its stored key, and the leaf that holds it. */
typedef int entry_taker(void *context, const sound_leaf *source, artfile_bytes key,
                        artfile_bytes value);

typedef struct {
    entry_taker *take;
    void *context;
    reporter *to;
    artfile_finding blank; /* says which tree a finding is about */
} recovery_sink;

int recover_tree(salvage_source *from, const tree_listing *listing, const recovery_sink *sink);

#endif
