/* Marking a write transaction's state, and going back to it. */
#include "txn/savepoint.h"

int artfile_savepoint(artfile_txn *txn, uint64_t *mark)
{
    if (!mark)
        return fail(ARTFILE_INVALID, "artfile_savepoint: the result is NULL");
    *mark = 0;
    return txn_savepoint(txn, mark);
}

int artfile_rollback(artfile_txn *txn, uint64_t mark)
{
    return txn_rollback(txn, mark);
}

int artfile_savepoint_release(artfile_txn *txn, uint64_t mark)
{
    return txn_release_savepoint(txn, mark);
}
