/* Finding the newest commit, and pinning it so that writers leave its bytes alone. Everything here
 * but snapshot_is_newest needs the file's mutex. */
#ifndef ARTFILE_TXN_SNAPSHOT_H
#define ARTFILE_TXN_SNAPSHOT_H

#include "node/router_cache.h"
#include "txn/catalog.h"
#include "txn/file_handle.h"

struct snapshot {
    slot commit;              /* a copy, since the slot will be overwritten */
    unsigned slot_index;      /* where it was found */
    mapping *map;             /* held, so that values stay where they are */
    view bytes;               /* the commit's part of that mapping */
    view for_lookups;         /* the same, without read-ahead */
    tree_record default_tree; /* looked up once, for all the transactions to come */
    bool knows_default_tree;
    router_cache verified; /* under ARTFILE_VERIFY */
    size_t users;          /* transactions, parked ones included */
    unsigned fork_epoch;   /* in which it was pinned */
    snapshot *next;        /* in the handle's list */
};

/* How things stood when a snapshot was acquired. */
typedef struct {
    uint64_t marks[SLOT_COUNT];
    unsigned rejections;
    bool was_newest; /* a commit may have overtaken it while it was being pinned */
} sighting;

/* The transactions of a handle share one snapshot, and one pin, for each commit. */
int snapshot_acquire(artfile *file, snapshot **acquired, sighting *seen);
int snapshot_acquire_tagged(artfile *file, const char *name, snapshot **acquired);
void snapshot_release(artfile *file, snapshot *shared);

/* P2. It reads nothing that another reader writes. */
static inline bool snapshot_is_newest(const artfile *file, const snapshot *held,
                                      const sighting *seen)
{
    return seen->was_newest && seen->rejections == file->rejections &&
           slots_unchanged(held->map->lookup_base, seen->marks);
}

/* Adds the commits that this handle's open transactions read, which the kernel does not list (P4).
 * One use of `except`, which may be NULL, does not count. */
int snapshot_list_own(artfile *file, const snapshot *except, txn_set *set);

/* For the holder of the writer's lock, who needs no pin. The caller releases `found->map`. */
int snapshot_find_unpinned(artfile *file, snapshot *found);

#endif
