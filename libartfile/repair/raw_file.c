#include "repair/raw_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>

#include "storage/header.h"
#include "storage/lock.h"
#include "txn/verify_commit.h"

/* A copy can look torn to a reader that races a writer, for as long as that writer is kept
 * from running. These give it a second. */
enum { READ_ATTEMPTS = 1000, PAUSE_NANOSECONDS = 1000 * 1000 };

int raw_file_open(raw_file *self, const char *path)
{
    *self = (raw_file){0};
    TRY(location_open(&self->where, path, false));
    int result = header_read(self->where.descriptor, path, false, &self->segment_shift);
    if (result == 0)
        return 0;
    self->segment_shift = 0;
    error_save(&self->header_error, result);
    struct stat status;
    bool is_file = fstat(self->where.descriptor, &status) == 0 && S_ISREG(status.st_mode);
    return result == ARTFILE_DAMAGED || (result == ARTFILE_NOT_INDEX && is_file) ? 0 : result;
}

void raw_file_close(raw_file *self)
{
    if (self->mapped)
        (void)munmap((void *)self->bytes.base, self->mapped);
    location_close(&self->where);
}

/* Over zeros, which stand in for the guard and the slots that a short file lacks. */
static int map_file(raw_file *self)
{
    const char *path = self->where.path;
    uint64_t length;
    TRY(location_length(&self->where, &length));
    length = smaller(length, FORMAT_MAX_LENGTH);
    size_t size = larger(length, SEGMENTS_START) + GUARD_BYTES;
    void *base = mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (base == MAP_FAILED)
        return fail_system(errno, path, "map");
    self->mapped = size;
    self->bytes = (view){.base = base, .limit = length, .path = path, .verify = true};
    if (length > 0 && mmap(base, length, PROT_READ, MAP_SHARED | MAP_FIXED, self->where.descriptor,
                           0) == MAP_FAILED)
        return fail_system(errno, path, "map");
    return 0;
}

static bool writer_is_at_work(const raw_file *self)
{
    struct flock lock = {
        .l_type = F_RDLCK, .l_whence = SEEK_SET, .l_start = LOCK_WRITER_BYTE, .l_len = 1};
    return fcntl(self->where.descriptor, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

static bool fetch_copy(const raw_file *self, uint64_t offset, uint8_t *blocks)
{
    const uint8_t *stored = self->bytes.base + offset;
    for (int attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
        memcpy(blocks + offset, stored, SLOT_BYTES);
        if (checksum_of_node(blocks + offset, SLOT_BYTES, offset) == load32(blocks + offset))
            return true;
        if (!writer_is_at_work(self) && memcmp(blocks + offset, stored, SLOT_BYTES) == 0)
            break;
        (void)nanosleep(&(struct timespec){0, PAUSE_NANOSECONDS}, NULL);
    }
    return false;
}

static void give_up_slot(raw_file *self, unsigned index, uint8_t *blocks)
{
    const slot unused = {.length = EMPTY_INDEX_BYTES};
    slot_encode_block(&unused, index, blocks + slot_offset(index, 0));
    self->copy_is_damaged[index][0] = self->copy_is_damaged[index][1] = self->lost_a_slot = true;
}

int raw_file_read(raw_file *self)
{
    TRY(map_file(self));
    uint8_t blocks[SEGMENTS_START];
    for (unsigned index = SLOT_COUNT; index-- > 0;) {
        bool *damaged = self->copy_is_damaged[index];
        for (unsigned copy = 0; copy < SLOT_COPIES; copy++)
            damaged[copy] = !fetch_copy(self, slot_offset(index, copy), blocks);
        if (damaged[0] && damaged[1])
            give_up_slot(self, index, blocks);
    }
    /* A record can have the right checksum and impossible numbers. */
    int result;
    while ((result = slots_read(blocks, self->where.path, &self->slots)) == ARTFILE_DAMAGED)
        give_up_slot(self, (unsigned)(finding_of_error(0).offset / BLOCK_BYTES - 1) % SLOT_COUNT,
                     blocks);
    return result;
}

bool raw_file_is_foreign(const raw_file *self)
{
    /* header_read has looked for slots. */
    return self->header_error.code == ARTFILE_NOT_INDEX;
}

int raw_file_report(const raw_file *self, reporter *to)
{
    const char *path = self->where.path;
    if (self->header_error.code)
        TRY(report_if_damaged(to, ARTFILE_PART_FILE,
                              raw_file_is_foreign(self)
                                  ? fail_damaged(path, 0, "there is no header")
                                  : error_restore(&self->header_error)));
    for (unsigned index = 0; index < SLOT_COUNT; index++) {
        const bool *damaged = self->copy_is_damaged[index];
        if (damaged[0] && damaged[1])
            damage_set(path, slot_offset(index, 0), "root slot %u has no valid copy", index);
        else if (damaged[0] || damaged[1])
            damage_set(path, slot_offset(index, damaged[1]),
                       "a copy of root slot %u has the wrong checksum; the other is sound", index);
        else
            continue;
        TRY(report_finding(to, finding_of_error(ARTFILE_PART_SLOT)));
    }
    return 0;
}

int report_unsynced_loss(reporter *to, unsigned slot_index)
{
    return report_finding(
        to, (artfile_finding){.kind = ARTFILE_FINDING_NOTICE,
                              .part = ARTFILE_PART_SLOT,
                              .offset = slot_offset(slot_index, 0),
                              .what = "a commit that was never synced is incomplete, as "
                                      "after a power cut; readers take an earlier one"});
}

/* Gives ARTFILE_DAMAGED for a provisional commit that may have lost pages, and has. Without the
 * header there is no telling. */
static int verify_provisional(const raw_file *self, const slot *commit)
{
    if (!self->segment_shift || origin_is_locked(self->where.descriptor, commit->origin))
        return 0;
    view bytes = self->bytes;
    bytes.limit = commit->length - GUARD_BYTES;
    if (commit->length > self->bytes.limit)
        return ARTFILE_DAMAGED;
    return verify_recent(&bytes, self->segment_shift, commit,
                         &self->slots.slots[self->slots.durable], NULL);
}

int raw_file_newest_commit(const raw_file *self, reporter *to, slot *commit)
{
    const slot_set *set = &self->slots;
    unsigned later = set->slots[DURABLE_SLOTS + 1].txn > set->slots[DURABLE_SLOTS].txn;
    for (unsigned attempt = 0; attempt < SLOT_COUNT - DURABLE_SLOTS; attempt++) {
        unsigned index = DURABLE_SLOTS + (later ^ attempt);
        if (!slot_is_live(set, index))
            continue;
        *commit = set->slots[index];
        int result = verify_provisional(self, commit);
        if (result != ARTFILE_DAMAGED)
            return result;
        TRY(report_unsynced_loss(to, index));
    }
    *commit = set->slots[set->durable];
    return 0;
}

int raw_file_report_length(const raw_file *self, const slot *commit, reporter *to)
{
    if (commit->length <= self->bytes.limit || self->bytes.limit < EMPTY_INDEX_BYTES)
        return 0; /* the second is a fault of the header's */
    return report_if_damaged(to, ARTFILE_PART_FILE,
                             fail_damaged(self->where.path, self->bytes.limit,
                                          "the file is cut short, expected %" PRIu64 " bytes",
                                          commit->length));
}
