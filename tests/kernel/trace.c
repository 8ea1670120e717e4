#include "trace.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "format/format.h"

enum { MAX_EVENTS = 50000, MAX_MAPPINGS = 1000 };

static event events[MAX_EVENTS];
static _Atomic size_t event_count;
static bool recording, has_failed, refuses_links;
static size_t calls_until_failure = SIZE_MAX;
static void (*before_data_write)(void);
static int last_descriptor;

static bool is_set(const char *variable)
{
    const char *value = getenv(variable);
    return value && strcmp(value, "1") == 0;
}

bool imitates_dax(void)
{
    return is_set("ARTFILE_TEST_DAX");
}

bool writes_through_libpmem(void)
{
    return imitates_dax() || is_set("ARTFILE_FORCE_PMEM");
}

static ino_t inode_at(int directory, const char *path)
{
    struct stat status;
    expect(fstatat(directory, path, &status, AT_EMPTY_PATH) == 0);
    return status.st_ino;
}

ino_t inode_of(const char *path)
{
    return inode_at(AT_FDCWD, path);
}

static void record(event happened, const void *bytes)
{
    if (!recording)
        return;
    happened.thread = pthread_self();
    if (bytes)
        happened.bytes = memcpy(allocate(happened.size), bytes, happened.size);
    size_t index = event_count++;
    expect(index < MAX_EVENTS);
    events[index] = happened;
}

/* Unlike F_OFD_GETLK, this also reports the descriptor's own lock. */
static bool has_writer(int descriptor)
{
    struct flock lock = {.l_type = F_RDLCK, .l_start = LOCK_WRITER_BYTE, .l_len = 1};
    return fcntl(descriptor, F_GETLK, &lock) == 0 && lock.l_type == F_WRLCK;
}

static event event_on(int descriptor, event_kind kind, off_t offset, uint64_t size)
{
    last_descriptor = descriptor;
    return (event){.kind = kind,
                   .file = inode_at(descriptor, ""),
                   .offset = (uint64_t)offset,
                   .size = size,
                   .has_lock = has_writer(descriptor)};
}

void trace_start(void)
{
    while (event_count > 0)
        free(events[--event_count].bytes);
    calls_until_failure = SIZE_MAX;
    has_failed = false;
    recording = true;
}

trace trace_stop(void)
{
    recording = false;
    return (trace){events, event_count};
}

void trace_promise(const char *path, uint64_t version)
{
    record((event){.kind = EVENT_PROMISE, .file = inode_of(path), .version = version}, NULL);
}

size_t trace_length(void)
{
    return event_count;
}

static size_t count_kinds(size_t first, const char *path, event_kind least, event_kind most)
{
    size_t count = 0;
    ino_t file = inode_of(path);
    for (const event *at = events + first; at < events + event_count; at++)
        count += (at->file == file || !at->file) && at->kind >= least && at->kind <= most;
    return count;
}

size_t trace_count_changes(size_t first, const char *path)
{
    return count_kinds(first, path, EVENT_WRITE, EVENT_PUNCH);
}

size_t trace_count_syncs(size_t first, const char *path)
{
    return count_kinds(first, path, EVENT_SYNC_DATA, EVENT_FAILED_SYNC);
}

void trace_fail_after(size_t calls)
{
    calls_until_failure = calls;
}

void trace_call_before_data_write(void (*callback)(void))
{
    before_data_write = callback;
}

int trace_last_descriptor(void)
{
    return last_descriptor;
}

void trace_refuse_links(void)
{
    refuses_links = true;
}

bool trace_has_failed(void)
{
    return has_failed;
}

bool trace_has_failed_to_sync(void)
{
    for (size_t i = 0; i < event_count; i++)
        if (events[i].kind == EVENT_FAILED_SYNC)
            return true;
    return false;
}

static bool fails_now(void)
{
    if (!recording || calls_until_failure-- > 0)
        return false;
    has_failed = true;
    errno = EIO;
    return true;
}

/* ---- libc ---- */

#define WRAP(type, name, ...)                                                                      \
    type __real_##name(__VA_ARGS__);                                                               \
    type __wrap_##name(__VA_ARGS__);                                                               \
    type __wrap_##name(__VA_ARGS__)

WRAP(ssize_t, pwrite64, int descriptor, const void *bytes, size_t size, off_t offset)
{
    void (*callback)(void) = offset >= SEGMENTS_START ? before_data_write : NULL;
    if (callback) {
        before_data_write = NULL;
        callback();
    }
    ssize_t written = fails_now() ? -1 : __real_pwrite64(descriptor, bytes, size, offset);
    if (written > 0)
        record(event_on(descriptor, EVENT_WRITE, offset, (uint64_t)written), bytes);
    return written;
}

WRAP(int, ftruncate64, int descriptor, off_t length)
{
    if (fails_now() || __real_ftruncate64(descriptor, length) != 0)
        return -1;
    record(event_on(descriptor, EVENT_RESIZE, length, 0), NULL);
    return 0;
}

