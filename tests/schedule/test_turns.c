/* An order of turns that chance seldom finds. */
#include "support.h"
#include "txn/txn.h"

SUITE(turns);

/* Gives the reference of the new commit's segment table. */
static reference commit_value(artfile *file, artfile_bytes key, size_t size)
{
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    expect_ok(artfile_put(open_tree(txn, NULL, 0), key, pattern(size, random_number()), 0));
    commit_and_check(file, txn);
    txn = begin(file, 0);
    reference table = txn->snapshot->commit.table;
    artfile_abort(txn);
    return table;
}

/* Moving the large value makes the two tables differ. Small commits then go round the same places.
 */
Test(turns, a_writer_returns_when_another_table_lies_where_it_left_its_own)
{
    enum { ROUNDS = 10, COMMITS = 40 };
    artfile_close(create_index(SMALL_SEGMENT_SHIFT));
    artfile *idle = open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_LINGER);
    artfile *busy = open_index(INDEX, ARTFILE_WRITE | ARTFILE_NO_LINGER);
    size_t meetings = 0;
    for (size_t round = 0; round < ROUNDS; round++) {
        reference left = 0, found = 0;
        for (size_t i = 0; i < COMMITS + round; i++)
            left = commit_value(idle, TEXT("small"), 1);
        commit_value(busy, TEXT("large"), SMALL_SEGMENT + 1);
        for (size_t i = 0; i < COMMITS && found != left; i++)
            found = commit_value(busy, TEXT("small"), 1);
        meetings += found == left;
    }
    expect_between(meetings, 2, ROUNDS);
    artfile_close(idle);
    artfile_close(busy);
}
