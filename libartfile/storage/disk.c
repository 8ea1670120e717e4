#include "storage/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/cancel.h"
#include "base/error.h"
#include "base/hooks.h"
#include "base/memory.h"
#include "storage/descriptor.h"

static int descriptor_of(const disk *self)
{
    return ((const file_disk *)self)->descriptor;
}

static int outcome(int result)
{
    return result < 0 ? -errno : 0;
}

static ssize_t file_write(disk *self, uint64_t offset, const void *bytes, size_t size)
{
    DEFER_CANCELLATION;
    ssize_t written = pwrite(descriptor_of(self), bytes, size, (off_t)offset);
    return written < 0 ? -errno : written;
}

static int file_sync(disk *self)
{
    DEFER_CANCELLATION;
    return outcome(fdatasync(descriptor_of(self)));
}

static int file_resize(disk *self, uint64_t length)
{
    return outcome(ftruncate(descriptor_of(self), (off_t)length));
}

static int file_reserve(disk *self, uint64_t offset, uint64_t size)
{
    DEFER_CANCELLATION;
    return outcome(fallocate(descriptor_of(self), FALLOC_FL_KEEP_SIZE, (off_t)offset, (off_t)size));
}

static int file_punch(disk *self, uint64_t offset, uint64_t size)
{
    DEFER_CANCELLATION;
    return outcome(fallocate(descriptor_of(self), FALLOC_FL_KEEP_SIZE | FALLOC_FL_PUNCH_HOLE,
                             (off_t)offset, (off_t)size));
}

/* Without the waiting flags this consumes no error that the sync should see. */
static void file_start_writeback(disk *self, uint64_t offset, uint64_t size)
{
    DEFER_CANCELLATION;
    (void)sync_file_range(descriptor_of(self), (off_t)offset, (off_t)size, SYNC_FILE_RANGE_WRITE);
}

/* After chroot there may be no /proc. Linking the descriptor itself takes a privilege before
 * Linux 6.10, so it comes second. */
static int file_link(disk *self, int directory, const char *temporary, const char *name)
{
    if (temporary)
        return outcome(linkat(directory, temporary, directory, name, 0));
    char unnamed[DESCRIPTOR_PATH_SIZE];
    int result = outcome(linkat(AT_FDCWD, descriptor_path(descriptor_of(self), unnamed), directory,
                                name, AT_SYMLINK_FOLLOW));
    if (result == -ENOENT)
        return outcome(linkat(descriptor_of(self), "", directory, name, AT_EMPTY_PATH));
    return result;
}

static int file_sync_directory(disk *self, int directory)
{
    DEFER_CANCELLATION;
    int result = outcome(fsync(directory));
    if (result == -EBADF) /* O_PATH: the directory may be written but not read */
        return outcome(syncfs(descriptor_of(self)));
    /* The new link count is the file's own metadata, which fdatasync may leave out. */
    return result ? result : outcome(fsync(descriptor_of(self)));
}

static void file_close(disk *self)
{
    free(self);
}

const disk_operations file_operations = {
    .write = file_write,
    .sync = file_sync,
    .resize = file_resize,
    .reserve = file_reserve,
    .punch = file_punch,
    .start_writeback = file_start_writeback,
    .link = file_link,
    .sync_directory = file_sync_directory,
    .close = file_close,
};

/* pmem_is_pmem only knows the mappings that libpmem made itself. */
static bool is_on_dax(int descriptor)
{
    void *trial =
        mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED_VALIDATE | MAP_SYNC, descriptor, 0);
    return trial != MAP_FAILED && munmap(trial, 1) == 0;
}

int disk_open(int descriptor, disk **opened)
{
    const char *forced = secure_getenv("ARTFILE_FORCE_PMEM");
    bool is_dax = is_on_dax(descriptor);
    bool is_pmem = is_dax || (forced && strcmp(forced, "1") == 0);
    disk *chosen = is_pmem ? pmem_disk_open(descriptor, is_dax) : NULL;
    if (!chosen) {
        file_disk *plain = memory_allocate(sizeof *plain);
        if (!plain)
            return fail_no_memory();
        *plain = (file_disk){{.operations = &file_operations}, descriptor};
        chosen = &plain->common;
    }
    chosen->tears_words = is_pmem; /* even through pwrite */
    chosen->length_changed = true; /* by whoever wrote before */
    *opened = hooks.wrap_disk ? hooks.wrap_disk(chosen, descriptor) : chosen;
    return 0;
}

void disk_close(disk *self)
{
    if (self)
        self->operations->close(self);
}

int disk_write(disk *self, const char *path, uint64_t offset, const void *bytes, size_t size)
{
    self->has_written = true;
    for (size_t done = 0; done < size;) {
        ssize_t written;
        DISK_RETRY(written, self, write, offset + done, (const uint8_t *)bytes + done, size - done);
        if (written <= 0)
            return fail_system(written ? (int)-written : EIO, path, "write");
        done += (size_t)written;
    }
    return 0;
}

int disk_sync(disk *self, const char *path)
{
    int result;
    do {
        result = self->operations->sync(self);
    } while (result == -EINTR);
    if (result)
        return fail_system(-result, path, "sync");
    self->length_changed = self->has_written = false;
    return 0;
}

int disk_resize(disk *self, const char *path, uint64_t length)
{
    int result;
    self->length_changed = true;
    DISK_RETRY(result, self, resize, length);
    return result ? fail_system(-result, path, "set the length") : 0;
}
