/* A transaction's life, but for its commit, and the checks that each call starts with. */
#include "txn/txn.h"

#include "base/cancel.h"

static int txn_create(artfile *file, artfile_txn **created)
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

/* The last user that could write makes the handle's commits durable. Leaving that to a snapshot
 * would make its end wait for a writer, which may be its own thread. */
void txn_release_file(artfile *file)
{
    file_lock(file);
    bool syncs = --file->writing_users == 0 && file->owes_sync;
    file_unlock(file);
    if (syncs) {
        DEFER_CANCELLATION;
        error_record before;
        error_save(&before, 0);
        writer *last;
        if (writer_begin(file, NO_DEADLINE, true, &last) == 0)
            writer_end(last);
        error_load(&before);
    }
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

static void share_writer_view(artfile_txn *txn)
{
    txn->bytes = txn->writer->edit.bytes;
    txn->bytes.verify = txn->file->flags & ARTFILE_VERIFY;
    txn->for_lookups = txn->bytes;
}

static void release_file(void *file)
{
    txn_release_file(file);
}

/* Counts as a user before waiting, in case another thread closes the handle meanwhile. */
static int wait_as_user(artfile *file, deadline until, bool durable, writer **begun)
{
    int result;
    file_lock(file);
    file->users++;
    file->writing_users++;
    file_unlock(file);
    pthread_cleanup_push(release_file, file);
    result = writer_begin(file, until, durable, begun);
    pthread_cleanup_pop(result != 0);
    return result;
}

int txn_begin_write(artfile *file, deadline until, bool durable, artfile_txn **begun)
{
    if (!(file->flags & ARTFILE_WRITE))
        return fail(ARTFILE_READ_ONLY, "%s: not opened with ARTFILE_WRITE", file->where.path);
    writer *admitted;
    artfile_txn *txn;
    TRY(wait_as_user(file, until, durable, &admitted));
    int result = txn_create(file, &txn);
    if (result) {
        writer_end(admitted);
        txn_release_file(file);
        return result;
    }
    txn->writer = admitted;
    share_writer_view(txn);
    txn->catalog = catalog_root(&txn->writer->base);
    txn->next_tree_id = txn->writer->base.next_tree_id;
    *begun = txn;
    return 0;
}

void txn_end(artfile_txn *txn)
{
    if (!txn || !txn->file)
        return;
    ASSERT_INVARIANT(X1, !txn->snapshot != !txn->writer);
    artfile *file = txn->file;
    if (txn->loader)
        txn->free_loader(txn->loader);
    if (txn->writer)
        writer_end(txn->writer);
    snapshot *held = txn->snapshot;
    txn->file = NULL;
    txn->changes++;
    txn_release(txn);
    if (held)
        release_file_and(file, held);
    else
        txn_release_file(file);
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

int txn_check_usable(const artfile_txn *txn)
{
    if (!txn)
        return fail(ARTFILE_INVALID, "the transaction is NULL");
    if (!txn->file)
        return fail(ARTFILE_STALE, "the transaction has ended");
    if (txn->fork_epoch != fork_epoch)
        return fail(ARTFILE_STALE, "%s: a transaction inherited through fork can only be aborted",
                    txn->bytes.path);
    return txn->writer && txn->writer->failure.code ? error_restore(&txn->writer->failure) : 0;
}

int txn_drain_puts(artfile_txn *txn)
{
    writer *self = txn->writer;
    if (self->puts.count == 0)
        return 0;
    int result = put_queue_drain(&self->puts, &self->edit);
    return txn_spoil_on_error(txn, result ? result : txn_spill_past(txn, self->memory));
}

int txn_check_readable(artfile_txn *txn)
{
    TRY(txn_check_usable(txn));
    if (!txn->writer)
        return 0;
    TRY(txn_drain_puts(txn));
    TRY(txn_spoil_on_error(txn, writer_reveal(txn->writer)));
    share_writer_view(txn);
    return 0;
}

int txn_check_queueable(const artfile_txn *txn)
{
    TRY(txn_check_usable(txn));
    if (!txn->writer)
        return fail(ARTFILE_READ_ONLY, "%s: the transaction was not begun with ARTFILE_WRITE",
                    txn->bytes.path);
    if (txn->loader)
        return fail(ARTFILE_INVALID, "%s: a bulk load is still open; finish or abort it first",
                    txn->bytes.path);
    return 0;
}

int txn_check_writable(artfile_txn *txn)
{
    TRY(txn_check_queueable(txn));
    return txn_drain_puts(txn);
}

int txn_check_snapshot(const artfile_txn *txn)
{
    TRY(txn_check_usable(txn));
    if (txn->writer)
        return fail(ARTFILE_INVALID, "%s: this call takes a snapshot, not a write transaction",
                    txn->bytes.path);
    return 0;
}

int txn_spoil_on_error(artfile_txn *txn, int result)
{
    if (result >= 0)
        return result;
    error_save(&txn->writer->failure, result);
    txn->changes++;
    for (artfile_tree *tree = txn->trees; tree; tree = tree->next)
        tree->fast_epoch = 0;
    return result;
}

int txn_spill(artfile_txn *txn)
{
    editor *edit = &txn->writer->edit;
    txn->changes++;
    for (artfile_tree *tree = txn->trees; tree; tree = tree->next)
        TRY(store_drafts(edit, &tree->record.top.root, tree->record.id));
    TRY(store_drafts(edit, &txn->catalog, CATALOG_TREE_ID));
    pool_reset(&edit->drafts, SIZE_MAX);
    edit->stamp++;
    return writer_reveal(txn->writer);
}

int txn_spill_past(artfile_txn *txn, size_t memory)
{
    return LIKELY(txn->writer->edit.drafts.used <= memory) ? 0 : txn_spill(txn);
}
