#include "storage/create.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/xattr.h>
#include <time.h>
#include <unistd.h>

#include "base/cancel.h"
#include "base/error.h"
#include "base/hooks.h"
#include "base/memory.h"
#include "storage/header.h"
#include "storage/lock.h"
#include "storage/slot.h"

enum { NAME_SIZE = 48, NAME_ATTEMPTS = 100, OWNER_ACCESS = S_IRUSR | S_IWUSR, PERMISSIONS = 0777 };

/* These give a descriptor, or -1 and errno. */

static int open_directory(const char *path)
{
    int descriptor = descriptor_open(AT_FDCWD, path, O_RDONLY | O_DIRECTORY, 0);
    if (descriptor < 0 && errno == EACCES) /* it may still be written */
        return descriptor_open(AT_FDCWD, path, O_PATH | O_DIRECTORY, 0);
    return descriptor;
}

static int create_named(int directory, mode_t mode, char name[NAME_SIZE])
{
    int descriptor = -1;
    errno = EEXIST;
    for (int attempt = 0; descriptor < 0 && errno == EEXIST && attempt < NAME_ATTEMPTS; attempt++) {
        struct timespec now;
        (void)clock_gettime(CLOCK_REALTIME, &now);
        (void)snprintf(name, NAME_SIZE, ".artfile-%d-%lx", getpid(), (unsigned long)now.tv_nsec);
        descriptor = descriptor_open(directory, name, O_RDWR | O_CREAT | O_EXCL, mode);
    }
    return descriptor;
}

static int create_unnamed(int directory, const char *path, mode_t mode)
{
    return hooks.no_unnamed_files ? -1 : descriptor_open(directory, path, O_RDWR | O_TMPFILE, mode);
}

int create_scratch(const char *directory, int *descriptor)
{
    DEFER_CANCELLATION;
    *descriptor = create_unnamed(AT_FDCWD, directory, OWNER_ACCESS);
    if (*descriptor >= 0)
        return 0;
    char name[NAME_SIZE];
    int parent = open_directory(directory);
    if (parent >= 0 && (*descriptor = create_named(parent, OWNER_ACCESS, name)) >= 0)
        (void)unlinkat(parent, name, 0);
    int result = *descriptor < 0 ? fail_system(errno, directory, "create a temporary file") : 0;
    if (parent >= 0)
        (void)close(parent);
    return result;
}

/* The owner has access until it is published, since the handle has to open it a second time. */
static int create_file(location *self)
{
    pending_name *pending = &self->pending;
    char name[NAME_SIZE];
    /* An unnamed file can only be linked, or opened again, through /proc. */
    if (access(descriptor_path(pending->directory, name), F_OK) == 0)
        self->descriptor = create_unnamed(pending->directory, ".", pending->mode | OWNER_ACCESS);
    if (self->descriptor >= 0)
        return 0;
    self->descriptor = create_named(pending->directory, pending->mode | OWNER_ACCESS, name);
    if (self->descriptor < 0)
        return fail_system(errno, self->path, "create");
    pending->temporary = memory_copy_text(name);
    if (pending->temporary)
        return 0;
    (void)unlinkat(pending->directory, name, 0);
    return fail_no_memory();
}

static int write_empty_index(const location *self)
{
    disk *target;
    TRY(disk_open(self->descriptor, &target));
    int result = header_write_empty_index(target, self->path, !self->unpublished);
    disk_close(target);
    return result;
}

static int create_unpublished(location *self, mode_t mode)
{
    TRY(location_find_directory(self));
    int directory = open_directory(self->directory);
    if (directory < 0)
        return fail_system(errno, self->path, "create");
    self->pending = (pending_name){.directory = directory, .mode = mode, .creator = getpid()};
    self->unpublished = true;
    TRY(create_file(self));
    TRY(location_identify(self));
    return write_empty_index(self);
}

int create_unless_there(location *self, const char *path, mode_t mode)
{
    TRY(location_start(self, path));
    int result = location_find(self, true);
    return result == ARTFILE_NOT_FOUND ? create_unpublished(self, mode) : result;
}

