#include "support.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

void die(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("artbench: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _exit(EXIT_FAILURE);
}

void *resize(void *block, size_t count, size_t size)
{
    block = reallocarray(block, larger(count, 1), size);
    if (!block)
        die("out of memory; try fewer keys");
    return block;
}

void *zeroed(size_t count, size_t size)
{
    return memset(resize(NULL, count, size), 0, count * size);
}

char *format_text(const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&text, format, arguments) < 0)
        die("out of memory");
    va_end(arguments);
    return text;
}

static double seconds_of(struct timespec time)
{
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

double now_seconds(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return seconds_of(time);
}

void sample(const char *measure, const char *contestant, double value)
{
    printf("%s\t%s\t%.12g\n", measure, contestant, value);
}

static struct stat status_of(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        die("%s: %s", path, strerror(errno));
    return status;
}

double file_length(const char *path)
{
    return (double)status_of(path).st_size;
}

double file_disk_use(const char *path)
{
    return (double)status_of(path).st_blocks * 512;
}

double file_modified(const char *path)
{
    return access(path, F_OK) == 0 ? seconds_of(status_of(path).st_mtim) : 0;
}

void file_recache(const char *path)
{
    static char buffer[1 << 20];
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0 || fdatasync(descriptor) != 0)
        die("%s: %s", path, strerror(errno));
    int result = posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
    if (result != 0)
        die("%s: cannot drop it from the page cache: %s", path, strerror(result));
    ssize_t size;
    while ((size = read(descriptor, buffer, sizeof buffer)) != 0)
        if (size < 0)
            die("%s: %s", path, strerror(errno));
    close(descriptor);
}

void settle_disk(void)
{
    int descriptor = open(".", O_RDONLY | O_CLOEXEC);
    if (descriptor < 0 || fsync(descriptor) != 0)
        die("cannot sync the working directory: %s", strerror(errno));
    close(descriptor);
}
