#include "storage/location.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/cancel.h"
#include "base/error.h"
#include "base/memory.h"

enum { MOST_LINKS = 40 }; /* that the kernel follows */

static bool is_same_file(const location *self, const file_status *status)
{
    return status->inode == self->inode && status->device == self->device;
}

/* `directory` need not end at `size`. Gives NULL without memory. */
static char *join(const char *directory, size_t size, const char *path)
{
    if (path[0] == '/')
        return memory_copy_text(path);
    size_t room = size + strlen(path) + 2;
    char *joined = memory_allocate(room);
    if (joined)
        (void)snprintf(joined, room, "%.*s/%s", (int)size, directory, path);
    return joined;
}

int location_start(location *self, const char *path)
{
    *self = (location){.descriptor = -1};
    char here[PATH_MAX] = "";
    if (path[0] != '/' && !getcwd(here, sizeof here))
        return fail_system(errno, path, "find the working directory");
    self->path = memory_copy_text(path);
    self->absolute = join(here, strlen(here), path);
    (void)descriptor_status(AT_FDCWD, "/", &self->root);
    return self->path && self->absolute ? 0 : fail_no_memory();
}

/* From an absolute path. The two share one block. */
static int set_directory_and_name(location *self, const char *path)
{
    const char *name = strrchr(path, '/') + 1;
    size_t size = larger((size_t)(name - path) - 1, 1);
    free(self->directory);
    self->directory = join(path, size, name);
    if (!self->directory)
        return fail_no_memory();
    self->directory[size] = '\0';
    self->name = self->directory + size + 1;
    return 0;
}

/* As the kernel's protected_symlinks: a stranger's link in /tmp must not choose what we create. */
static bool may_follow(const struct stat *link, const char *directory)
{
    const mode_t shared = S_ISVTX | S_IWOTH;
    struct stat parent;
    return link->st_uid == geteuid() ||
           (stat(directory, &parent) == 0 &&
            ((parent.st_mode & shared) != shared || parent.st_uid == link->st_uid));
}

/* Takes `path` as the file's. If it is a symbolic link, gives where that leads, else NULL. */
static int follow_link(location *self, const char *path, char **next)
{
    *next = NULL;
    TRY(set_directory_and_name(self, path));
    struct stat link;
    if (lstat(path, &link) != 0 || !S_ISLNK(link.st_mode))
        return 0;
    if (self->descriptor < 0 && !may_follow(&link, self->directory))
        return fail_system(EACCES, self->path, "create through another user's symbolic link");
    char target[PATH_MAX];
    ssize_t size = readlink(path, target, sizeof target - 1);
    if (size < 0)
        return fail_system(errno, self->path, "follow the symbolic link");
    target[size] = '\0';
    *next = join(self->directory, strlen(self->directory), target);
    return *next ? 0 : fail_no_memory();
}

int location_find_directory(location *self)
{
    if (self->anonymous) { /* only for a load's temporary files */
        const char *chosen = secure_getenv("TMPDIR");
        self->directory = memory_copy_text(chosen && chosen[0] ? chosen : P_tmpdir);
        return self->directory ? 0 : fail_no_memory();
    }
    char *path;
    int result = follow_link(self, self->absolute, &path);
    for (int links = 1; path; links++) {
        char *next = NULL;
        result = links > MOST_LINKS ? fail_system(ELOOP, self->path, "open")
                                    : follow_link(self, path, &next);
        free(path);
        path = next;
    }
    return result;
}

static bool path_leads_here(const location *self)
{
    file_status status;
    return descriptor_status(AT_FDCWD, self->absolute, &status) == 0 && is_same_file(self, &status);
}

int location_identify(location *self)
{
    file_status status;
    if (descriptor_status(self->descriptor, "", &status) != 0)
        return fail_system(errno, self->path, "examine");
    self->device = status.device;
    self->inode = status.inode;
    /* Through /proc. A file that was deleted just now has no links either, but no path. */
    self->anonymous = status.links == 0 && !self->unpublished && path_leads_here(self);
    return 0;
}

