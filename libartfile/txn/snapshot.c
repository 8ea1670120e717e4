#include "txn/snapshot.h"

#include "base/invariant.h"
#include "base/memory.h"
#include "storage/lock.h"
#include "txn/verify_commit.h"

enum { LOOK_AGAIN = 2 };

static unsigned newest_slot(const artfile *file)
{
    const slot_set *set = &file->slots;
    unsigned newest = set->durable;
    for (unsigned index = DURABLE_SLOTS; index < SLOT_COUNT; index++)
        if (slot_is_live(set, index) && file_trust(file, index) != REJECTED &&
            set->slots[index].txn > set->slots[newest].txn)
            newest = index;
    return newest;
}

static int read_slots(artfile *file)
{
    slot_set set;
    file->newest = NULL;
    TRY(slots_read(file->map->lookup_base, file->where.path, &set));
    file->slots = set;
    return 0;
}

/* Maps the commit in a slot, verifying it first if it is in doubt. */
static int open_commit(artfile *file, unsigned index, snapshot *opened)
{
    *opened = (snapshot){.commit = file->slots.slots[index], .slot_index = index};
    int result = file_map(file, opened->commit.length, &opened->map, &opened->bytes);
    if (file_trust(file, index) != UNVERIFIED)
        return result;
    if (result == 0)
        result = verify_recent(&opened->bytes, file->segment_shift, &opened->commit,
                               &file->slots.slots[file->slots.durable], NULL);
    if (result == 0 || result == ARTFILE_DAMAGED)
        file_set_trust(file, index, result ? REJECTED : VERIFIED);
    if (result)
        mapping_release(opened->map);
    return result == ARTFILE_DAMAGED ? LOOK_AGAIN : result;
}

int snapshot_find_unpinned(artfile *file, snapshot *found)
{
    int result;
    do {
        TRY(read_slots(file));
        result = open_commit(file, newest_slot(file), found);
    } while (result == LOOK_AGAIN);
    return result;
}

static void unpin(artfile *file, uint64_t txn)
{
    if (!(file->flags & ARTFILE_IMMUTABLE))
        unlock_pin(file->lock_descriptor, txn);
}

/* A writer lists the pins after it reads the slots. So if a slot still names the commit once it is
 * pinned, every writer has seen either that slot or the pin. */
static int open_if_still_named(artfile *file, uint64_t txn, snapshot *opened)
{
    TRY(read_slots(file));
    for (unsigned index = 0; index < SLOT_COUNT; index++)
        if (slot_is_live(&file->slots, index) && file->slots.slots[index].txn == txn)
            return open_commit(file, index, opened);
    return LOOK_AGAIN;
}

static void prepare_for_lookups(const artfile *file, snapshot *self)
{
    self->for_lookups = self->bytes;
    self->for_lookups.verified = self->bytes.verify ? &self->verified : NULL;
    if (!(file->flags & ARTFILE_READ_AHEAD)) {
        self->for_lookups.base = mapping_for_lookups(self->map, self->commit.length);
        self->for_lookups.ahead_base = self->map->base;
    }
    /* If this fails, it does so again, and is reported, when the tree is opened. */
    edge catalog = catalog_root(&self->commit);
    self->knows_default_tree =
        catalog_find_tree(&self->for_lookups, &catalog, "", &self->default_tree) == 0;
}

static snapshot *find_pinned(const artfile *file, uint64_t txn)
{
    snapshot *found = file->snapshots;
    while (found && found->commit.txn != txn)
        found = found->next;
    return found;
}

static int pin_commit(artfile *file, uint64_t txn, snapshot **pinned)
{
    if (!(file->flags & ARTFILE_IMMUTABLE)) {
        int descriptor;
        TRY(file_lock_descriptor(file, &descriptor));
        TRY(lock_pin(descriptor, file->where.path, txn));
    }
    snapshot *made = memory_allocate(sizeof *made);
    int result = made ? open_if_still_named(file, txn, made) : fail_no_memory();
    if (result) {
        unpin(file, txn);
        free(made);
        return result;
    }
    prepare_for_lookups(file, made);
    made->fork_epoch = fork_epoch;
    ASSERT_INVARIANT(F1, !find_pinned(file, txn));
    made->next = file->snapshots;
    file->snapshots = *pinned = made;
    return 0;
}

static int find_or_pin_newest(artfile *file, snapshot **found)
{
    TRY(read_slots(file));
    uint64_t txn = file->slots.slots[newest_slot(file)].txn;
    *found = find_pinned(file, txn);
    return *found ? 0 : pin_commit(file, txn, found);
}

int snapshot_acquire(artfile *file, snapshot **acquired)
{
    snapshot *found = file->newest;
    if (!found || !slots_unchanged(file->map->lookup_base, &file->slots)) {
        int result;
        do {
            result = find_or_pin_newest(file, &found);
        } while (result == LOOK_AGAIN);
        TRY(result);
        if (file->slots.slots[newest_slot(file)].txn == found->commit.txn)
            file->newest = found;
    }
    found->users++;
    *acquired = found;
    return 0;
}

void snapshot_release(artfile *file, snapshot *shared)
{
    if (--shared->users > 0)
        return;
    if (shared->fork_epoch == fork_epoch) { /* an inherited one is neither listed nor pinned */
        snapshot **link = &file->snapshots;
        while (*link != shared)
            link = &(*link)->next;
        *link = shared->next;
        unpin(file, shared->commit.txn);
    }
    if (file->newest == shared)
        file->newest = NULL;
    router_cache_free(&shared->verified);
    mapping_release(shared->map);
    free(shared);
}
