/* Opening the states that a power cut could leave. */
#include "storage/slot.h"
#include "trial_state.h"
#include "txn/verify_commit.h"

/* Salvage relies on the older durable slot, so its commit must be whole too. */
static void inspect_slots(uint64_t opened_txn)
{
    const medium *state = &simulator.disk;
    slot_set set;
    require(slots_read(state->wreck_bytes, trial.wreck_path, &set) == 0, "slots_read");
    uint64_t newest = 0;
    for (unsigned index = 0; index < SLOT_COUNT; index++)
        if (slot_is_live(&set, index))
            newest = larger(newest, set.slots[index].txn);
    note(UNSYNCED_COMMIT_KEPT, opened_txn > set.slots[set.durable].txn);
    note(UNSYNCED_COMMIT_REJECTED, opened_txn < newest);

    const slot *older = &set.slots[1 - set.durable];
    view bytes = {.base = state->wreck_bytes,
                  .limit = older->length - GUARD_BYTES,
                  .path = trial.wreck_path,
                  .verify = true};
    if (older->length > state->wreck_length)
        violation("a power cut leaves the file shorter than the older slot says");
    else if (trial.known_count % 8 == 0 && verify_commit(&bytes, MIN_SEGMENT_SHIFT, older) != 0)
        violation("a power cut damages the older slot's commit: %s", artfile_error_detail());
}

/* Mapping the wreck afresh for each state would take most of the time, in page faults. So the
 * linker sends the library's calls here, where it is lent the mapping that the medium has. */
static bool lends_mapping;

void *__real_mmap64(void *address, size_t size, int access, int flags, int descriptor, off_t from);
void *__wrap_mmap64(void *address, size_t size, int access, int flags, int descriptor, off_t from);
int __real_munmap(void *address, size_t size);
int __wrap_munmap(void *address, size_t size);

void *__wrap_mmap64(void *address, size_t size, int access, int flags, int descriptor, off_t from)
{
    return lends_mapping && descriptor >= 0
               ? simulator.disk.wreck_bytes
               : __real_mmap64(address, size, access, flags, descriptor, from);
}

int __wrap_munmap(void *address, size_t size)
{
    return lends_mapping && address == simulator.disk.wreck_bytes ? 0
                                                                  : __real_munmap(address, size);
}

static int digest_wreck(uint64_t *digest, uint64_t *txn)
{
    lends_mapping = true;
    int result = file_digest(trial.wreck_path, digest, txn);
    lends_mapping = false;
    return result;
}

static uint64_t open_wreck(void)
{
    uint64_t digest;
    uint64_t txn;
    if (digest_wreck(&digest, &txn) == 0)
        inspect_slots(txn);
    else
        violation("a power cut leaves damage: %s", artfile_error_detail());
    return digest;
}

/* A state that was seen before is judged again, since more may be acknowledged by now, but neither
 * opened nor counted again. */
static uint64_t digest_state(uint64_t hash)
{
    size_t at = (hash >> 1) % REMEMBERED_STATES;
    while (trial.known[at].hash && trial.known[at].hash != hash)
        at = (at + 1) % REMEMBERED_STATES;
    if (!trial.known[at].hash) {
        require(++trial.known_count < REMEMBERED_STATES, "too many states in one trial");
        trial.known[at] = (known_state){hash, open_wreck()};
        trial.sum->states++;
        note(COMMIT_UNDONE, trial.known[at].digest != trial.past.digests[trial.past.count - 1]);
    }
    return trial.known[at].digest;
}

void imagine_cuts(const operation *next)
{
    error_record interrupted;
    error_save(&interrupted, 0);
    trial.imagining = true;
    if (next)
        note_operation(next);
    for (size_t i = 0; i < trial.plan->cuts && !trial.violated; i++) {
        uint64_t hash = medium_imagine_cut(&simulator.disk);
        uint64_t digest = hash ? digest_state(hash) : ABSENT;
        if (history_find(&trial.past, trial.past.durable, digest) == SIZE_MAX)
            violation(hash ? "a power cut loses an acknowledged commit, or leaves part of one"
                           : "a power cut loses the file");
    }
    trial.imagining = false;
    error_load(&interrupted);
}

void imagine_rot(void)
{
    medium *state = &simulator.disk;
    slot_set set;
    uint64_t digest = ABSENT;
    uint64_t txn;
    if (medium_imagine_cut(state) && state->wreck_length >= EMPTY_INDEX_BYTES &&
        slots_read(state->wreck_bytes, trial.wreck_path, &set) == 0) {
        size_t at = slot_offset(set.durable, one_in(&state->random, 2)) +
                    random_below(&state->random, SLOT_BYTES);
        state->wreck_bytes[at] ^= 1;
        trial.imagining = true;
        digest_wreck(&digest, &txn);
        trial.imagining = false;
        state->wreck_bytes[at] ^= 1;
    }
    if (digest != trial.past.digests[trial.past.count - 1])
        violation("a power cut and one flipped bit in a slot lose an acknowledged commit: %s",
                  digest == ABSENT ? artfile_error_detail() : "it is another");
}
