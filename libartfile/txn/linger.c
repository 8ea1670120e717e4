#include "txn/linger.h"

#include <time.h>

#include "base/cancel.h"
#include "base/hooks.h"
#include "txn/pins.h"
#include "txn/timer.h"
#include "txn/txn.h"

/* 2,000 a second. A slower caller spends under 1% of its time on pins. */
enum { BUSY_BEGINS = 128, BUSY_MILLISECONDS = 64 };

/* Many ticks, in case the other process is short of processor time. */
enum { MOST_MILLISECONDS_TO_OUTWAIT = 250 };

static bool takes_locks(const artfile *file)
{
    return !(file->flags & ARTFILE_IMMUTABLE);
}

static bool has_become_busy(linger *self)
{
    if (self->begins == 1)
        self->since = clock_now();
    if (self->begins < (hooks.busy_begins ? hooks.busy_begins : BUSY_BEGINS))
        return false;
    self->begins = 0;
    return clock_now() - self->since <= BUSY_MILLISECONDS * MILLISECOND;
}

/* A handle without locks holds nothing that others need, so it lingers until it is closed. */
static void start(artfile *file)
{
    if (!file->lanes)
        file->lanes = lanes_create();
    if (!file->lanes || (takes_locks(file) && !timer_watch(file)))
        return;
    if (takes_locks(file))
        lock_as_lingering(file->lock_descriptor, true);
    file->linger.is_on = true;
    file->linger.ticked_txn = slots_highest_txn(&file->slots);
}

lane *linger_note_begin(artfile *file)
{
    linger *self = &file->linger;
    self->begins++;
    if (!self->is_on && !self->is_forbidden && has_become_busy(self))
        start(file);
    return self->is_on ? lanes_open(file->lanes) : NULL;
}

void linger_evict(artfile *file)
{
    if (file->lanes)
        lanes_vacate(file->lanes, txn_evict);
}

void linger_stop(artfile *file)
{
    if (file->lanes)
        lanes_close(file->lanes, txn_evict);
    pins_end_lease(file);
    if (file->linger.is_on && takes_locks(file))
        lock_as_lingering(file->lock_descriptor, false);
    linger_forget(file);
}

/* A lease is as long as the run of commits since the last tick. So beside a slow writer, whose
 * commits may be large, it is short. */
bool linger_tick(artfile *file)
{
    linger *self = &file->linger;
    bool is_used = lanes_age(file->lanes, txn_evict) || self->begins > 0;
    if (!is_used || !self->is_on) {
        linger_stop(file);
        return false;
    }
    pins_end_lease(file);
    uint64_t highest = larger(slots_highest_txn(&file->slots), self->ticked_txn);
    self->lease_length = smaller(highest - self->ticked_txn, LONGEST_LEASE);
    self->ticked_txn = highest;
    self->begins = 0;
    return true;
}

void linger_forget(artfile *file)
{
    file->linger.is_on = false;
    file->linger.begins = 0;
    file->linger.lease_length = 0;
    file->lease.count = 0;
}

void linger_end(artfile *file)
{
    file_lock(file);
    file->linger.is_forbidden = true;
    linger_stop(file);
    file_unlock(file);
    if (file->lanes && takes_locks(file))
        timer_leave(file);
}

/* A pin that has outlasted one wait belongs to an open transaction, or to a stopped process. */
void linger_outwait_others(artfile *file, uint64_t txn)
{
    DEFER_CANCELLATION;
    const struct timespec pause = timespec_of(MILLISECOND);
    int descriptor = file->lock_descriptor;
    if (!another_is_lingering(descriptor) ||
        another_pins_below(descriptor, file->linger.outlasting))
        return;
    for (int waited = 0; another_pins_below(descriptor, txn); waited++) {
        if (waited == MOST_MILLISECONDS_TO_OUTWAIT || !another_is_lingering(descriptor)) {
            file->linger.outlasting = txn;
            return;
        }
        (void)nanosleep(&pause, NULL);
    }
}
