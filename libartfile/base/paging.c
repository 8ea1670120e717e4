#include "base/paging.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/hooks.h"

/* A needless request costs about a two-hundredth of a read from a fast disk. */
enum { CREDIT_PER_READ = 32, MOST_CREDIT = 256, BLOCKS_PER_READ = 8, RECENT_BITS = 6 };

typedef struct {
    uint64_t tick;   /* of the last look */
    uint64_t reads;  /* that the kernel had counted by then */
    uint64_t credit; /* each cold lookup and each request spends one */
    /* Hashes of the requests since then. Most lookups pass the same upper routers. */
    uint32_t recent[1 << RECENT_BITS];
} history;

static _Thread_local history thread_history;

/* Faults miss the pages that were requested, and blocks are not counted by every file system. */
static uint64_t count_reads(void)
{
    struct rusage usage;
    if (getrusage(RUSAGE_THREAD, &usage) != 0)
        return 0;
    return (uint64_t)usage.ru_majflt + (uint64_t)usage.ru_inblock / BLOCKS_PER_READ;
}

/* After a fork the count starts again, which earns one round of credit and does no harm. */
NEVER_INLINE void look(history *self, uint64_t tick)
{
    uint64_t reads = count_reads();
    uint64_t earned = CREDIT_PER_READ * smaller(reads - self->reads, MOST_CREDIT);
    *self = (history){
        .tick = tick, .reads = reads, .credit = smaller(self->credit + earned, MOST_CREDIT)};
}

bool paging_is_cold(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    uint64_t tick = (uint64_t)now.tv_sec << 32 | (uint64_t)now.tv_nsec;
    history *self = &thread_history;
    if (UNLIKELY(tick != self->tick || self->credit == 1))
        look(self, tick);
    if (LIKELY(self->credit == 0))
        return hooks.is_always_cold;
    self->credit--;
    return true;
}

void paging_request(const uint8_t *start, size_t size)
{
    history *self = &thread_history;
    size_t before = (uintptr_t)start & ((size_t)getpagesize() - 1);
    uint64_t hash = ((uintptr_t)start ^ size << 40) * UINT64_C(0x9E3779B97F4A7C15);
    uint32_t *recent = &self->recent[hash >> (64 - RECENT_BITS)];
    if (*recent == (uint32_t)(hash >> 24))
        return;
    *recent = (uint32_t)(hash >> 24);
    self->credit -= self->credit > 1; /* the last is kept, so that a look follows */
    (void)madvise((void *)(start - before), before + size, MADV_WILLNEED);
}
