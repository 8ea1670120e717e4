#include "txn/pins.h"

#include "base/invariant.h"
#include "txn/snapshot.h"

static bool is_leased(const artfile *file, uint64_t txn)
{
    return txn - file->lease.first < file->lease.count;
}

bool pins_cover(const artfile *file, uint64_t txn)
{
    return (file->flags & ARTFILE_IMMUTABLE) || is_leased(file, txn);
}

int pins_take(artfile *file, uint64_t txn)
{
    int descriptor;
    TRY(file_lock_descriptor(file, &descriptor));
    pins_end_lease(file);
    uint64_t count = smaller(file->linger.lease_length, FORMAT_MAX_TXN + 1 - txn);
    ASSERT_INVARIANT(P3, count <= LONGEST_LEASE && (count == 0 || file->linger.is_on));
    TRY(lock_pins(descriptor, file->where.path, txn, larger(count, 1)));
    file->lease = (lease){txn, count};
    return 0;
}

int pins_take_alone(artfile *file, uint64_t txn)
{
    int descriptor;
    TRY(file_lock_descriptor(file, &descriptor));
    return lock_pins(descriptor, file->where.path, txn, 1);
}

void pins_drop(artfile *file, uint64_t txn)
{
    if (!pins_cover(file, txn))
        unlock_pins(file->lock_descriptor, txn, 1);
}

void pins_end_lease(artfile *file)
{
    const lease ended = file->lease;
    if (ended.count == 0)
        return;
    bool is_read[LONGEST_LEASE] = {0};
    for (const snapshot *each = file->snapshots; each; each = each->next)
        if (is_leased(file, each->commit.txn))
            is_read[each->commit.txn - ended.first] = true;
    for (uint64_t from = 0, to = 0; from < ended.count; from = ++to) {
        while (to < ended.count && !is_read[to])
            to++;
        if (to > from)
            unlock_pins(file->lock_descriptor, ended.first + from, to - from);
    }
    file->lease.count = 0;
}