WRAP(int, fallocate64, int descriptor, int mode, off_t offset, off_t size)
{
    if (fails_now() || __real_fallocate64(descriptor, mode, offset, size) != 0)
        return -1;
    if (mode & FALLOC_FL_PUNCH_HOLE)
        record(event_on(descriptor, EVENT_PUNCH, offset, (uint64_t)size), NULL);
    else if (!(mode & FALLOC_FL_KEEP_SIZE))
        record(event_on(descriptor, EVENT_EXTEND, offset, (uint64_t)size), NULL);
    return 0;
}

static int sync_with(int (*call)(int), int descriptor, event_kind kind)
{
    int result = fails_now() ? -1 : call(descriptor);
    int error = errno;
    event happened = event_on(descriptor, result ? EVENT_FAILED_SYNC : kind, 0, 0);
    if (happened.kind == EVENT_SYNC_ALL)
        happened.file = 0;
    record(happened, NULL);
    errno = error;
    return result;
}

WRAP(int, fdatasync, int descriptor)
{
    return sync_with(__real_fdatasync, descriptor, EVENT_SYNC_DATA);
}

WRAP(int, fsync, int descriptor)
{
    return sync_with(__real_fsync, descriptor, EVENT_SYNC);
}

WRAP(int, syncfs, int descriptor)
{
    return sync_with(__real_syncfs, descriptor, EVENT_SYNC_ALL);
}

static int record_name(int directory, const char *path)
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    record((event){.kind = EVENT_NAME,
                   .file = inode_at(directory, path),
                   .directory = inode_at(directory, dirname(copy))},
           NULL);
    return 0;
}

void trace_create_empty_file(const char *path)
{
    write_file(path, "", 0);
    record_name(AT_FDCWD, path);
}

WRAP(int, linkat, int from_directory, const char *from, int directory, const char *path, int flags)
{
    errno = EPERM;
    if (refuses_links || fails_now() ||
        __real_linkat(from_directory, from, directory, path, flags) != 0)
        return -1;
    return record_name(directory, path);
}

/* The library makes no other call in this way. */
WRAP(long, syscall, long number, int from_directory, const char *from, int directory,
     const char *path, unsigned flags)
{
    expect(number == SYS_renameat2);
    if (fails_now() || renameat2(from_directory, from, directory, path, flags) != 0)
        return -1;
    return record_name(directory, path);
}

/* ---- Persistent memory ---- */

typedef struct {
    const uint8_t *base;
    size_t size;
    off_t offset;
    int descriptor;
    bool is_synchronous;
} writable_mapping;

/* The newest mappings, in a ring. A newer one hides an older one at the same address. */
static writable_mapping mappings[MAX_MAPPINGS];
static size_t mapping_count;

WRAP(void *, mmap64, void *address, size_t size, int access, int flags, int descriptor,
     off_t offset)
{
    bool is_synchronous = descriptor >= 0 && (flags & MAP_SYNC) && imitates_dax();
    if (is_synchronous)
        flags = MAP_SHARED;
    void *base = __real_mmap64(address, size, access, flags, descriptor, offset);
    if (base != MAP_FAILED && descriptor >= 0 && (access & PROT_WRITE))
        mappings[mapping_count++ % MAX_MAPPINGS] =
            (writable_mapping){base, size, offset, descriptor, is_synchronous};
    return base;
}

static const writable_mapping *mapping_of(const uint8_t *address)
{
    for (size_t age = 1; age <= mapping_count && age <= MAX_MAPPINGS; age++) {
        const writable_mapping *found = &mappings[(mapping_count - age) % MAX_MAPPINGS];
        if (address >= found->base && address < found->base + found->size)
            return found;
    }
    fail_at(__FILE__, __LINE__, "a store outside every mapping");
}

static void drain(void)
{
    record((event){.kind = EVENT_DRAIN}, NULL);
}

/* A store that is not flushed, or not in a MAP_SYNC mapping, needs a sync like any other write. */
static void *store(void *target, const void *bytes, size_t size, unsigned flags)
{
    enum { NO_DRAIN = 1 << 0, NO_FLUSH = 1 << 5 }; /* libpmem's PMEM_F_MEM_* */
    const writable_mapping *map = mapping_of(target);
    event_kind kind = map->is_synchronous && !(flags & NO_FLUSH) ? EVENT_STORE : EVENT_WRITE;
    off_t offset = map->offset + ((uint8_t *)target - map->base);
    record(event_on(map->descriptor, kind, offset, size), bytes);
    if (!(flags & (NO_DRAIN | NO_FLUSH)))
        drain();
    return memcpy(target, bytes, size);
}

WRAP(void *, dlsym, void *library, const char *name)
{
    if (library == RTLD_NEXT || library == RTLD_DEFAULT) /* a sanitizer, before strcmp works */
        return __real_dlsym(library, name);
    if (strcmp(name, "pmem_memcpy") == 0)
        return __extension__(void *) store;
    if (strcmp(name, "pmem_drain") == 0)
        return __extension__(void *) drain;
    return __real_dlsym(library, name);
}
