/* What a reader requests from the disk. The linker wraps the calls, so that the test plays the
 * kernel's clock and its count of reads, and sees each request. */
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "generate.h"

SUITE(paging);

enum { ENTRIES = 20000, MODEST_KEY = 3 * ENTRIES, HUGE_KEY, MODEST = 110 * KB, MOST_SEEN = 1000 };

static long tick = 1, blocks_read, blocks_per_look;
static size_t looks, request_count;
static artfile_bytes requests[MOST_SEEN];

int __real_madvise(void *start, size_t size, int advice);
int __wrap_madvise(void *start, size_t size, int advice);
int __real_clock_gettime(clockid_t clock, struct timespec *now);
int __wrap_clock_gettime(clockid_t clock, struct timespec *now);
int __wrap_getrusage(int who, struct rusage *usage);

int __wrap_madvise(void *start, size_t size, int advice)
{
    int result = __real_madvise(start, size, advice);
    if (advice == MADV_WILLNEED) {
        expect(result == 0); /* so the range is aligned, and mapped */
        requests[request_count++ % MOST_SEEN] = (artfile_bytes){start, size};
    }
    return result;
}

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
    *now = (struct timespec){.tv_sec = tick};
    return clock == CLOCK_MONOTONIC_COARSE ? 0 : __real_clock_gettime(clock, now);
}

int __wrap_getrusage(int who, struct rusage *usage)
{
    expect(who == RUSAGE_THREAD);
    looks++;
    *usage = (struct rusage){.ru_inblock = blocks_read += blocks_per_look};
    return 0;
}

static void set_cold(bool is_cold)
{
    blocks_per_look = is_cold ? 1000 : 0;
    tick++;
    looks = request_count = 0;
}

/* Whether one request covers all the bytes. */
static bool was_requested(artfile_bytes value)
{
    uintptr_t start = (uintptr_t)value.data;
    for (size_t i = 0; i < request_count && i < MOST_SEEN; i++)
        if ((uintptr_t)requests[i].data <= start &&
            start + value.size <= (uintptr_t)requests[i].data + requests[i].size)
            return true;
    return false;
}

static size_t largest_request(void)
{
    size_t largest = 0;
    for (size_t i = 0; i < request_count && i < MOST_SEEN; i++)
        largest = requests[i].size > largest ? requests[i].size : largest;
    return largest;
}

static artfile *file;
static artfile_txn *txn;

static artfile_tree *open_filled(unsigned open_flags, unsigned tree_flags)
{
    model list = numbered_list(ENTRIES, 3, 40);
    model_append(&list, number(MODEST_KEY), pattern(MODEST, 1));
    model_append(&list, number(HUGE_KEY), pattern(3 * MB, 2));
    file = create_index(0);
    txn = begin(file, ARTFILE_WRITE);
    expect_ok(load(open_tree(txn, NULL, tree_flags), &list, NULL));
    expect_ok(artfile_commit(txn));
    artfile_close(file);
    model_clear(&list);
    file = open_index(INDEX, open_flags);
    txn = begin(file, 0);
    return open_tree(txn, NULL, 0);
}

static void close_filled(void)
{
    artfile_abort(txn);
    artfile_close(file);
}

static artfile_bytes get(artfile_tree *tree, uint64_t key)
{
    artfile_bytes value;
    expect_ok(artfile_get(tree, number(key), &value));
    return value;
}

static void warm_up(artfile_tree *tree)
{
    set_cold(false);
    for (size_t i = 0; i < 600; i++)
        get(tree, 3 * i);
}

Test(paging, a_cold_value_is_requested_in_one_piece)
{
    for (unsigned way = 0; way < 4; way++) {
        artfile_tree *tree =
            open_filled(way & 1 ? ARTFILE_VERIFY : 0, way & 2 ? ARTFILE_NON_UNIQUE : 0);
        warm_up(tree);
        set_cold(true);
        artfile_bytes value = get(tree, MODEST_KEY);
        expect(was_requested(value));
        expect_bytes(value, pattern(MODEST, 1));
        expect_between(largest_request(), MODEST, MODEST + (size_t)getpagesize());

        set_cold(true);
        artfile_cursor *cursor = open_cursor(tree);
        expect_ok(artfile_cursor_seek(cursor, number(MODEST_KEY)));
        expect_ok(artfile_cursor_next(cursor, NULL, &value));
        expect(was_requested(value));
        artfile_cursor_close(cursor);
        close_filled();
    }
}

Test(paging, a_huge_value_or_an_unwanted_one_is_not_requested)
{
    artfile_tree *tree = open_filled(0, 0);
    set_cold(true);
    expect_equal(get(tree, HUGE_KEY).size, 3 * MB);
    expect_ok(artfile_get(tree, number(MODEST_KEY), NULL));
    expect_between(largest_request(), 1, MODEST - 1);
    close_filled();
}

Test(paging, a_warm_reader_asks_once_in_a_tick_and_requests_nothing)
{
    artfile_tree *tree = open_filled(0, 0);
    set_cold(true);
    get(tree, MODEST_KEY);
    warm_up(tree);
    set_cold(false);
    for (size_t i = 0; i < 1000; i++)
        get(tree, MODEST_KEY);
    expect(looks == 1 && request_count == 0);

    set_cold(true);
    for (size_t i = 0; i < 1000; i++)
        get(tree, 3 * i);
    expect(looks == 0 && request_count == 0);
    close_filled();
}

Test(paging, cold_gets_go_on_requesting_their_leaves)
{
    artfile_tree *tree = open_filled(0, 0);
    for (uint64_t i = 0; i < ENTRIES; i += 20) {
        set_cold(true);
        expect(was_requested(get(tree, 3 * i)));
    }
    close_filled();
}

Test(paging, a_cold_batch_requests_every_leaf_and_value)
{
    enum { BATCH = 150 };
    uint64_t numbers[BATCH];
    artfile_bytes keys[BATCH], values[BATCH];
    for (size_t i = 0; i < BATCH; i++) {
        numbers[i] = __builtin_bswap64(i ? 3 * 131 * i + (i % 10 == 9) : MODEST_KEY);
        keys[i] = (artfile_bytes){&numbers[i], sizeof *numbers};
    }
    for (unsigned way = 0; way < 4; way++) {
        artfile_tree *tree =
            open_filled(way & 1 ? ARTFILE_VERIFY : 0, way & 2 ? ARTFILE_NON_UNIQUE : 0);
        warm_up(tree);
        set_cold(true);
        expect_ok(artfile_get_many(tree, BATCH, keys, values));
        for (size_t i = 0; i < BATCH; i++)
            expect(i % 10 == 9 ? !values[i].data : was_requested(values[i]));
        warm_up(tree);
        for (size_t i = 0; i < BATCH; i += 2)
            expect(values[i].data == get(tree, __builtin_bswap64(numbers[i])).data);
        close_filled();
    }
}

Test(paging, a_handle_that_reads_ahead_requests_nothing)
{
    artfile_tree *tree = open_filled(ARTFILE_READ_AHEAD, 0);
    set_cold(true);
    get(tree, 0);
    get(tree, MODEST_KEY);
    expect(looks == 0 && request_count == 0);
    close_filled();
}
