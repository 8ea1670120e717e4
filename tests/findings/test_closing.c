/* Closing a handle that has unsynced commits, while its transactions go on. */
#include "base/bytes.h"
#include "format/format.h"
#include "support.h"

SUITE(closing);

static uint64_t durable_commit(void)
{
    image whole = read_image(INDEX);
    uint64_t newest = 0;
    for (size_t slot = 0; slot < DURABLE_SLOTS; slot++)
        newest = larger(newest, load64(whole.bytes + (1 + slot) * BLOCK_BYTES + SLOT_TXN));
    free(whole.bytes);
    return newest;
}

static artfile_txn *begin_change(artfile *file)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_put(open_tree(txn, NULL, 0), number(artfile_txn_number(txn)), TEXT(""), 0));
    return txn;
}

/* If it waited, it would wait for ever: the writer is this thread. */
Test(closing, the_end_of_a_snapshot_never_waits_for_a_writer)
{
    artfile *first = open_index(INDEX, ARTFILE_CREATE | ARTFILE_NO_SYNC);
    expect_ok(artfile_commit(begin_change(first)));
    artfile_txn *snapshot = begin(first, 0);
    expect_equal(durable_commit(), 0);
    artfile_close(first);
    expect_equal(durable_commit(), 1);

    artfile *second = open_index(INDEX, ARTFILE_WRITE);
    artfile_txn *writer = begin_change(second);
    expect_equal(count_of(open_tree(snapshot, NULL, 0)), 1);
    artfile_abort(snapshot);
    commit_and_check(second, writer);
    artfile_close(second);
}

Test(closing, a_write_transaction_that_outlives_its_handle_ends_durably)
{
    artfile *file = open_index(INDEX, ARTFILE_CREATE | ARTFILE_NO_SYNC);
    expect_ok(artfile_commit(begin_change(file)));
    artfile_txn *snapshot = begin(file, 0);
    artfile_txn *writer = begin_change(file);
    artfile_close(file);
    expect_equal(durable_commit(), 0);
    expect_ok(artfile_commit(writer));
    expect_equal(durable_commit(), 2);
    artfile_abort(snapshot);
}
