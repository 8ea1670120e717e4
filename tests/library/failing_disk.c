#include "failing_disk.h"

#include <errno.h>

#include "base/hooks.h"
#include "storage/disk.h"
#include "support.h"

typedef struct {
    disk common;
    disk *real;
} failing_disk;

static uint64_t room = UINT64_MAX, calls, bytes_written;
static bool fails_syncs;

static disk *real_of(disk *self)
{
    calls++;
    return ((failing_disk *)self)->real;
}

static ssize_t write_some(disk *self, uint64_t offset, const void *bytes, size_t size)
{
    disk *real = real_of(self);
    if (room == 0)
        return -ENOSPC;
    ssize_t written = real->operations->write(real, offset, bytes, size < room ? size : room);
    if (written > 0) {
        room -= (uint64_t)written;
        bytes_written += (uint64_t)written;
    }
    return written;
}

static int sync_all(disk *self)
{
    disk *real = real_of(self);
    return fails_syncs ? -EIO : real->operations->sync(real);
}

static int resize(disk *self, uint64_t length)
{
    disk *real = real_of(self);
    return real->operations->resize(real, length);
}

static int reserve(disk *self, uint64_t offset, uint64_t size)
{
    disk *real = real_of(self);
    return room == 0 ? -ENOSPC : real->operations->reserve(real, offset, size);
}

static int punch(disk *self, uint64_t offset, uint64_t size)
{
    disk *real = real_of(self);
    return real->operations->punch(real, offset, size);
}

static void start_writeback(disk *self, uint64_t offset, uint64_t size)
{
    (void)self, (void)offset, (void)size;
}

static int link_file(disk *self, int directory, const char *temporary, const char *name)
{
    disk *real = real_of(self);
    return real->operations->link(real, directory, temporary, name);
}

static int sync_directory(disk *self, int directory)
{
    disk *real = real_of(self);
    return real->operations->sync_directory(real, directory);
}

static void close_both(disk *self)
{
    disk_close(real_of(self));
    free(self);
}

static disk *wrap(disk *real, int descriptor)
{
    (void)descriptor;
    static const disk_operations operations = {.write = write_some,
                                               .sync = sync_all,
                                               .resize = resize,
                                               .reserve = reserve,
                                               .punch = punch,
                                               .start_writeback = start_writeback,
                                               .link = link_file,
                                               .sync_directory = sync_directory,
                                               .close = close_both};
    failing_disk *made = allocate(sizeof *made);
    *made = (failing_disk){{.operations = &operations, .tears_words = real->tears_words}, real};
    return &made->common;
}

void failing_disk_install(void)
{
    hooks.wrap_disk = wrap;
}

void failing_disk_fail_after(uint64_t bytes)
{
    room = bytes;
}

void failing_disk_fail_syncs(void)
{
    fails_syncs = true;
}

void failing_disk_heal(void)
{
    room = UINT64_MAX;
    fails_syncs = false;
}

uint64_t failing_disk_calls(void)
{
    return calls;
}

uint64_t failing_disk_bytes_written(void)
{
    return bytes_written;
}
