#include "support.h"

#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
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

static size_t page_size(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

/* Saves most of the page faults and TLB misses of preparing keys. */
static void prefer_huge_pages(char *block)
{
    size_t size = malloc_usable_size(block), lead = (uintptr_t)block % page_size();
    if (size >= 8 << 20)
        (void)madvise(block - lead, lead + size, MADV_HUGEPAGE);
}

void *resize(void *block, size_t count, size_t size)
{
    block = reallocarray(block, larger(count, 1), size);
    if (!block)
        die("out of memory; try fewer keys");
    prefer_huge_pages(block);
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

size_t parse_count(const char *text)
{
    char *end;
    long long count = strtoll(text, &end, 10);
    if (count < 1 || *end)
        die("\"%s\" is not a positive number", text);
    return (size_t)count;
}

pid_t start_child(void)
{
    fflush(stdout);
    pid_t child = fork();
    if (child < 0 || (child == 0 && prctl(PR_SET_PDEATHSIG, SIGKILL) != 0))
        die("cannot start a process: %s", strerror(errno));
    return child;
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

int file_open(const char *path, int flags)
{
    int descriptor = open(path, flags | O_CLOEXEC, 0644);
    if (descriptor < 0)
        die("%s: %s", path, strerror(errno));
    return descriptor;
}

void file_sync(const char *path)
{
    int descriptor = file_open(path, O_RDONLY);
    if (fsync(descriptor) != 0)
        die("cannot sync %s: %s", path, strerror(errno));
    close(descriptor);
}

void *file_map(const char *path, size_t size, int flags)
{
    int descriptor = file_open(path, O_RDONLY);
    void *bytes = mmap(NULL, size, PROT_READ, flags, descriptor, 0);
    if (bytes == MAP_FAILED)
        die("cannot map %s: %s", path, strerror(errno));
    close(descriptor);
    return bytes;
}

double file_cached_share(const char *path)
{
    size_t size = (size_t)file_length(path), pages = (size - 1) / page_size() + 1, cached = 0;
    void *bytes = file_map(path, size, MAP_SHARED);
    unsigned char *states = resize(NULL, pages, 1);
    if (mincore(bytes, size, states) != 0)
        die("%s: %s", path, strerror(errno));
    for (size_t i = 0; i < pages; i++)
        cached += states[i] & 1;
    free(states);
    munmap(bytes, size);
    return (double)cached / (double)pages;
}

void file_uncache(const char *path)
{
    file_sync(path);
    int descriptor = file_open(path, O_RDONLY);
    int result = posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
    if (result != 0)
        die("%s: cannot drop it from the page cache: %s", path, strerror(result));
    close(descriptor);
}

/* With the advice the kernel caches huge pages where it can, whatever the disk's read-ahead. */
void file_recache(const char *path)
{
    file_uncache(path);
    size_t size = (size_t)file_length(path);
    void *bytes = file_map(path, size, MAP_SHARED);
    (void)madvise(bytes, size, MADV_HUGEPAGE);
    for (size_t at = 0; at < size; at += page_size())
        (void)((const volatile uint8_t *)bytes)[at];
    munmap(bytes, size);
}

void settle_disk(void)
{
    file_sync(".");
}
