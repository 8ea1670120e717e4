/* Verifying a snapshot. */
#include "txn/audit.h"
#include "txn/txn.h"

int artfile_check(artfile_txn *txn)
{
    TRY(txn_check_snapshot(txn));
    return audit_commit(&txn->bytes, txn->file->segment_shift, &txn->snapshot->commit);
}