int location_find(location *self, bool for_writing)
{
    self->descriptor = descriptor_open(AT_FDCWD, self->path, for_writing ? O_RDWR : O_RDONLY, 0);
    if (self->descriptor < 0 && errno == EISDIR) /* so that it is refused for what it is */
        self->descriptor = descriptor_open(AT_FDCWD, self->path, O_RDONLY, 0);
    if (self->descriptor < 0)
        return errno == ENOENT ? ARTFILE_NOT_FOUND : fail_system(errno, self->path, "open");
    TRY(location_identify(self));
    return for_writing ? location_find_directory(self) : 0;
}

int location_open(location *self, const char *path, bool for_writing)
{
    TRY(location_start(self, path));
    int result = location_find(self, for_writing);
    return result == ARTFILE_NOT_FOUND ? fail_system(ENOENT, path, "open") : result;
}

void location_close(location *self)
{
    DEFER_CANCELLATION;
    const pending_name *pending = &self->pending;
    if (self->unpublished && pending->temporary && pending->creator == getpid())
        (void)unlinkat(pending->directory, pending->temporary, 0);
    if (self->unpublished)
        (void)close(pending->directory);
    if (self->descriptor >= 0)
        (void)close(self->descriptor);
    free(self->path);
    free(self->absolute);
    free(self->directory);
    free(pending->temporary);
    *self = (location){.descriptor = -1};
}

int location_fail_replaced(const location *self)
{
    return fail(ARTFILE_REPLACED, "%s: the file was replaced or deleted; open it again",
                self->path);
}

static int open_by_name(const location *self, int flags)
{
    if (self->unpublished && self->pending.temporary)
        return descriptor_open(self->pending.directory, self->pending.temporary, flags, 0);
    return descriptor_open(AT_FDCWD, self->absolute, flags, 0);
}

int location_try_to_reopen(const location *self, bool for_writing)
{
    DEFER_CANCELLATION;
    char unnamed[DESCRIPTOR_PATH_SIZE];
    int flags = for_writing ? O_RDWR : O_RDONLY;
    int opened = descriptor_open(AT_FDCWD, descriptor_path(self->descriptor, unnamed), flags, 0);
    if (opened < 0 && errno == ENOENT)
        opened = open_by_name(self, flags);
    file_status status;
    if (opened < 0 || (descriptor_status(opened, "", &status) == 0 && is_same_file(self, &status)))
        return opened;
    (void)close(opened);
    errno = ESTALE;
    return -1;
}

int location_fail_to_reopen(const location *self, int system_errno)
{
    return system_errno == ESTALE ? location_fail_replaced(self)
                                  : fail_system(system_errno, self->path, "open");
}

int location_reopen(const location *self, bool for_writing, int *descriptor)
{
    int opened = location_try_to_reopen(self, for_writing);
    if (opened < 0)
        return location_fail_to_reopen(self, errno);
    *descriptor = opened;
    return 0;
}

int location_length(const location *self, uint64_t *length)
{
    file_status status;
    if (descriptor_status(self->descriptor, "", &status) != 0)
        return fail_system(errno, self->path, "examine");
    *length = status.size;
    return 0;
}

static bool root_has_changed(const location *self)
{
    file_status now;
    return descriptor_status(AT_FDCWD, "/", &now) == 0 &&
           (now.inode != self->root.inode || now.device != self->root.device);
}

/* One system call, where the name still leads to this file. */
int location_examine(const location *self, uint64_t *length, bool *is_replaced)
{
    file_status status;
    bool has_name = !self->unpublished && !self->anonymous;
    bool name_is_taken = has_name && descriptor_status(AT_FDCWD, self->absolute, &status) == 0;
    *is_replaced = false;
    if (!name_is_taken || !is_same_file(self, &status)) {
        if (descriptor_status(self->descriptor, "", &status) != 0)
            return fail_system(errno, self->path, "examine");
        /* A file that was only moved is as good as ever. */
        *is_replaced =
            has_name && (status.links == 0 || (name_is_taken && !root_has_changed(self)));
    }
    *length = status.size;
    return 0;
}

int location_check(const location *self)
{
    uint64_t length;
    bool is_replaced = false;
    if (!self->unpublished && !self->anonymous)
        TRY(location_examine(self, &length, &is_replaced));
    return is_replaced ? location_fail_replaced(self) : 0;
}
