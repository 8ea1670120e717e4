#include "txn/snapshot.h"

#include "base/invariant.h"
#include "base/memory.h"
#include "txn/pins.h"
#include "txn/tags.h"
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

/* A writer lists the pins after it reads the slots. So if a slot still names the commit once it is
 * pinned, every writer has seen either that slot or the pin. */
static int open_if_still_named(artfile *file, uint64_t txn, snapshot *opened)
{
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

/* The slots have just been read, so a lease that covers the commit was there before (P1). */
static int pin_and_open(artfile *file, uint64_t txn, snapshot *opened)
{
    if (!pins_cover(file, txn)) {
        TRY(pins_take(file, txn));
        TRY(read_slots(file));
    }
    return open_if_still_named(file, txn, opened);
}

static int pin_commit(artfile *file, uint64_t txn, snapshot **pinned)
{
    snapshot *made = memory_allocate(sizeof *made);
    if (!made)
        return fail_no_memory();
    int result = pin_and_open(file, txn, made);
    if (result) {
        pins_drop(file, txn);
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

int snapshot_acquire(artfile *file, snapshot **acquired, sighting *seen)
{
    snapshot *found = file->newest;
    if (!found || !slots_unchanged(file->map->lookup_base, file->slots.marks)) {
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
    *seen = (sighting){.was_newest = found == file->newest, .rejections = file->rejections};
    memcpy(seen->marks, file->slots.marks, sizeof seen->marks);
    return 0;
}

void snapshot_release(artfile *file, snapshot *shared)
{
    if (--shared->users > 0)
        return;
    if (shared->fork_epoch == fork_epoch) { /* an inherited one is neither listed nor pinned */
        snapshot **link = &file->snapshots;
        while (*link && *link != shared)
            link = &(*link)->next;
        *link = shared->next;
        pins_drop(file, shared->commit.txn);
    }
    if (file->newest == shared)
        file->newest = NULL;
    router_cache_free(&shared->verified);
    mapping_release(shared->map);
    free(shared);
}

/* ---- Tagged commits ---- */

/* In the newest commit, which `*holder` keeps pinned if this gives 0. */
static int find_tag(artfile *file, const char *name, snapshot **holder, slot *tagged)
{
    sighting seen;
    TRY(snapshot_acquire(file, holder, &seen));
    int result = tag_resolve(&(*holder)->for_lookups, &(*holder)->commit, name, tagged);
    if (result)
        snapshot_release(file, *holder);
    return result;
}

/* Lists it at once, so that the end of a lease leaves its pin alone. It reads none of its bytes. */
static int pin_unconfirmed(artfile *file, const slot *tagged, snapshot **pinned)
{
    snapshot *made = memory_allocate(sizeof *made);
    if (!made)
        return fail_no_memory();
    *made = (snapshot){.commit = *tagged, .users = 1, .fork_epoch = fork_epoch};
    int result = file_map(file, tagged->length, &made->map, &made->bytes);
    if (result == 0 && !pins_cover(file, tagged->txn) &&
        (result = pins_take_alone(file, tagged->txn)) != 0)
        mapping_release(made->map);
    if (result) {
        free(made);
        return result;
    }
    made->for_lookups = made->bytes;
    made->next = file->snapshots;
    file->snapshots = *pinned = made;
    return 0;
}

/* K2. A writer lists the pins after it reads the tags. So if the tag is still there once its commit
 * is pinned, every writer has seen either the tag or the pin. */
static int confirm_tag(artfile *file, const char *name, snapshot *pinned)
{
    snapshot *holder;
    slot tagged;
    TRY(find_tag(file, name, &holder, &tagged));
    snapshot_release(file, holder);
    if (tagged.txn != pinned->commit.txn)
        return LOOK_AGAIN;
    /* The file may have been cut shorter before the pin was there. */
    pinned->commit.length = smaller(pinned->commit.length, tagged.length);
    pinned->bytes.limit = pinned->commit.length - GUARD_BYTES;
    prepare_for_lookups(file, pinned);
    return 0;
}

static int find_or_pin_tagged(artfile *file, const char *name, snapshot **found)
{
    snapshot *holder;
    slot tagged;
    TRY(find_tag(file, name, &holder, &tagged));
    *found = find_pinned(file, tagged.txn);
    bool is_new = !*found;
    if (!is_new)
        (*found)->users++;
    int result = is_new ? pin_unconfirmed(file, &tagged, found) : 0;
    if (result == 0 && is_new && (result = confirm_tag(file, name, *found)) != 0)
        snapshot_release(file, *found);
    snapshot_release(file, holder);
    return result;
}

int snapshot_acquire_tagged(artfile *file, const char *name, snapshot **acquired)
{
    int result;
    do {
        result = find_or_pin_tagged(file, name, acquired);
    } while (result == LOOK_AGAIN);
    return result;
}

int snapshot_list_own(artfile *file, const snapshot *except, txn_set *set)
{
    linger_evict(file);
    for (const snapshot *own = file->snapshots; own; own = own->next)
        if (own != except || own->users > 1)
            TRY(txn_set_add(set, own->commit.txn, own->commit.txn));
    return 0;
}
