/* A large load has its threads fault its memory in ahead of use. The linker wraps madvise. */
#include <stdatomic.h>

#include "support.h"

SUITE(prefault);

enum { POPULATE_WRITE = 23, ENTRIES = 90000, VALUE_SIZE = 1000 };

static atomic_size_t populated_bytes, requests;

int __real_madvise(void *start, size_t size, int advice);
int __wrap_madvise(void *start, size_t size, int advice);

/* Every other request is refused, as all are before Linux 5.14. */
int __wrap_madvise(void *start, size_t size, int advice)
{
    if (advice != POPULATE_WRITE || size == 0)
        return __real_madvise(start, size, advice);
    populated_bytes += size;
    return requests++ % 2 ? -1 : __real_madvise(start, size, advice);
}

Test(prefault, harms_no_entry_and_takes_little_more_than_is_used)
{
    artfile *file = create_index(0);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    artfile_tree *tree = open_tree(txn, NULL, 0);
    artfile_bulk_options options = {.size = sizeof options, .threads = 3, .memory = 1024 * MB};
    artfile_bulk *bulk;
    expect_ok(artfile_bulk_begin(tree, &options, &bulk));
    for (uint64_t i = 0; i < ENTRIES; i++) {
        uint64_t key = i * 7919 % ENTRIES;
        expect_ok(artfile_bulk_add(bulk, number(key), pattern(VALUE_SIZE, key)));
    }
    expect_between(populated_bytes, 8 * MB, ENTRIES * VALUE_SIZE);
    expect_ok(artfile_bulk_finish(bulk));
    expect_equal(count_of(tree), ENTRIES);
    for (uint64_t key = 0; key < ENTRIES; key++) {
        artfile_bytes value;
        expect_ok(artfile_get(tree, number(key), &value));
        expect_bytes(value, pattern(VALUE_SIZE, key));
    }
    artfile_abort(txn);
    artfile_close(file);
}
