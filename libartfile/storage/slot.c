#include "storage/slot.h"

#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>

#include "base/cancel.h"
#include "base/checksum.h"
#include "base/view.h"

/* Both copies can look torn to a reader that races a writer, but not for long. */
enum { READ_ATTEMPTS = 1000 };

#define NO_MARK UINT64_MAX

void slot_encode(const slot *record, uint8_t *bytes)
{
    store32(bytes + SLOT_NEXT_TREE_ID, record->next_tree_id);
    store64(bytes + SLOT_TXN, record->txn);
    store64(bytes + SLOT_LENGTH, record->length);
    store64(bytes + SLOT_CATALOG_REFERENCE, record->catalog);
    store64(bytes + SLOT_CATALOG_COUNT, record->catalog_count);
    store32(bytes + SLOT_CATALOG_CHECKSUM, record->catalog_checksum);
    store32(bytes + SLOT_TABLE_CHECKSUM, record->table_checksum);
    store64(bytes + SLOT_TABLE_REFERENCE, record->table);
    store64(bytes + SLOT_SEGMENT_COUNT, record->segment_count);
    store64(bytes + SLOT_HEADS, record->heads[0]);
    store64(bytes + SLOT_HEADS + 8, record->heads[1]);
    store64(bytes + SLOT_SHRUNK_TXN, record->shrunk_txn);
    store32(bytes + SLOT_SWEEP_STEP, record->sweep_step);
    store32(bytes + SLOT_BASE_CHECKSUM, record->base_checksum);
    store64(bytes + SLOT_SWEEP_RANK, record->sweep_rank);
    store64(bytes + SLOT_BASE_TXN, record->base_txn);
    store64(bytes + SLOT_ORIGIN, record->origin);
    store64(bytes + SLOT_DAMAGED_OFFSET, record->damaged_offset);
    store64(bytes + SLOT_SPILLS, record->spills);
    store32(bytes + SLOT_WRITE_FEATURES, record->write_features);
    store32(bytes + SLOT_READ_FEATURES, record->read_features);
    store64(bytes + SLOT_LAST_TAGGED, record->last_tagged);
    store64(bytes + SLOT_LAST_UNTAGGED, record->last_untagged);
    memcpy(bytes + SLOT_RESERVED, record->reserved, sizeof record->reserved);
}

static slot decode(const uint8_t *bytes)
{
    slot record = {.next_tree_id = load32(bytes + SLOT_NEXT_TREE_ID),
                   .txn = load64(bytes + SLOT_TXN),
                   .length = load64(bytes + SLOT_LENGTH),
                   .catalog = load64(bytes + SLOT_CATALOG_REFERENCE),
                   .catalog_count = load64(bytes + SLOT_CATALOG_COUNT),
                   .catalog_checksum = load32(bytes + SLOT_CATALOG_CHECKSUM),
                   .table_checksum = load32(bytes + SLOT_TABLE_CHECKSUM),
                   .table = load64(bytes + SLOT_TABLE_REFERENCE),
                   .segment_count = load64(bytes + SLOT_SEGMENT_COUNT),
                   .heads = {load64(bytes + SLOT_HEADS), load64(bytes + SLOT_HEADS + 8)},
                   .shrunk_txn = load64(bytes + SLOT_SHRUNK_TXN),
                   .sweep_step = load32(bytes + SLOT_SWEEP_STEP),
                   .base_checksum = load32(bytes + SLOT_BASE_CHECKSUM),
                   .sweep_rank = load64(bytes + SLOT_SWEEP_RANK),
                   .base_txn = load64(bytes + SLOT_BASE_TXN),
                   .origin = load64(bytes + SLOT_ORIGIN),
                   .damaged_offset = load64(bytes + SLOT_DAMAGED_OFFSET),
                   .spills = load64(bytes + SLOT_SPILLS),
                   .write_features = load32(bytes + SLOT_WRITE_FEATURES),
                   .read_features = load32(bytes + SLOT_READ_FEATURES),
                   .last_tagged = load64(bytes + SLOT_LAST_TAGGED),
                   .last_untagged = load64(bytes + SLOT_LAST_UNTAGGED)};
    memcpy(record.reserved, bytes + SLOT_RESERVED, sizeof record.reserved);
    return record;
}

