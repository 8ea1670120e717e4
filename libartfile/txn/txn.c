/* A transaction's memory and its end, and the life of one that reads. */
#include "txn/txn.h"

int txn_create(artfile *file, artfile_txn **created)
{
    artfile_txn *txn = memory_allocate(sizeof *txn);
    if (!txn)
        return fail_no_memory();
    *txn = (artfile_txn){.fork_epoch = fork_epoch,
                         .file = file,
                         .users = 1,
                         .trees_mutex = PTHREAD_MUTEX_INITIALIZER};
    *created = txn;
    return 0;
}

void txn_release(artfile_txn *txn)
{
    if (atomic_fetch_sub(&txn->users, 1) > 1)
        return;
    for (artfile_tree *next; txn->trees; txn->trees = next) {
        next = txn->trees->next;
        free(txn->trees);
    }
    free(txn);
}

static void release_file_and(artfile *file, snapshot *held)
{
    file_lock(file);
    if (held)
        snapshot_release(file, held);
    bool last = --file->users == 0;
    file_unlock(file);
    if (!last)
        return;
    writer_free(file->idle_writer);
    file_free(file);
}

void txn_drop_file(artfile *file)
{
    release_file_and(file, NULL);
}

static void adopt_snapshot(artfile_txn *txn, snapshot *held)
{
    txn->snapshot = held;
    txn->bytes = held->bytes;
    txn->for_lookups = held->for_lookups;
    txn->catalog = catalog_root(&held->commit);
}

int txn_begin_read(artfile *file, artfile_txn **begun)
{
    artfile_txn *txn;
    snapshot *held;
    TRY(txn_create(file, &txn));
    file_lock(file);
    int result = snapshot_acquire(file, &held);
    file->users += result == 0;
    file_unlock(file);
    if (result) {
        free(txn);
        return result;
    }
    adopt_snapshot(txn, held);
    *begun = txn;
    return 0;
}

int txn_end(artfile_txn *txn)
{
    if (!txn || !txn->file)
        return 0;
    ASSERT_INVARIANT(X1, !txn->snapshot != !txn->writer);
    artfile *file = txn->file;
    if (txn->loader)
        txn->free_loader(txn->loader);
    int result = txn->writer ? writer_end(txn->writer) : 0;
    snapshot *held = txn->snapshot;
    txn->file = NULL;
    txn->changes++;
    txn_release(txn);
    if (held)
        release_file_and(file, held);
    else
        txn_release_file(file);
    return result;
}

int txn_refresh(artfile_txn *txn)
{
    TRY(txn_check_snapshot(txn));
    artfile *file = txn->file;
    snapshot *newest;
    file_lock(file);
    int result = snapshot_acquire(file, &newest);
    if (result == 0) {
        snapshot *unused = newest;
        if (newest != txn->snapshot && (result = txn_refresh_trees(txn, newest)) == 0) {
            unused = txn->snapshot;
            adopt_snapshot(txn, newest);
        }
        snapshot_release(file, unused);
    }
    file_unlock(file);
    txn->changes += result == 0;
    txn->refreshes += result == 0;
    return result;
}
