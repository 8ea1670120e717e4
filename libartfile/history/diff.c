/* The public calls of a diff. Like a cursor, it keeps its transactions' memory alive. */
#include "base/memory.h"
#include "history/differ.h"

typedef struct {
    artfile_txn *txn; /* NULL for a tree that was not given */
    uint64_t refreshes;
} held_snapshot;

struct artfile_diff {
    differ changes;
    held_snapshot older, newer;
    error_record failure; /* every later call gives it again, so that no change is missed */
};

static int check_tree(artfile_tree *tree)
{
    if (!tree)
        return 0;
    TRY(txn_check_snapshot(tree->txn));
    return tree_check_readable(tree);
}

static held_snapshot hold(const artfile_tree *tree)
{
    if (!tree)
        return (held_snapshot){0};
    atomic_fetch_add(&tree->txn->users, 1);
    return (held_snapshot){tree->txn, tree->txn->refreshes};
}

static int check_held(const held_snapshot *held)
{
    if (!held->txn)
        return 0;
    TRY(txn_check_usable(held->txn));
    if (held->txn->refreshes == held->refreshes)
        return 0;
    return fail(ARTFILE_STALE, "%s: the diff's snapshot was refreshed; open another diff",
                held->txn->bytes.path);
}

int artfile_diff_open(artfile_tree *older, artfile_tree *newer, artfile_diff **diff)
{
    if (!diff)
        return fail(ARTFILE_INVALID, "artfile_diff_open: the result is NULL");
    *diff = NULL;
    TRY(check_tree(older));
    TRY(check_tree(newer));
    artfile_diff *self = memory_zeroed(1, sizeof *self);
    if (!self)
        return fail_no_memory();
    pair_start(&self->changes.at, older, newer, false);
    self->older = hold(older);
    self->newer = hold(newer);
    *diff = self;
    return 0;
}

static int give_value(diff_side *side, bool has_row, artfile_bytes *value)
{
    if (!value)
        return 0;
    TRY(has_row ? side_load_value(side) : 0);
    *value = has_row ? side->value : (artfile_bytes){0};
    return 0;
}

static int give_next(differ *changes, artfile_bytes *key, artfile_bytes *before,
                     artfile_bytes *after)
{
    TRY(differ_next(changes));
    if (key)
        *key = differ_key(changes);
    TRY(give_value(&changes->at.older, changes->current & DELETED, before));
    return give_value(&changes->at.newer, changes->current & INSERTED, after);
}

int artfile_diff_next(artfile_diff *diff, artfile_bytes *key, artfile_bytes *before,
                      artfile_bytes *after)
{
    if (!diff)
        return fail(ARTFILE_INVALID, "the diff is NULL");
    TRY(check_held(&diff->older));
    TRY(check_held(&diff->newer));
    if (diff->failure.code)
        return error_restore(&diff->failure);
    int result = give_next(&diff->changes, key, before, after);
    if (result < 0)
        error_save(&diff->failure, result);
    return result;
}

void artfile_diff_close(artfile_diff *diff)
{
    if (!diff)
        return;
    differ_free(&diff->changes);
    if (diff->older.txn)
        txn_release(diff->older.txn);
    if (diff->newer.txn)
        txn_release(diff->newer.txn);
    free(diff);
}