static bool is_plausible(const slot *record)
{
    return record->txn <= FORMAT_MAX_TXN && record->length >= EMPTY_INDEX_BYTES &&
           record->length <= FORMAT_MAX_LENGTH && record->length % BLOCK_BYTES == 0;
}

bool slot_decode(const uint8_t *bytes, slot *record)
{
    *record = decode(bytes);
    return is_plausible(record);
}

static bool read_block(const uint8_t *base, unsigned index, slot_set *set)
{
    bool any = false;
    set->marks[index] = NO_MARK;
    for (unsigned copy = 0; copy < SLOT_COPIES; copy++) {
        /* A private copy, so that the checksum vouches for the very bytes that are decoded. */
        uint8_t bytes[SLOT_BYTES];
        memcpy(bytes, base + slot_offset(index, copy), sizeof bytes);
        atomic_thread_fence(memory_order_acquire);
        uint32_t started = checksum_start_node(bytes, sizeof bytes);
        slot record = decode(bytes);
        if (checksum_finish(started, slot_offset(index, copy)) != load32(bytes) ||
            !is_plausible(&record))
            continue;
        if (any && record.txn == set->slots[index].txn)
            set->marks[index] = record.txn;
        if (any && record.txn <= set->slots[index].txn)
            continue;
        set->slots[index] = record;
        set->checksums[index] = checksum_finish(started, 0);
        set->winning_copy[index] = copy;
        any = true;
    }
    return any;
}

static void find_durable(slot_set *set)
{
    set->durable = set->slots[1].txn > set->slots[0].txn;
}

int features_check(const char *path, uint64_t to_read, uint64_t to_write)
{
    if (!to_read && !to_write)
        return 0;
    return fail(ARTFILE_TOO_NEW, "%s: needs the unknown %s feature %d; upgrade artfile", path,
                to_read ? "read" : "write", __builtin_ctzll(to_read ? to_read : to_write));
}

/* Provisional slots first: the other way round, a sync in between would make them look void and
 * hide their commits. */
int slots_read(const uint8_t *base, const char *path, slot_set *set)
{
    for (unsigned index = SLOT_COUNT; index-- > 0;) {
        for (int attempt = 1; !read_block(base, index, set); attempt++) {
            if (attempt == READ_ATTEMPTS)
                return fail_damaged(path, slot_offset(index, 0), "root slot %u has no valid copy",
                                    index);
            (void)sched_yield();
        }
    }
    find_durable(set);
    return slots_check_features(set, path, false);
}

int slots_check_features(const slot_set *set, const char *path, bool for_writing)
{
    uint32_t to_read = 0, to_write = 0;
    for (unsigned index = 0; index < SLOT_COUNT; index++) {
        if (slot_is_live(set, index)) {
            to_read |= set->slots[index].read_features;
            to_write |= set->slots[index].write_features & ~SLOT_KNOWN_WRITE_FEATURES;
        }
    }
    return features_check(path, to_read, for_writing ? to_write : 0);
}

/* Either copy may be the first to change, and a writer may die before it reaches the other. */
bool slots_unchanged(const uint8_t *base, const uint64_t marks[SLOT_COUNT])
{
    bool same = true;
    for (unsigned index = 0; index < SLOT_COUNT; index++) {
        same &= marks[index] != NO_MARK;
        for (unsigned copy = 0; copy < SLOT_COPIES; copy++) {
            const volatile uint64_t *txn =
                (const void *)(base + slot_offset(index, copy) + SLOT_TXN);
            same &= *txn == marks[index];
        }
    }
    return same;
}

static uint64_t txn_offset(unsigned copy_of_all)
{
    return slot_offset(copy_of_all / SLOT_COPIES, copy_of_all % SLOT_COPIES) + SLOT_TXN;
}

static uint64_t mapped_txn(const uint8_t *base, unsigned copy_of_all)
{
    return *(const volatile uint64_t *)(const void *)(base + txn_offset(copy_of_all));
}

