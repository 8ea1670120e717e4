#include "replay.h"

#include "base/bytes.h"

replay *replay_create(ino_t file)
{
    replay *self = allocate(sizeof *self);
    *self = (replay){.file = file,
                     .cache.bytes = calloc(1, MAX_FILE_BYTES),
                     .disk.bytes = calloc(1, MAX_FILE_BYTES)};
    expect(self->cache.bytes && self->disk.bytes);
    return self;
}

void replay_free(replay *self)
{
    free(self->cache.bytes);
    free(self->disk.bytes);
    free(self);
}

static void extend(image *file, uint64_t length)
{
    file->size = larger(file->size, length);
}

static void cut(image *file, uint64_t length)
{
    if (length >= file->size)
        return;
    memset(file->bytes + length, 0, file->size - length);
    file->size = length;
}

static void write_to_cache(replay *self, const event *write)
{
    uint64_t end = write->offset + write->size;
    memcpy(self->cache.bytes + write->offset, write->bytes, write->size);
    extend(&self->cache, end);
    if (write->kind == EVENT_STORE) {
        extend(&self->disk, end); /* MAP_SYNC makes a page's place durable before any store */
        expect(self->undrained_count < MAX_UNDRAINED);
        self->undrained[self->undrained_count++] = write;
        return;
    }
    for (uint64_t block = write->offset / BLOCK_BYTES; block * BLOCK_BYTES < end; block++)
        self->dirty[block] = true;
}

static void copy_to_disk(replay *self, uint64_t offset, uint64_t size)
{
    memcpy(self->disk.bytes + offset, self->cache.bytes + offset, size);
}

/* A drain waits only for its own thread's flushes. */
static void drain(replay *self, pthread_t thread)
{
    size_t kept = 0;
    for (size_t i = 0; i < self->undrained_count; i++) {
        const event *store = self->undrained[i];
        if (pthread_equal(store->thread, thread))
            copy_to_disk(self, store->offset, store->size);
        else
            self->undrained[kept++] = store;
    }
    self->undrained_count = kept;
}

static void write_back(replay *self)
{
    for (size_t block = 0; block < COUNT_OF(self->dirty); block++)
        if (self->dirty[block])
            copy_to_disk(self, block * BLOCK_BYTES, BLOCK_BYTES);
    memset(self->dirty, 0, sizeof self->dirty);
    self->disk.size = self->cache.size;
}

static void apply_to_file(replay *self, const event *next)
{
    expect_between(next->offset + next->size, 0, MAX_FILE_BYTES);
    switch (next->kind) {
    case EVENT_WRITE:
    case EVENT_STORE:
        write_to_cache(self, next);
        break;
    case EVENT_RESIZE:
        cut(&self->cache, next->offset);
        cut(&self->disk, next->offset);
        extend(&self->cache, next->offset);
        break;
    case EVENT_EXTEND:
        extend(&self->cache, next->offset + next->size);
        break;
    case EVENT_PUNCH:
        memset(self->cache.bytes + next->offset, 0, next->size);
        memset(self->disk.bytes + next->offset, 0, next->size);
        break;
    case EVENT_DRAIN:
        drain(self, next->thread);
        break;
    case EVENT_SYNC_DATA:
    case EVENT_SYNC:
    case EVENT_SYNC_ALL:
        write_back(self);
        self->is_link_count_synced |= next->kind != EVENT_SYNC_DATA;
        self->is_directory_synced |= next->kind == EVENT_SYNC_ALL;
        break;
    case EVENT_FAILED_SYNC: /* Linux calls the pages clean, so no later sync writes them */
        memset(self->dirty, 0, sizeof self->dirty);
        break;
    case EVENT_NAME:
        self->directory = next->directory;
        self->is_directory_synced = self->is_link_count_synced = false;
        break;
    case EVENT_PROMISE:
        break;
    }
}

void replay_apply(replay *self, const event *next)
{
    if (next->file == self->file || !next->file)
        apply_to_file(self, next);
    else if (next->file == self->directory && next->kind == EVENT_SYNC)
        self->is_directory_synced = true;
}

bool replay_is_on_disk(const replay *self, uint64_t offset, uint64_t size)
{
    return memcmp(self->cache.bytes + offset, self->disk.bytes + offset, size) == 0;
}
