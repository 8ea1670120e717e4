#include "simulator.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/hooks.h"
#include "storage/disk.h"

simulation simulator;

typedef struct {
    disk common;
    disk *real;
    size_t lost_syncs; /* that this descriptor knows of: the kernel tells each one once */
    bool has_linked;

    /* What was written since the last sync. */
    bool wrote_header, wrote_slot;
    /* The writes to one slot's block so far, and whether any of them changed its commit. */
    size_t slot_block, slot_writes;
    bool slot_is_new;
} simulated_disk;

static disk *real_of(disk *common)
{
    return ((simulated_disk *)common)->real;
}

static fault ask(operation next)
{
    fault answer = simulator.halted ? DEATH : simulator.before(&next);
    simulator.halted = answer == POWER_CUT || answer == DEATH;
    return answer;
}

static int error_of(fault answer)
{
    static const int errors[FAULTS] = {[POWER_CUT] = EIO,
                                       [DEATH] = EIO,
                                       [FULL_DISK] = ENOSPC,
                                       [IO_ERROR] = EIO,
                                       [INTERRUPTION] = EINTR};
    return -errors[answer];
}

static uint64_t cached_txn(size_t block)
{
    uint8_t bytes[BLOCK_BYTES];
    require(pread(simulator.cache, bytes, BLOCK_BYTES, (off_t)block) == BLOCK_BYTES, "pread");
    return larger(load64(bytes + SLOT_TXN), load64(bytes + SLOT_COPY_DISTANCE + SLOT_TXN));
}

static void note_write(simulated_disk *self, size_t offset, const uint8_t *bytes)
{
    enum { WRITES_TO_A_SLOT = 3 };
    size_t block = offset / BLOCK_BYTES * BLOCK_BYTES;
    self->wrote_header |= offset == 0;
    self->wrote_slot = block > 0 && block < SEGMENTS_START;
    if (!self->wrote_slot || offset % SLOT_COPY_DISTANCE != 0)
        return;
    if (block != self->slot_block || !self->common.tears_words ||
        self->slot_writes == WRITES_TO_A_SLOT) {
        self->slot_writes = 0;
        self->slot_is_new = false;
    }
    self->slot_block = block;
    self->slot_writes++;
    self->slot_is_new |= load64(bytes + SLOT_TXN) != cached_txn(block);
}

/* How much of a write is done before the fault strikes. */
static size_t part_written(const disk *common, fault answer, size_t size)
{
    uint64_t *random = &simulator.disk.random;
    size_t unit = common->tears_words ? 8 : BLOCK_BYTES;
    if (answer == NO_FAULT)
        return size;
    if (answer == SHORT_WRITE)
        return random_between(random, 1, larger(size - 1, 1));
    if (answer == INTERRUPTION)
        return 0;
    return one_in(random, 2) ? size : random_below(random, size) / unit * unit;
}

static ssize_t simulate_write(disk *common, uint64_t offset, const void *bytes, size_t size)
{
    if (simulator.halted)
        return -EIO;
    fault answer = ask((operation){WRITE, offset, size, bytes});
    size_t part = part_written(common, answer, size);
    if (part == 0)
        return error_of(answer);
    note_write((simulated_disk *)common, offset, bytes);
    disk *real = real_of(common);
    require(real->operations->write(real, offset, bytes, part) == (ssize_t)part, "write");
    /* No other process's drain flushes what a dead one left in the processor's cache. */
    if (answer == DEATH && common->tears_words)
        medium_write_unflushed(&simulator.disk, offset, bytes, part);
    else
        medium_write(&simulator.disk, offset, bytes, part);
    return error_of(answer) ? error_of(answer) : (ssize_t)part;
}

static barrier name_barrier(const simulated_disk *self)
{
    if (self->wrote_header)
        return AFTER_HEADER;
    if (!self->wrote_slot)
        return simulator.committing ? AFTER_DATA : AFTER_UNSYNCED_DATA;
    if (self->common.tears_words && self->slot_writes < 3)
        return self->slot_writes == 1 ? AFTER_KEPT_COPY : AFTER_FIRST_COPY;
    if (self->slot_block > (size_t)DURABLE_SLOTS * BLOCK_BYTES) /* the last unsynced commit's */
        return AFTER_UNSYNCED_DATA;
    if (!self->slot_is_new)
        return AFTER_OTHERS_SLOT;
    return simulator.committing ? AFTER_SLOT : AFTER_PROMOTED_SLOT;
}

