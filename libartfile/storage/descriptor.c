#include "storage/descriptor.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "base/cancel.h"
#include "base/retry.h"

/* O_NONBLOCK, so that a FIFO is refused instead of waited for. */
int descriptor_open(int directory, const char *path, int flags, mode_t mode)
{
    DEFER_CANCELLATION;
    int descriptor =
        (int)TEMP_FAILURE_RETRY(openat(directory, path, flags | O_CLOEXEC | O_NONBLOCK, mode));
    if (descriptor < 0 || descriptor > STDERR_FILENO)
        return descriptor;
    /* The program closed a standard stream. Its next printf must not land in the index. */
    int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    int error = errno;
    (void)close(descriptor);
    errno = error;
    return moved;
}

#ifdef STATX_INO
/* Asks for no timestamps: once they are read, the kernel must update them on the next write. */
int descriptor_status(int descriptor, const char *path, file_status *status)
{
    struct statx found;
    if (statx(descriptor, path, AT_EMPTY_PATH, STATX_INO | STATX_SIZE | STATX_NLINK, &found) != 0)
        return -1;
    *status = (file_status){makedev(found.stx_dev_major, found.stx_dev_minor), found.stx_ino,
                            found.stx_size, found.stx_nlink};
    return 0;
}
#else
int descriptor_status(int descriptor, const char *path, file_status *status)
{
    struct stat found;
    if (fstatat(descriptor, path, &found, AT_EMPTY_PATH) != 0)
        return -1;
    *status = (file_status){found.st_dev, found.st_ino, (uint64_t)found.st_size, found.st_nlink};
    return 0;
}
#endif

/* Not /proc/self, which lists no descriptors once the main thread has called pthread_exit. */
const char *descriptor_path(int descriptor, char path[DESCRIPTOR_PATH_SIZE])
{
    (void)snprintf(path, DESCRIPTOR_PATH_SIZE, "/proc/thread-self/fd/%d", descriptor);
    return path;
}
