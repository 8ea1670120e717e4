/* A transaction's memory and its end, and the life of one that reads. */
#include "txn/txn.h"

#include "txn/savepoint.h"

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
    if (txn->spare_cursor)
        txn->free_cursor(txn->spare_cursor);
    txn_free_trees(txn);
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

/* Takes a transaction that is new, or was parked on an older commit, to the newest. */
static int move_to_newest(artfile *file, artfile_txn *txn)
{
    snapshot *older = txn->snapshot, *held;
    file_lock(file);
    int result = snapshot_acquire(file, &held, &txn->seen);
    if (older) {
        snapshot_release(file, older);
        file->users--;
    }
    if (result == 0) {
        file->users++;
        txn->lane = linger_note_begin(file);
    }
    file_unlock(file);
    if (result == 0)
        adopt_snapshot(txn, held);
    return result;
}

NEVER_INLINE int begin_afresh(artfile *file, artfile_txn *txn, artfile_txn **begun)
{
    if (!txn)
        TRY(txn_create(file, &txn));
    txn_free_trees(txn);
    txn->fork_epoch = fork_epoch;
    int result = move_to_newest(file, txn);
    if (result)
        txn_release(txn);
    else
        *begun = txn;
    return result;
}

int txn_begin_read(artfile *file, artfile_txn **begun)
{
    lane_set *lanes = file->lanes;
    artfile_txn *txn = lanes ? lane_take(lanes_mine(lanes)) : NULL;
    if (UNLIKELY(!txn) || UNLIKELY(txn->fork_epoch != fork_epoch) ||
        UNLIKELY(!snapshot_is_newest(file, txn->snapshot, &txn->seen)))
        return begin_afresh(file, txn, begun);
    txn->life++;
    *begun = txn;
    return 0;
}

/* It is never parked, and never counts as the newest. */
int txn_begin_at(artfile *file, const char *tag, artfile_txn **begun)
{
    artfile_txn *txn;
    snapshot *held;
    TRY(txn_create(file, &txn));
    file_lock(file);
    int result = snapshot_acquire_tagged(file, tag, &held);
    file->users += result == 0;
    file_unlock(file);
    if (result) {
        txn_release(txn);
        return result;
    }
    adopt_snapshot(txn, held);
    *begun = txn;
    return 0;
}

void txn_evict(artfile_txn *txn)
{
    ASSERT_INVARIANT(P5, txn->file->users > 1);
    snapshot_release(txn->file, txn->snapshot);
    txn->file->users--;
    txn_release(txn);
}

/* A cursor that is still open has to find its transaction ended. */
static bool park(artfile_txn *txn)
{
    enum { MOST_TREES = 1024 };
    if (!txn->lane || txn->users > 1 || txn->fork_epoch != fork_epoch)
        return false;
    if (UNLIKELY(txn->tree_count > MOST_TREES))
        txn_free_trees(txn);
    return lane_park(txn->lane, txn);
}

int txn_end(artfile_txn *txn)
{
    if (!txn || !txn->file)
        return 0;
    ASSERT_INVARIANT(X1, !txn->snapshot != !txn->writer);
    if (park(txn))
        return 0;
    artfile *file = txn->file;
    if (txn->loader)
        txn->free_loader(txn->loader);
    if (txn->savepoints)
        txn_end_savepoints(txn);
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

/* Needs the mutex. */
static int refresh_to_newest(artfile *file, artfile_txn *txn)
{
    snapshot *newest;
    sighting seen;
    TRY(snapshot_acquire(file, &newest, &seen));
    snapshot *unused = newest;
    int result = newest == txn->snapshot ? 0 : txn_refresh_trees(txn, newest);
    if (result == 0) {
        if (newest != txn->snapshot)
            (void)linger_note_begin(file);
        unused = txn->snapshot;
        adopt_snapshot(txn, newest);
        txn->seen = seen;
    }
    snapshot_release(file, unused);
    return result;
}

int txn_refresh(artfile_txn *txn)
{
    TRY(txn_check_snapshot(txn));
    artfile *file = txn->file;
    if (!snapshot_is_newest(file, txn->snapshot, &txn->seen)) {
        file_lock(file);
        int result = refresh_to_newest(file, txn);
        file_unlock(file);
        TRY(result);
    }
    txn->changes++;
    txn->refreshes++;
    return 0;
}
