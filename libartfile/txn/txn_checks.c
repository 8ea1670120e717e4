/* The checks that each call starts with, and what a write transaction does between calls. */
#include "txn/savepoint.h"

ALWAYS_INLINE int check_alive(const artfile_txn *txn)
{
    if (!txn)
        return fail(ARTFILE_INVALID, "the transaction is NULL");
    if (!txn->file)
        return fail(ARTFILE_STALE, "the transaction has ended");
    if (txn->fork_epoch != fork_epoch)
        return fail(ARTFILE_STALE, "%s: a transaction inherited through fork can only be aborted",
                    txn->bytes.path);
    return 0;
}

int txn_check_usable(const artfile_txn *txn)
{
    TRY(check_alive(txn));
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
    editor *edit = &txn->writer->edit;
    edit->held.are_read |= txn->writer->revealed != edit->space.allocated;
    TRY(txn_spoil_on_error(txn, writer_reveal(txn->writer)));
    txn_share_writer_view(txn);
    return 0;
}

ALWAYS_INLINE int check_takes_changes(const artfile_txn *txn)
{
    if (!txn->writer)
        return fail(ARTFILE_READ_ONLY, "%s: the transaction was not begun with ARTFILE_WRITE",
                    txn->bytes.path);
    if (txn->loader)
        return fail(ARTFILE_INVALID, "%s: a bulk load is still open; finish or abort it first",
                    txn->bytes.path);
    return 0;
}

int txn_check_queueable(const artfile_txn *txn)
{
    TRY(txn_check_usable(txn));
    return check_takes_changes(txn);
}

int txn_check_undoable(const artfile_txn *txn)
{
    TRY(check_alive(txn));
    return check_takes_changes(txn);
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
    if (editor_can_undo(edit))
        TRY(savepoints_prepare_spill(txn));
    for (artfile_tree *tree = txn->trees; tree; tree = tree->next) {
        if (!tree->record.top.root.draft)
            continue;
        TRY(tree_preserve(tree));
        TRY(store_drafts(edit, &tree->record.top.root, tree->record.id));
    }
    TRY(store_drafts(edit, &txn->catalog, CATALOG_TREE_ID));
    if (editor_can_undo(edit))
        savepoints_finish_spill(txn);
    else
        editor_reset_drafts(edit, SIZE_MAX);
    edit->stamp++;
    return writer_reveal(txn->writer);
}

int txn_spill_past(artfile_txn *txn, size_t memory)
{
    return LIKELY(editor_memory_used(&txn->writer->edit) <= memory) ? 0 : txn_spill(txn);
}
