/* The memory that write handles keep between transactions, as the kernel counts it. */
#include <pthread.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "model.h"
#include "private_memory.h"

SUITE(idle);

enum { VALUE_SIZE = 1000 };

static uint64_t page_faults(void)
{
    struct rusage usage;
    expect(getrusage(RUSAGE_SELF, &usage) == 0);
    return (uint64_t)usage.ru_minflt;
}

static artfile *open_writer(const char *path)
{
    return open_index(path, ARTFILE_CREATE | ARTFILE_WRITE | ARTFILE_NO_SYNC);
}

/* Every value is filled with `mark`. Threads may call this. */
static artfile_txn *put_marked(artfile *file, uint32_t count, uint8_t mark)
{
    uint8_t value[VALUE_SIZE];
    memset(value, mark, sizeof value);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    for (uint32_t key = 0; key < count; key++)
        expect_ok(artfile_put(tree, (artfile_bytes){&key, sizeof key},
                              (artfile_bytes){value, sizeof value}, 0));
    return txn;
}

static void expect_marked(artfile *file, uint32_t count, uint8_t mark)
{
    uint8_t expected[VALUE_SIZE];
    memset(expected, mark, sizeof expected);
    artfile_txn *txn = begin(file, 0);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    for (uint32_t key = 0; key < count; key++) {
        artfile_bytes value;
        expect_ok(artfile_get(tree, (artfile_bytes){&key, sizeof key}, &value));
        expect_bytes(value, ((artfile_bytes){expected, sizeof expected}));
    }
    expect_ok(artfile_check(txn));
    artfile_abort(txn);
}

Test(idle, handles_share_their_memory_and_the_last_to_close_frees_it)
{
    enum { HANDLES = 100, SHARED = 8 * MB, EACH = 80 * KB };
    artfile *files[HANDLES];
    uint64_t before = private_memory();
    for (size_t i = 0; i < HANDLES; i++) {
        files[i] = open_writer(INDEX);
        artfile_txn *txn = put_marked(files[i], 400, (uint8_t)i);
        if (i % 2)
            expect_ok(artfile_commit(txn));
        else
            artfile_abort(txn);
    }
    expect_at_most(growth_since(before), SHARED + HANDLES * EACH);
    expect_marked(files[0], 400, HANDLES - 1);
    for (size_t i = 0; i < HANDLES; i++)
        artfile_close(files[i]);
    expect_at_most(growth_since(before), MB);
}

Test(idle, a_large_transaction_leaves_a_bounded_amount)
{
    uint64_t before = private_memory();
    artfile *file = open_writer(INDEX);
    artfile_abort(put_marked(file, 60000, 1));
    expect_at_most(growth_since(before), 32 * MB);
    artfile_close(file);
}

Test(idle, long_keys_leave_no_scratch_behind)
{
    enum { HANDLES = 20, KEY_SIZE = 60000, SHARED = 4 * MB, EACH = 200 * KB };
    static uint8_t key[KEY_SIZE];
    artfile *files[HANDLES];
    uint64_t before = private_memory();
    for (size_t i = 0; i < HANDLES; i++) {
        files[i] = open_writer(INDEX);
        artfile_txn *txn = begin(files[i], ARTFILE_WRITE);
        for (key[KEY_SIZE - 1] = 0; key[KEY_SIZE - 1] < 200; key[KEY_SIZE - 1] += 2)
            expect_ok(artfile_put(open_tree(txn, NULL, 0), (artfile_bytes){key, KEY_SIZE},
                                  TEXT("value"), 0));
        artfile_abort(txn);
    }
    expect_at_most(growth_since(before), SHARED + HANDLES * EACH);
    for (size_t i = 0; i < HANDLES; i++)
        artfile_close(files[i]);
}

/* Aborting keeps the faults of the file's own pages out of the count. */
Test(idle, a_busy_handle_faults_no_memory_in_again)
{
    enum { ROUNDS = 50 };
    artfile *file = open_writer(INDEX);
    artfile_abort(put_marked(file, 1000, 1));
    uint64_t before = page_faults();
    for (size_t round = 0; round < ROUNDS; round++)
        artfile_abort(put_marked(file, 1000, 1));
    expect_at_most(page_faults() - before, ROUNDS / 2);
    artfile_close(file);
}

static void *write_own_file(void *name)
{
    artfile *file = open_writer(name);
    for (uint8_t round = 0; round < 30; round++) {
        uint32_t count = round % 3 ? 10 : 600;
        uint8_t mark = (uint8_t)(*(const char *)name + 4 * round);
        expect_ok(artfile_commit(put_marked(file, count, mark)));
        expect_marked(file, count, mark);
    }
    artfile_close(file);
    return NULL;
}

Test(idle, no_two_transactions_borrow_the_same_memory)
{
    static char names[][2] = {"a", "b", "c", "d"};
    pthread_t threads[COUNT_OF(names)];
    for (size_t i = 0; i < COUNT_OF(names); i++)
        expect(pthread_create(&threads[i], NULL, write_own_file, names[i]) == 0);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        expect(pthread_join(threads[i], NULL) == 0);
}

Test(idle, a_child_borrows_apart_from_its_parent)
{
    artfile *file = open_writer(INDEX);
    expect_ok(artfile_commit(put_marked(file, 3000, 1)));
    artfile_txn *txn = put_marked(file, 600, 2);
    pid_t child = fork();
    if (child == 0) {
        write_own_file("child");
        _exit(0);
    }
    int status;
    expect(waitpid(child, &status, 0) == child && status == 0);
    expect_ok(artfile_commit(txn));
    expect_marked(file, 600, 2);
    artfile_close(file);
}
