/* Under `ulimit -v`, mappings that have been outgrown must not use the limit up. */
#include <criterion/criterion.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/hooks.h"
#include "support.h"

enum { VALUE_SIZE = 100 * 1000, VALUES = 7000 };

TestSuite(address_space, .init = enter_memory_directory, .fini = leave_directory);

static const uint8_t *expect_value(artfile_tree *tree, uint64_t number)
{
    uint8_t room[8];
    artfile_bytes value;
    OK(artfile_get(tree, number_key(number, room), &value));
    MUST(value.size == VALUE_SIZE && memcmp(value.data, &number, sizeof number) == 0);
    return value.data;
}

static void put_value(artfile_tree *tree, uint64_t number)
{
    static uint8_t value[VALUE_SIZE];
    uint8_t room[8];
    memcpy(value, &number, sizeof number);
    OK(artfile_put(tree, number_key(number, room), (artfile_bytes){value, sizeof value}, 0));
}

static void write_700_megabytes(void)
{
    OK(setrlimit(RLIMIT_AS, &(struct rlimit){(rlim_t)2 << 30, (rlim_t)2 << 30}));
    hooks.segment_shift = 0;
    artfile *file = open_index(INDEX, ARTFILE_CREATE | ARTFILE_NO_SYNC);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    put_value(tree_named(txn, NULL, 0), 1);
    OK(artfile_commit(txn));
    artfile_txn *snapshot = begin(file, 0);
    artfile_tree *read = tree_named(snapshot, NULL, 0);
    const uint8_t *held = expect_value(read, 1);

    txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = tree_named(txn, NULL, 0);
    for (uint64_t number = 0; number < VALUES; number++) {
        put_value(tree, number);
        expect_value(tree, number);
    }
    OK(artfile_commit(txn));
    MUST(held[0] == 1);
    OK(artfile_refresh(snapshot));
    for (uint64_t number = 0; number < VALUES; number++)
        expect_value(read, number);
}

Test(address_space, one_transaction_of_gets_and_puts_reaches_700_megabytes_in_2_gibibytes)
{
#ifdef ARTFILE_SANITIZED
    cr_skip_test("the sanitizers reserve terabytes");
#endif
    EXPECT_IN_CHILD(write_700_megabytes);
}