/* Numbers only rise. So if the mapping shows the same before and after, no commit came between. */
bool slots_are_stale(const uint8_t *base, int descriptor)
{
    DEFER_CANCELLATION;
    uint64_t before[SLOT_COUNT * SLOT_COPIES];
    uint8_t stored[SLOT_COUNT * BLOCK_BYTES];
    for (unsigned i = 0; i < SLOT_COUNT * SLOT_COPIES; i++)
        before[i] = mapped_txn(base, i);
    if (pread(descriptor, stored, sizeof stored, BLOCK_BYTES) != sizeof stored)
        return false;
    atomic_thread_fence(memory_order_acquire);
    for (unsigned i = 0; i < SLOT_COUNT * SLOT_COPIES; i++)
        if (load64(stored + txn_offset(i) - BLOCK_BYTES) != before[i] &&
            mapped_txn(base, i) == before[i])
            return true;
    return false;
}

bool slot_is_live(const slot_set *set, unsigned index)
{
    const slot *record = &set->slots[index];
    return index < DURABLE_SLOTS ||
           (record->txn > record->base_txn && record->base_txn == set->slots[set->durable].txn &&
            record->base_checksum == set->checksums[set->durable]);
}

unsigned slots_newest(const slot_set *set)
{
    unsigned newest = set->durable;
    for (unsigned index = DURABLE_SLOTS; index < SLOT_COUNT; index++)
        if (slot_is_live(set, index) && set->slots[index].txn > set->slots[newest].txn)
            newest = index;
    return newest;
}

uint64_t slots_highest_txn(const slot_set *set)
{
    uint64_t highest = 0;
    for (unsigned index = 0; index < SLOT_COUNT; index++)
        highest = larger(highest, set->slots[index].txn);
    return highest;
}

/* Gives the checksum so far, which is the same for both copies. */
static uint32_t encode_copies(const slot *record, unsigned index, uint8_t block[BLOCK_BYTES])
{
    memset(block, 0, BLOCK_BYTES);
    slot_encode(record, block);
    memcpy(block + SLOT_COPY_DISTANCE, block, SLOT_BYTES);
    uint32_t started = checksum_start_node(block, SLOT_BYTES);
    for (unsigned copy = 0; copy < SLOT_COPIES; copy++)
        store32(block + (size_t)copy * SLOT_COPY_DISTANCE,
                checksum_finish(started, slot_offset(index, copy)));
    return started;
}

void slot_encode_block(const slot *record, unsigned index, uint8_t block[BLOCK_BYTES])
{
    (void)encode_copies(record, index, block);
}

static int write_copy(disk *target, const char *path, const uint8_t *block, unsigned index,
                      unsigned copy)
{
    return disk_write(target, path, slot_offset(index, copy),
                      block + (size_t)copy * SLOT_COPY_DISTANCE, SLOT_BYTES);
}

/* One copy at a time, so that the other is whole on the medium. The copy that reads as whole may
 * not have reached it yet, if its writer died: storing the same bytes again cannot tear it. */
static int write_copies_in_turn(disk *target, const char *path, const slot_set *set, unsigned index,
                                const uint8_t *block)
{
    uint8_t old_block[BLOCK_BYTES];
    unsigned whole = set->winning_copy[index];
    slot_encode_block(&set->slots[index], index, old_block);
    TRY(write_copy(target, path, old_block, index, whole));
    TRY(disk_sync(target, path));
    TRY(write_copy(target, path, block, index, 1 - whole));
    TRY(disk_sync(target, path));
    return write_copy(target, path, block, index, whole);
}

int slot_write(disk *target, const char *path, slot_set *set, unsigned index, const slot *record)
{
    uint8_t block[BLOCK_BYTES];
    uint32_t started = encode_copies(record, index, block);
    TRY(target->tears_words ? write_copies_in_turn(target, path, set, index, block)
                            : disk_write(target, path, slot_offset(index, 0), block, sizeof block));
    set->slots[index] = *record;
    set->checksums[index] = checksum_finish(started, 0);
    set->winning_copy[index] = 0;
    set->marks[index] = record->txn;
    find_durable(set);
    return 0;
}