static bool is_skipped(barrier name)
{
    simulator.barriers[name]++;
    return name == simulator.skipped;
}

static int simulate_sync(disk *common)
{
    simulated_disk *self = (simulated_disk *)common;
    fault answer = ask((operation){.kind = SYNC});
    if (answer == IO_ERROR || answer == FULL_DISK) {
        medium_lose_writes(&simulator.disk);
        self->lost_syncs = ++simulator.lost_syncs;
        simulator.failed_syncs++;
    }
    if (error_of(answer))
        return error_of(answer);
    if (!is_skipped(name_barrier(self)))
        medium_sync(&simulator.disk, !common->tears_words || common->length_changed);
    self->wrote_header = self->wrote_slot = false;
    self->real->length_changed = common->length_changed;
    require(self->real->operations->sync(self->real) == 0, "sync");
    if (self->lost_syncs == simulator.lost_syncs)
        return 0;
    self->lost_syncs = simulator.lost_syncs;
    simulator.failed_syncs++;
    return -EIO;
}

static int simulate_resize(disk *common, uint64_t length)
{
    int result = error_of(ask((operation){.kind = RESIZE, .offset = length}));
    if (result)
        return result;
    medium_resize(&simulator.disk, length);
    return real_of(common)->operations->resize(real_of(common), length);
}

static int simulate_reserve(disk *common, uint64_t offset, uint64_t size)
{
    int result = error_of(ask((operation){RESERVE_BLOCKS, offset, size, NULL}));
    return result ? result : real_of(common)->operations->reserve(real_of(common), offset, size);
}

static int simulate_punch(disk *common, uint64_t offset, uint64_t size)
{
    int result = error_of(ask((operation){PUNCH, offset, size, NULL}));
    if (result)
        return result;
    medium_punch(&simulator.disk, offset, size);
    return real_of(common)->operations->punch(real_of(common), offset, size);
}

/* Any write may reach the disk early anyway. */
static void simulate_writeback(disk *common, uint64_t offset, uint64_t size)
{
    (void)common, (void)offset, (void)size;
}

static int simulate_link(disk *common, int directory, const char *temporary, const char *name)
{
    int result = error_of(ask((operation){.kind = LINK}));
    if (result == 0)
        result = real_of(common)->operations->link(real_of(common), directory, temporary, name);
    if (result == 0)
        simulator.disk.linked = ((simulated_disk *)common)->has_linked = true;
    return result;
}

static int simulate_directory_sync(disk *common, int directory)
{
    int result = error_of(ask((operation){.kind = SYNC_DIRECTORY}));
    if (result)
        return result;
    if (!is_skipped(((simulated_disk *)common)->has_linked ? AFTER_LINK : AFTER_OTHERS_LINK))
        simulator.disk.link_is_durable = simulator.disk.linked;
    return real_of(common)->operations->sync_directory(real_of(common), directory);
}

static void simulate_close(disk *common)
{
    disk_close(real_of(common));
    free(common);
}

static void close_cache(void)
{
    if (simulator.cache >= 0)
        close(simulator.cache);
    simulator.cache = -1;
}

static disk *wrap(disk *real, int descriptor)
{
    static const disk_operations operations = {
        .write = simulate_write,
        .sync = simulate_sync,
        .resize = simulate_resize,
        .reserve = simulate_reserve,
        .punch = simulate_punch,
        .start_writeback = simulate_writeback,
        .link = simulate_link,
        .sync_directory = simulate_directory_sync,
        .close = simulate_close,
    };
    if (lseek(descriptor, 0, SEEK_END) == 0) { /* a new file */
        close_cache();
        simulator.cache = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
        medium_erase(&simulator.disk);
        simulator.disk.tears_words = real->tears_words;
    }
    simulated_disk *self = malloc(sizeof *self);
    require(self, "malloc");
    *self = (simulated_disk){.common = *real, .real = real, .lost_syncs = simulator.lost_syncs};
    self->common.operations = &operations;
    return &self->common;
}

void simulator_start(const char *wreck_path, uint64_t seed, fault (*before)(const operation *next))
{
    simulator = (simulation){.before = before, .cache = -1};
    medium_open(&simulator.disk, wreck_path, seed);
    hooks.wrap_disk = wrap;
}

void simulator_stop(void)
{
    hooks.wrap_disk = NULL;
    close_cache();
    medium_close(&simulator.disk);
}
