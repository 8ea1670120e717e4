#include "storage/place.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <time.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/hooks.h"
#include "base/memory.h"
#include "storage/header.h"

enum { DESCRIPTOR_PATH_SIZE = 40, NAME_ATTEMPTS = 100, SCRATCH_MODE = 0600, INDEX_MODE = 0666 };

/* O_NONBLOCK, so that a FIFO is refused instead of waited for. */
static int open_file(const char *path, int flags, mode_t mode)
{
    int descriptor = (int)TEMP_FAILURE_RETRY(open(path, flags | O_CLOEXEC | O_NONBLOCK, mode));
    if (descriptor < 0 || descriptor > STDERR_FILENO)
        return descriptor;
    /* The program closed a standard stream. Its next printf must not land in the index. */
    int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    int error = errno;
    (void)close(descriptor);
    errno = error;
    return moved;
}

/* Asks for no timestamps: once they are read, the kernel must update them on the next write. */
static int examine(int descriptor, const char *path, struct statx *status)
{
    return statx(descriptor, path, AT_EMPTY_PATH, STATX_INO | STATX_SIZE | STATX_NLINK, status);
}

static uint64_t device_of(const struct statx *status)
{
    return makedev(status->stx_dev_major, status->stx_dev_minor);
}

static bool is_same_file(const place *self, const struct statx *status)
{
    return status->stx_ino == self->inode && device_of(status) == self->device;
}

static int remember_names(place *self, const char *path)
{
    char here[PATH_MAX] = "";
    if (path[0] != '/' && !getcwd(here, sizeof here))
        return fail_system(errno, path, "find the working directory");
    size_t size = strlen(here) + strlen(path) + 2;
    self->path = memory_copy_text(path);
    self->absolute = memory_allocate(size);
    if (!self->path || !self->absolute)
        return fail_no_memory();
    (void)snprintf(self->absolute, size, "%s%s%s", here, path[0] == '/' ? "" : "/", path);
    self->directory = memory_copy_text(self->absolute);
    if (!self->directory)
        return fail_no_memory();
    char *slash = strrchr(self->directory, '/');
    slash[slash == self->directory] = '\0';
    return 0;
}

/* Gives a descriptor, or -1 and errno. */
static int create_named(const char *directory, mode_t mode, char name[PATH_MAX])
{
    int descriptor = -1;
    errno = EEXIST;
    for (int attempt = 0; descriptor < 0 && errno == EEXIST && attempt < NAME_ATTEMPTS; attempt++) {
        struct timespec now;
        (void)clock_gettime(CLOCK_REALTIME, &now);
        if (snprintf(name, PATH_MAX, "%s/.artfile-%d-%lx", directory, getpid(),
                     (unsigned long)now.tv_nsec) >= PATH_MAX) {
            errno = ENAMETOOLONG;
            break;
        }
        descriptor = open_file(name, O_RDWR | O_CREAT | O_EXCL, mode);
    }
    return descriptor;
}

static int create_unnamed(const char *directory, mode_t mode)
{
    return hooks.no_unnamed_files ? -1 : open_file(directory, O_RDWR | O_TMPFILE, mode);
}

int place_open_scratch(const char *directory, int *descriptor)
{
    char name[PATH_MAX];
    *descriptor = create_unnamed(directory, SCRATCH_MODE);
    if (*descriptor < 0 && (*descriptor = create_named(directory, SCRATCH_MODE, name)) >= 0)
        (void)unlink(name);
    return *descriptor < 0 ? fail_system(errno, directory, "create a temporary file") : 0;
}

static int create_unpublished(place *self)
{
    self->unpublished = true;
    self->creator = getpid();
    /* An unnamed file can only be linked, or opened again, through /proc. */
    if (access("/proc/self/fd", F_OK) == 0)
        self->descriptor = create_unnamed(self->directory, INDEX_MODE);
    if (self->descriptor >= 0)
        return 0;
    char name[PATH_MAX];
    self->descriptor = create_named(self->directory, INDEX_MODE, name);
    if (self->descriptor < 0)
        return fail_system(errno, self->path, "create");
    self->temporary = memory_copy_text(name);
    if (self->temporary)
        return 0;
    (void)unlink(name);
    return fail_no_memory();
}

static int write_empty_index(const place *self)
{
    disk *target;
    TRY(place_open_disk(self, &target));
    int result = header_write_empty_index(target, self->path);
    disk_close(target);
    return result;
}

int place_open(place *self, const char *path, bool for_writing, bool create)
{
    *self = (place){.descriptor = -1};
    TRY(remember_names(self, path));
    self->descriptor = open_file(path, for_writing ? O_RDWR : O_RDONLY, 0);
    if (self->descriptor < 0 && errno == EISDIR) /* so that it is refused for what it is */
        self->descriptor = open_file(path, O_RDONLY, 0);
    if (self->descriptor < 0 && !(create && errno == ENOENT))
        return fail_system(errno, path, "open");
    if (self->descriptor < 0)
        TRY(create_unpublished(self));
    struct statx status;
    if (examine(self->descriptor, "", &status) != 0)
        return fail_system(errno, path, "examine");
    self->device = device_of(&status);
    self->inode = status.stx_ino;
    return self->unpublished ? write_empty_index(self) : 0;
}

