/* Adding and removing entries. */
#include "txn/by_key.h"

static int fail_exists(const artfile_tree *tree)
{
    return fail(ARTFILE_EXISTS, "%s: the key is already there", tree->txn->bytes.path);
}

static int put_now(artfile_tree *tree, artfile_bytes key, artfile_bytes value, bool replace)
{
    writer *self = tree->txn->writer;
    /* A copy, since it may point into a draft that is about to change. */
    if (value.size <= MAX_INLINE_VALUE) {
        copy_bytes(self->scratch, value.data, value.size);
        value.data = self->scratch;
    }
    TRY(txn_drain_puts(tree->txn));
    TRY(tree_put(&self->edit, &tree->record.top, key, value, replace));
    return txn_spill_past(tree->txn, self->memory);
}

static int check_no_rows(artfile_tree *tree, artfile_bytes key)
{
    int found = artfile_get(tree, key, NULL);
    if (found == ARTFILE_NOT_FOUND)
        return 0;
    return found ? found : fail_exists(tree);
}

int artfile_put(artfile_tree *tree, artfile_bytes key, artfile_bytes value, unsigned flags)
{
    TRY(tree_check_queueable(tree));
    if (flags & ~ARTFILE_NO_OVERWRITE)
        return fail(ARTFILE_INVALID, "artfile_put: an unknown flag");
    TRY(stored_key_check_entry(tree, key, value));
    bool replace = !(flags & ARTFILE_NO_OVERWRITE);
    if (!replace && tree->record.non_unique)
        TRY(check_no_rows(tree, key));
    writer *self = tree->txn->writer;
    TRY(RESERVE(self->scratch, self->scratch_capacity,
                MAX_INLINE_VALUE + stored_key_room(tree, key)));
    key = stored_key_new(tree, key, self->scratch + MAX_INLINE_VALUE);
    self->edit.space.out.may_use_reserve = false;
    if (replace && put_queue_takes(key.size, value.size)) {
        put_queue_add(&self->puts, &tree->record.top, key, value);
        tree_touch(tree);
        return put_queue_is_full(&self->puts) ? txn_drain_puts(tree->txn) : 0;
    }
    int result = put_now(tree, key, value, replace);
    if (result == ARTFILE_EXISTS)
        return fail_exists(tree);
    tree_touch(tree);
    return txn_spoil_on_error(tree->txn, result);
}

int artfile_delete(artfile_tree *tree, artfile_bytes key)
{
    TRY(tree_check_writable(tree));
    TRY(stored_key_check(tree, key));
    return txn_spoil_on_error(tree->txn, delete_by_key(tree, key));
}
