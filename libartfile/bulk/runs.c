#include "bulk/runs.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/cancel.h"
#include "base/retry.h"
#include "node/leaf_write.h"
#include "storage/create.h"

struct run_reader {
    entry next; /* its key is NULL at the end of the run */
    uint8_t *buffer;
    size_t at, filled, capacity;
    uint64_t offset, end;
};

int runs_append(run_file *self, const uint8_t *bytes, size_t size)
{
    if (self->descriptor < 0)
        TRY(create_scratch(self->directory, &self->descriptor));
    for (size_t done = 0; done < size;) {
        ssize_t written = TEMP_FAILURE_RETRY(
            pwrite(self->descriptor, bytes + done, size - done, (off_t)self->length));
        if (written <= 0)
            return fail_system(written ? errno : EIO, self->directory, "write a temporary file");
        done += (size_t)written;
        self->length += (size_t)written;
    }
    return 0;
}

int runs_end_run(run_file *self)
{
    TRY(RESERVE(self->runs, self->capacity, self->count + 1));
    self->runs[self->count++] = (sorted_run){self->start, self->length, self->merged.merges};
    self->start = self->length;
    return 0;
}

size_t runs_first_to_merge(const run_file *self)
{
    size_t first = self->count - 2;
    while (first > 0 && self->runs[first - 1].merges == self->runs[first].merges)
        first--;
    return first;
}

static int refill(const run_file *self, run_reader *reader)
{
    reader->filled -= reader->at;
    // NOLINTNEXTLINE(clang-analyzer-core.NonNullParamChecker): every reader has a buffer
    memmove(reader->buffer, reader->buffer + reader->at, reader->filled);
    reader->at = 0;
    size_t wanted = smaller(reader->capacity - reader->filled, reader->end - reader->offset);
    ssize_t size = TEMP_FAILURE_RETRY(
        pread(self->descriptor, reader->buffer + reader->filled, wanted, (off_t)reader->offset));
    if (size <= 0)
        return fail_system(size ? errno : EIO, self->directory, "read a temporary file");
    reader->filled += (size_t)size;
    reader->offset += (size_t)size;
    return 0;
}

static int advance(const run_file *self, run_reader *reader)
{
    for (;;) {
        const uint8_t *at = reader->buffer + reader->at;
        size_t left = reader->filled - reader->at;
        if (LIKELY(left >= RUN_ITEM_HEADER + ITEM_HEADER)) {
            reader->next = item_entry(at + RUN_ITEM_HEADER, load16(at));
            size_t size = RUN_ITEM_HEADER + item_size(&reader->next);
            if (LIKELY(size <= left)) {
                reader->at += size;
                return 0;
            }
        }
        if (left == 0 && reader->offset == reader->end) {
            reader->next.key = NULL;
            return 0;
        }
        TRY(refill(self, reader));
    }
}

/* Of equal keys the earlier run's wins, so they stay in the order added. */
ALWAYS_INLINE void play(run_file *self, size_t match)
{
    uint32_t first = self->winners[2 * match];
    uint32_t second = self->winners[2 * match + 1];
    const entry *a = &self->readers[first].next;
    const entry *b = &self->readers[second].next;
    int order = !a->key ? 1 : !b->key ? -1 : key_compare(entry_key(a), entry_key(b));
    self->winners[match] = order < 0 || (order == 0 && first < second) ? first : second;
}

int runs_begin_merge(run_file *self, size_t first, size_t memory)
{
    const sorted_run *runs = self->runs + first;
    size_t count = self->count - first;
    size_t capacity =
        smaller(larger(memory / count, LEAST_RUN_BUFFER), (size_t)2 * LEAST_RUN_BUFFER);
    self->readers = memory_zeroed(count, sizeof *self->readers);
    self->winners = memory_zeroed(2 * count, sizeof *self->winners);
    if (!self->readers || !self->winners)
        return fail_no_memory();
    self->reader_count = count;
    for (size_t i = 0; i < count; i++) {
        self->readers[i] = (run_reader){.buffer = memory_allocate(capacity),
                                        .capacity = capacity,
                                        .offset = runs[i].start,
                                        .end = runs[i].end};
        TRY(self->readers[i].buffer ? advance(self, &self->readers[i]) : fail_no_memory());
        self->winners[count + i] = (uint32_t)i;
    }
    for (size_t match = count - 1; match > 0; match--)
        play(self, match);
    self->merged = (sorted_run){runs->start, self->length, runs->merges + 1};
    self->count = first;
    self->parting_before = 0;
    return 0;
}

static void free_readers(run_file *self)
{
    for (size_t i = 0; i < self->reader_count; i++)
        free(self->readers[i].buffer);
    free(self->readers);
    free(self->winners);
    self->readers = NULL;
    self->winners = NULL;
    self->reader_count = 0;
}

void runs_end_merge(run_file *self)
{
    free_readers(self);
    (void)fallocate(self->descriptor, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                    (off_t)self->merged.start, (off_t)(self->merged.end - self->merged.start));
    self->merged = (sorted_run){0};
}

static int take_least(run_file *self, batch *holder)
{
    run_reader *least = &self->readers[self->winners[1]];
    TRY(batch_add(holder, &least->next, entry_number(&least->next)));
    TRY(advance(self, least));
    for (size_t match = (self->reader_count + self->winners[1]) / 2; match > 0; match /= 2)
        play(self, match);
    return 0;
}

/* A chunk ends a leaf, so it should end where a leaf would: once it is full it learns how little
 * neighbouring keys share hereabouts, and stops at the next such parting. */
int runs_next_chunk(run_file *self, batch *holder, chunk *next)
{
    holder->used = holder->count = 0;
    bit_position parting = 0;
    for (size_t extra = 0, least_shared = SIZE_MAX;;) {
        const entry *coming = &self->readers[self->winners[1]].next;
        if (!coming->key) {
            parting = 0;
            break;
        }
        if (holder->count >= CHUNK_ENTRIES || holder->used >= CHUNK_BYTES) {
            artfile_bytes last =
                record_key(holder->items.bytes, batch_records(holder)[holder->count - 1]);
            parting = key_parting(last, entry_key(coming));
            size_t shared = byte_of_bit(parting);
            bool overfull = holder->used >= (size_t)2 * CHUNK_BYTES;
            if (extra++ < FULL_RUN_ENTRIES && !overfull)
                least_shared = smaller(least_shared, shared);
            else if (shared < coming->key_size && (shared <= least_shared || overfull))
                break;
        }
        TRY(take_least(self, holder));
    }
    *next = (chunk){holder->items.bytes, batch_records(holder), holder->count, self->parting_before,
                    parting};
    self->parting_before = parting;
    return holder->count ? 0 : ARTFILE_NOT_FOUND;
}

void runs_free(run_file *self)
{
    DEFER_CANCELLATION;
    free_readers(self);
    if (self->descriptor >= 0)
        (void)close(self->descriptor);
    free(self->runs);
}