void place_close(place *self)
{
    if (self->temporary && self->unpublished && self->creator == getpid())
        (void)unlink(self->temporary);
    if (self->descriptor >= 0)
        (void)close(self->descriptor);
    free(self->path);
    free(self->absolute);
    free(self->directory);
    free(self->temporary);
    *self = (place){.descriptor = -1};
}

static const char *descriptor_path(const place *self, char path[DESCRIPTOR_PATH_SIZE])
{
    (void)snprintf(path, DESCRIPTOR_PATH_SIZE, "/proc/self/fd/%d", self->descriptor);
    return path;
}

int place_publish(place *self, disk *through)
{
    char unnamed[DESCRIPTOR_PATH_SIZE];
    const char *source = self->temporary ? self->temporary : descriptor_path(self, unnamed);
    int result;
    DISK_RETRY(result, through, link, source, self->absolute);
    if (result == -EPERM && self->temporary) /* a file system without hard links */
        result =
            renameat2(AT_FDCWD, source, AT_FDCWD, self->absolute, RENAME_NOREPLACE) ? -errno : 0;
    if (result == -EEXIST)
        return fail(ARTFILE_EXISTS, "%s: cannot create: the name is taken", self->path);
    if (result)
        return fail_system(-result, self->path, "create");
    if (self->temporary)
        (void)unlink(self->temporary);
    self->unpublished = false;
    DISK_RETRY(result, through, sync_directory, self->directory);
    if (result == 0)
        return 0;
    (void)fail_system(-result, self->directory, "sync the directory");
    return ARTFILE_UNCERTAIN;
}

static int fail_replaced(const place *self)
{
    return fail(ARTFILE_REPLACED, "%s: the file was replaced or deleted; open it again",
                self->path);
}

int place_reopen(const place *self, bool for_writing, int *descriptor)
{
    char unnamed[DESCRIPTOR_PATH_SIZE];
    int flags = for_writing ? O_RDWR : O_RDONLY;
    int opened = open_file(descriptor_path(self, unnamed), flags, 0);
    if (opened < 0 && errno == ENOENT)
        opened = open_file(self->unpublished && self->temporary ? self->temporary : self->absolute,
                           flags, 0);
    if (opened < 0)
        return fail_system(errno, self->path, "open");
    struct statx status;
    if (examine(opened, "", &status) != 0 || !is_same_file(self, &status)) {
        (void)close(opened);
        return fail_replaced(self);
    }
    *descriptor = opened;
    return 0;
}

int place_open_disk(const place *self, disk **opened)
{
    int descriptor;
    TRY(place_reopen(self, true, &descriptor));
    return disk_open(descriptor, opened);
}

int place_length(const place *self, uint64_t *length)
{
    struct statx status;
    if (examine(self->descriptor, "", &status) != 0)
        return fail_system(errno, self->path, "examine");
    *length = status.stx_size;
    return 0;
}

int place_check(const place *self)
{
    struct statx status;
    if (self->unpublished)
        return 0;
    if (examine(AT_FDCWD, self->absolute, &status) == 0)
        return is_same_file(self, &status) ? 0 : fail_replaced(self);
    /* Nothing has the name. A file that was only moved is as good as ever. */
    if (examine(self->descriptor, "", &status) != 0)
        return fail_system(errno, self->path, "examine");
    return status.stx_nlink > 0 ? 0 : fail_replaced(self);
}

static uint64_t mix(uint64_t state, uint64_t word)
{
    state = (state ^ word) * UINT64_C(0x9E3779B97F4A7C15);
    return state ^ state >> 29;
}

uint64_t place_origin(const place *self)
{
    /* STATX_MNT_ID_UNIQUE, from Linux 6.8. Older mount numbers are reused. */
    enum { UNIQUE_MOUNT = 0x4000, BOOT_ID_SIZE = 36 };
    struct statx status;
    if (statx(self->descriptor, "", AT_EMPTY_PATH, UNIQUE_MOUNT, &status) != 0 ||
        !(status.stx_mask & UNIQUE_MOUNT))
        return 0;
    int descriptor = open_file("/proc/sys/kernel/random/boot_id", O_RDONLY, 0);
    if (descriptor < 0)
        return 0;
    uint8_t boot[BOOT_ID_SIZE];
    ssize_t size = read(descriptor, boot, sizeof boot);
    (void)close(descriptor);
    if (size != BOOT_ID_SIZE)
        return 0;
    uint64_t origin = mix(mix(mix(0, hooks.boot), status.stx_mnt_id), self->inode);
    for (size_t at = 0; at < sizeof boot; at += 4)
        origin = mix(origin, load32(boot + at));
    return origin | 1;
}
