#include "txn/group.h"

#include "base/cancel.h"

/* The most that sharing adds to a commit's wait, and to that of other processes' writers. */
#define GROUP_PATIENCE (2 * MILLISECOND)

/* Members of the last group count, since a thread that has committed often commits again. */
static bool expects_a_writer(const writer_turns *turns)
{
    return turns->waiting > 0 || turns->leaving > 0;
}

bool group_is_worthwhile(const writer *self)
{
    /* A larger commit gains little, and would be slow to verify after a crash. */
    enum { LARGEST_COMMIT = MIB };
    artfile *file = self->file;
    const space *room = &self->edit.space;
    /* Persistent memory has no sync to share. */
    if (!self->may_share || room->allocated > LARGEST_COMMIT || room->out.disk->tears_words)
        return false;
    file_lock(file);
    const writer_turns *turns = &file->turns;
    bool is_in_time =
        turns->group_txn ? !deadline_has_passed(turns->group_due) : !self->in_group; /* G5 */
    bool is_worthwhile = is_in_time && expects_a_writer(turns);
    file_unlock(file);
    return is_worthwhile;
}

int group_take_slots(writer *self)
{
    DEFER_CANCELLATION;
    artfile *file = self->file;
    file_lock(file);
    while (file->turns.slots_taken)
        (void)pthread_cond_wait(&file->turns.group_changed, &file->mutex);
    file->turns.slots_taken = true;
    int result = file->refusal.code ? error_restore(&file->refusal) : 0;
    file_unlock(file);
    return result;
}

/* Needs the mutex. */
static void close_if_decided(artfile *file, const writer *self)
{
    writer_turns *turns = &file->turns;
    bool is_durable = self->synced_txn >= turns->group_txn;
    if (!turns->group_txn || !(is_durable || file->refusal.code))
        return;
    if (is_durable)
        turns->durable_txn = turns->group_txn;
    turns->group_txn = 0;
    turns->leaving += turns->members;
    turns->members = 0;
}

void group_give_slots(writer *self, uint64_t joined)
{
    artfile *file = self->file;
    writer_turns *turns = &file->turns;
    file_lock(file);
    if (joined && !turns->group_txn)
        turns->group_due = (deadline){clock_now() + GROUP_PATIENCE};
    if (joined)
        turns->group_txn = joined;
    turns->slots_taken = false;
    close_if_decided(file, self);
    bool wakes = !turns->group_txn || deadline_has_passed(turns->group_due);
    file_unlock(file);
    if (wakes)
        (void)pthread_cond_broadcast(&turns->group_changed);
}

/* Needs the mutex, and drops it meanwhile. A failure shows in the handle's refusal. */
static void sync_group(artfile *file, writer *self)
{
    writer_turns *turns = &file->turns;
    turns->slots_taken = true;
    file_unlock(file);
    error_record before;
    error_save(&before, 0);
    (void)writer_promote_newest(self);
    error_load(&before);
    file_lock(file);
    turns->slots_taken = false;
    close_if_decided(file, self);
    if (!turns->writer_active)
        writer_lock_pass_on(file);
    (void)pthread_cond_broadcast(&turns->group_changed);
}

static bool is_idle(const writer_turns *turns)
{
    return !turns->writer_active && !expects_a_writer(turns);
}

/* Needs the mutex. */
static void sync_or_wait(artfile *file, writer *self)
{
    writer_turns *turns = &file->turns;
    const struct timespec due = timespec_of(turns->group_due.nanoseconds);
    bool is_due = deadline_has_passed(turns->group_due);
    if (!turns->slots_taken && (is_due || is_idle(turns)))
        sync_group(file, self);
    else if (is_due)
        (void)pthread_cond_wait(&turns->group_changed, &file->mutex);
    else
        (void)pthread_cond_timedwait(&turns->group_changed, &file->mutex, &due);
}

static bool is_undecided(const writer_turns *turns, uint64_t txn)
{
    return turns->group_txn && turns->durable_txn < txn;
}

/* Needs the mutex. */
static void wait_as_member(artfile *file, writer *self, uint64_t txn)
{
    writer_turns *turns = &file->turns;
    turns->members++;
    while (is_undecided(turns, txn))
        sync_or_wait(file, self);
    turns->leaving--;
    if (turns->group_txn && is_idle(turns))
        (void)pthread_cond_broadcast(&turns->group_changed);
}

bool group_await(artfile *file, writer *self, uint64_t txn)
{
    DEFER_CANCELLATION;
    file_lock(file);
    if (is_undecided(&file->turns, txn))
        wait_as_member(file, self, txn);
    bool is_durable = file->turns.durable_txn >= txn;
    file_unlock(file);
    return is_durable;
}