static int withdraw_permissions(const location *self, mode_t unwanted)
{
    struct stat status;
    if (fstat(self->descriptor, &status) != 0 ||
        ((status.st_mode & unwanted) &&
         fchmod(self->descriptor, status.st_mode & PERMISSIONS & ~unwanted) != 0))
        return fail_system(errno, self->path, "set the permissions");
    return 0;
}

/* The mode does not say who may read a file that has an access list, or no name. A list that the
 * new file inherits from its directory goes. And the group's permissions are only for the
 * original's. */
int create_private_as(location *self, const char *path, const location *original)
{
    enum { READ_AND_WRITE = 0666, GROUP_SHIFT = 3 };
    static const char list[] = "system.posix_acl_access";
    struct stat source;
    TRY(location_start(self, path));
    if (fstat(original->descriptor, &source) != 0)
        return fail_system(errno, original->path, "examine");
    bool is_private = original->anonymous || fgetxattr(original->descriptor, list, NULL, 0) > 0;
    mode_t mode = OWNER_ACCESS | (is_private ? 0 : source.st_mode & READ_AND_WRITE);
    TRY(create_unpublished(self, mode));
    mode_t differing = (mode >> GROUP_SHIFT ^ mode) & S_IRWXO;
    if (!differing)
        return 0;
    bool has_no_list =
        fremovexattr(self->descriptor, list) == 0 || errno == ENODATA || errno == ENOTSUP;
    if (has_no_list && fchown(self->descriptor, (uid_t)-1, source.st_gid) == 0)
        return 0;
    return withdraw_permissions(self, differing << GROUP_SHIFT | differing);
}

/* For a file system without hard links. Not every C library has renameat2. */
static int rename_unless_taken(int directory, const char *from, const char *to)
{
    enum { NO_REPLACE = 1 };
    return syscall(SYS_renameat2, directory, from, directory, to, NO_REPLACE) ? -errno : 0;
}

static int give_name(const location *self, disk *through)
{
    const pending_name *pending = &self->pending;
    int result;
    DISK_RETRY(result, through, link, pending->directory, pending->temporary, self->name);
    if (result == -EPERM && pending->temporary)
        result = rename_unless_taken(pending->directory, pending->temporary, self->name);
    if (result == -EEXIST)
        return fail(ARTFILE_EXISTS, "%s: cannot create: the name is taken", self->path);
    return result ? fail_system(-result, self->path, "create") : 0;
}

/* Gives 0 or an errno. */
static int sync_and_close(disk *through, int directory)
{
    DEFER_CANCELLATION;
    int result;
    DISK_RETRY(result, through, sync_directory, directory);
    (void)close(directory);
    return -result;
}

int create_publish(location *self, disk *through)
{
    const pending_name *pending = &self->pending;
    TRY(withdraw_permissions(self, OWNER_ACCESS & ~pending->mode));
    TRY(give_name(self, through));
    if (pending->temporary)
        (void)unlinkat(pending->directory, pending->temporary, 0);
    self->unpublished = false;
    int error = sync_and_close(through, pending->directory);
    if (error == 0)
        return 0;
    (void)fail_system(error, self->directory, "sync the directory");
    return ARTFILE_UNCERTAIN;
}

int create_sync_name(const location *self, disk *through)
{
    if (self->anonymous)
        return 0;
    int directory = open_directory(self->directory);
    int error = directory < 0 ? errno : sync_and_close(through, directory);
    /* It was moved since, or is not the file's own: that may be a mount, or another's descriptor.
     */
    if (error == 0 || error == ENOENT || error == EACCES || error == EINVAL || error == EROFS)
        return 0;
    return fail_system(error, self->directory, "sync the directory");
}

bool create_may_be_blank(const location *self)
{
    struct stat status;
    return fstat(self->descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
           status.st_size <= EMPTY_INDEX_BYTES;
}

int create_in_place(const location *self, int lock_descriptor)
{
    int error = lock_writer(lock_descriptor, true);
    if (error)
        return lock_writer_failed(self->path, error);
    bool is_blank;
    int result = header_find_blank(self->descriptor, self->path, &is_blank);
    if (result == 0 && is_blank)
        result = write_empty_index(self);
    unlock_writer(lock_descriptor);
    return result;
}
