/* Transactions, and the tree handles that belong to them. */
#ifndef ARTFILE_TXN_TXN_H
#define ARTFILE_TXN_TXN_H

#include "txn/catalog.h"
#include "txn/writer.h"

#define LAYOUT_FLAGS (ARTFILE_LAYOUT_ART | ARTFILE_LAYOUT_HOT | ARTFILE_LAYOUT_AUTO)

struct artfile_tree {
    lookup_tree fast; /* first, so that its `careful` function can find the handle */
    lookup_functions lookup;
    unsigned gate; /* equals fork_epoch while `fast` may be used */
    artfile_txn *txn;
    tree_record record;
    bool exists;
    bool dirty; /* the catalog does not have this record yet */
    tree_record refreshed;
    bool exists_refreshed;

    /* A list, and a search tree ordered by the name's hash, which keeps it shallow. */
    artfile_tree *next;
    artfile_tree *below[2];
    uint32_t hash;
    char name[];
};

struct artfile_txn {
    uint64_t changes; /* rises whenever nodes may have moved, so that cursors find their place */
    uint64_t refreshes;
    unsigned fork_epoch;
    artfile *file; /* NULL once ended: only open cursors keep the rest alive */
    atomic_size_t users;
    snapshot *snapshot; /* or, in a write transaction: */
    writer *writer;
    view bytes;
    view probes; /* the same for lookups and short scans: in a snapshot, without read-ahead */
    edge catalog;

    pthread_mutex_t trees_mutex;
    artfile_tree *trees, *tree_search;

    uint32_t next_tree_id;
    bool changed;
    artfile_bulk *loader;
    void (*free_loader)(artfile_bulk *loader);
};

/* ---- txn.c ---- */

int txn_begin_write(artfile *file, deadline until, bool durable, artfile_txn **begun);

/* Commits and ends. A thorough commit cleans nothing, gives back all the space that it can, and is
 * made even if nothing changed. */
int txn_commit(artfile_txn *txn, bool thorough);
void txn_release(artfile_txn *txn);

/* Drops one use of the handle. The last syncs what is owed, and frees it. */
void txn_release_file(artfile *file);

/* Each checks that the transaction can be used so. Reading and writing first carry out the queued
 * puts, and reading brings txn->bytes up to date. */
int txn_check_usable(const artfile_txn *txn);
int txn_check_readable(artfile_txn *txn);
int txn_check_queueable(const artfile_txn *txn);
int txn_check_writable(artfile_txn *txn);
int txn_check_snapshot(const artfile_txn *txn);

int txn_drain_puts(artfile_txn *txn);

/* Passes a result on. An error makes every later call, and the commit, fail. */
int txn_poison_on_error(artfile_txn *txn, int result);

/* Stores every draft, and starts the pool afresh. */
int txn_spill(artfile_txn *txn);
int txn_spill_past(artfile_txn *txn, size_t memory);

/* ---- trees.c ---- */

/* The handle for a name, made if need be, whether or not such a tree exists. */
int txn_tree(artfile_txn *txn, const char *name, artfile_tree **tree);
int txn_refresh_trees(artfile_txn *txn, const snapshot *newer);

int tree_check_readable(artfile_tree *tree);
int tree_check_queueable(const artfile_tree *tree);
int tree_check_writable(const artfile_tree *tree);

/* Call before changing a tree's record or anything below it. */
void tree_touch(artfile_tree *tree);

/* ---- clean.c ---- */

/* Does this commit's share of cleaning, and records how far it came. */
int txn_clean(artfile_txn *txn, slot *commit);

#endif
