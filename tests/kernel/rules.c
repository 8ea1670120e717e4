#include "rules.h"

#include <stdio.h>
#include <unistd.h>

#include "base/bytes.h"
#include "replay.h"
#include "txn/verify_commit.h"
#include "versions.h"

#define AFTER_THE_CUT "after-the-cut.art"

typedef struct {
    trace whole;
    const event *next;
    replay *file;
    tally seen;
} checker;

static void print_events_before(const checker *self)
{
    enum { SHOWN = 25 };
    static const char *const names[] = {"write",  "store",       "resize",    "extend",
                                        "punch",  "drain",       "fdatasync", "fsync",
                                        "syncfs", "failed sync", "name",      "promise"};
    size_t last = (size_t)(self->next - self->whole.events);
    for (size_t i = last - smaller(last, SHOWN); i <= last; i++) {
        const event *at = &self->whole.events[i];
        fprintf(stderr, "%5zu %-11s inode %ju, offset %ju, size %ju\n", i, names[at->kind],
                (uintmax_t)at->file, (uintmax_t)at->offset, (uintmax_t)at->size);
    }
}

static void require(const checker *self, bool holds, const char *breach)
{
    if (holds)
        return;
    print_events_before(self);
    fail_at(__FILE__, __LINE__, "%s; the library's last error: %s", breach, artfile_error_detail());
}

static uint64_t slot_start(size_t index)
{
    return (1 + index) * BLOCK_BYTES;
}

/* The higher of the two copies' values. */
static uint64_t slot_field(const checker *self, size_t index, size_t field)
{
    const uint8_t *at = self->file->cache.bytes + slot_start(index) + field;
    return larger(load64(at), load64(at + SLOT_COPY_DISTANCE));
}

/* The version that a power cut would leave now, if it spared `write`, which may be NULL. */
static uint64_t version_on_disk(const checker *self, const event *write)
{
    write_file(AFTER_THE_CUT, self->file->disk.bytes, self->file->disk.size);
    if (write) {
        FILE *stream = fopen(AFTER_THE_CUT, "r+b");
        expect(stream && fseek(stream, (long)write->offset, SEEK_SET) == 0);
        expect(fwrite(write->bytes, 1, write->size, stream) == write->size && fclose(stream) == 0);
    }
    uint64_t version = version_in_file(AFTER_THE_CUT);
    unlink(AFTER_THE_CUT);
    return version;
}

static bool holds_newest_commit(const checker *self, size_t index)
{
    uint64_t durable = larger(slot_field(self, 0, SLOT_TXN), slot_field(self, 1, SLOT_TXN));
    return slot_field(self, index, SLOT_TXN) > slot_field(self, index ^ 1, SLOT_TXN) &&
           (index < DURABLE_SLOTS || slot_field(self, index, SLOT_BASE_TXN) == durable);
}

static void check_slot_write(checker *self, const event *write)
{
    size_t index = write->offset / BLOCK_BYTES - 1;
    if (memcmp(self->file->cache.bytes + write->offset, write->bytes, write->size) == 0)
        return;
    if (writes_through_libpmem())
        require(self,
                write->size <= SLOT_COPY_DISTANCE &&
                    replay_is_on_disk(self->file, write->offset ^ SLOT_COPY_DISTANCE, SLOT_BYTES),
                "K6: both copies of a slot are in flight");
    if (load64(write->bytes + SLOT_TXN) == slot_field(self, index, SLOT_TXN))
        return; /* the second copy */
    require(self, !holds_newest_commit(self, index), "K3: the newest commit's slot is overwritten");
    if (index >= DURABLE_SLOTS) {
        self->seen.provisional_commits++;
        return;
    }
    require(self, version_on_disk(self, write) != NO_VERSION,
            "K4: a durable slot names what the disk lacks");
    self->seen.durable_commits++;
}

static void check_creation(const checker *self, const event *change)
{
    const replay *file = self->file;
    if (file->directory && change->offset == 0 && !file->cache.bytes[0])
        require(self,
                file->disk.size >= SEGMENTS_START + GUARD_BYTES &&
                    replay_is_on_disk(file, BLOCK_BYTES, SLOT_COUNT * BLOCK_BYTES),
                "K1: a named file gets its header before its slots are on the disk");
}

static bool spares_commits_on_disk(const checker *self, const event *write)
{
    const image *kept = &self->file->disk;
    uint8_t *bytes = calloc(1, MAX_FILE_BYTES);
    memcpy(bytes, kept->bytes, kept->size);
    memset(bytes + write->offset, 0xA5, write->size);
    slot_set set;
    bool spares = slots_read(bytes, INDEX, &set) == 0;
    for (size_t index = 0; spares && index < DURABLE_SLOTS; index++) {
        const slot *commit = &set.slots[index];
        view named = {.base = bytes, .limit = commit->length - GUARD_BYTES, .path = INDEX};
        named.verify = true;
        spares = verify_commit(&named, load32(bytes + HEADER_SEGMENT_SHIFT), commit) == 0;
    }
    free(bytes);
    return spares;
}

static void check_change(checker *self, const event *change)
{
    bool has_header = self->file->cache.bytes[0];
    require(self, change->has_lock || !self->file->directory,
            "K2: a change without the writer's lock");
    if (change->kind == EVENT_EXTEND)
        return;
    if (change->offset == 0 || !has_header) {
        check_creation(self, change);
        return;
    }
    if (change->offset < SEGMENTS_START) {
        require(self, change->bytes, "the slots are punched or cut off");
        check_slot_write(self, change);
        return;
    }
    bool grows = change->kind == EVENT_RESIZE && change->offset >= self->file->cache.size;
    require(self,
            replay_is_on_disk(self->file, slot_start(0), DURABLE_SLOTS * BLOCK_BYTES) || grows ||
                (change->bytes && spares_commits_on_disk(self, change)),
            "K5: data changes while the disk lacks a durable slot");
    self->seen.punches += change->kind == EVENT_PUNCH;
    self->seen.cuts += change->kind == EVENT_RESIZE && change->offset < self->file->cache.size;
}

static void check_name(checker *self)
{
    const replay *file = self->file;
    require(self,
            file->disk.size == file->cache.size && replay_is_on_disk(file, 0, file->cache.size),
            "K1: the file is named before it is on the disk");
    self->seen.names++;
}

static void check_promise(checker *self, uint64_t version)
{
    const replay *file = self->file;
    require(self, file->is_directory_synced && file->is_link_count_synced,
            "K7: the file's name is not on the disk");
    require(self, version_on_disk(self, NULL) == version, "K7: the version is not on the disk");
    self->seen.promises++;
}

static void check_event(checker *self, const event *next)
{
    if (next->kind <= EVENT_PUNCH)
        check_change(self, next);
    else if (next->kind == EVENT_NAME)
        check_name(self);
    else if (next->kind == EVENT_PROMISE)
        check_promise(self, next->version);
}

tally check_rules(const char *path)
{
    checker self = {.whole = trace_stop(), .file = replay_create(inode_of(path))};
    for (size_t i = 0; i < self.whole.count; i++) {
        self.next = &self.whole.events[i];
        if (self.next->file == self.file->file)
            check_event(&self, self.next);
        replay_apply(self.file, self.next);
    }
    image real = read_image(path);
    const image *replayed = &self.file->cache;
    require(&self, real.size == replayed->size && !memcmp(real.bytes, replayed->bytes, real.size),
            "the file was changed by a call that trace.c does not record");
    free(real.bytes);
    replay_free(self.file);
    return self.seen;
}
