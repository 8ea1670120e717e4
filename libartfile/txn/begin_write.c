/* Beginning a write transaction, and the last sync of a handle that writes. */
#include "base/cancel.h"
#include "txn/txn.h"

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
            (void)writer_end(last);
        error_load(&before);
    }
    txn_drop_file(file);
}

void txn_share_writer_view(artfile_txn *txn)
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
static int wait_as_user(artfile *file, deadline until, bool syncs, writer **begun)
{
    int result;
    file_lock(file);
    file->users++;
    file->writing_users++;
    file_unlock(file);
    pthread_cleanup_push(release_file, file);
    result = writer_begin(file, until, syncs, begun);
    pthread_cleanup_pop(result != 0);
    return result;
}

int txn_begin_write(artfile *file, deadline until, bool syncs, artfile_txn **begun)
{
    if (!(file->flags & ARTFILE_WRITE))
        return fail(ARTFILE_READ_ONLY, "%s: not opened with ARTFILE_WRITE", file->where.path);
    writer *admitted;
    artfile_txn *txn;
    TRY(wait_as_user(file, until, syncs, &admitted));
    int result = txn_create(file, &txn);
    if (result) {
        (void)writer_end(admitted);
        txn_release_file(file);
        return result;
    }
    txn->writer = admitted;
    txn_share_writer_view(txn);
    txn->catalog = catalog_root(&txn->writer->base);
    txn->next_tree_id = txn->writer->base.next_tree_id;
    *begun = txn;
    return 0;
}
