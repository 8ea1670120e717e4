/* These functions take the place of libc's, for every library in the program. */
#include "system_calls.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bench/support.h"

static _Thread_local bool is_timing;
static _Thread_local double seconds;

void system_calls_start(void)
{
    is_timing = true;
    seconds = 0;
}

double system_calls_stop(void)
{
    is_timing = false;
    return seconds;
}

#define RETURN_TIMED(name, ...)                                                                    \
    static void *_Atomic real;                                                                     \
    if (!real)                                                                                     \
        real = dlsym(RTLD_NEXT, #name);                                                            \
    double start = is_timing ? now_seconds() : 0;                                                  \
    __typeof__(name(__VA_ARGS__)) result = (__extension__(__typeof__(&(name))) real)(__VA_ARGS__); \
    if (is_timing)                                                                                 \
        seconds += now_seconds() - start;                                                          \
    return result

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
ssize_t pwrite(int descriptor, const void *bytes, size_t size, off_t offset)
{
    RETURN_TIMED(pwrite, descriptor, bytes, size, offset);
}

int fdatasync(int descriptor)
{
    RETURN_TIMED(fdatasync, descriptor);
}

int sync_file_range(int descriptor, off_t offset, off_t size, unsigned flags)
{
    RETURN_TIMED(sync_file_range, descriptor, offset, size, flags);
}

int ftruncate(int descriptor, off_t length)
{
    RETURN_TIMED(ftruncate, descriptor, length);
}

int fallocate(int descriptor, int mode, off_t offset, off_t size)
{
    RETURN_TIMED(fallocate, descriptor, mode, offset, size);
}

int statx(int directory, const char *path, int flags, unsigned mask, struct statx *status)
{
    RETURN_TIMED(statx, directory, path, flags, mask, status);
}

int fcntl(int descriptor, int command, ...)
{
    va_list rest;
    va_start(rest, command);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    RETURN_TIMED(fcntl, descriptor, command, argument);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
