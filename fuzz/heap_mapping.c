/*
 * Takes the place of the library's mappings, by the linker's --wrap. Each is a heap buffer of the
 * file's exact length, so that ASan sees a read outside it, and a back end in front of the real one
 * repeats every change in the buffers. Their part past a lowered length is poisoned.
 */
#include <errno.h>
#include <sanitizer/asan_interface.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/hooks.h"
#include "format/format.h"
#include "harness.h"
#include "storage/disk.h"
#include "storage/mapping.h"

/* The disk is full here, which keeps a run short whatever lengths a file claims. */
#define LONGEST_FILE (4 * MIB)

/* A longer file's buffer has room to grow, poisoned until it is needed, which saves copying. */
#define LONGEST_EXACT (96 * KIB)

__typeof__(mapping_create) __wrap_mapping_create;
__typeof__(mapping_release) __wrap_mapping_release;

typedef struct heap_mapping {
    mapping common;
    uint8_t *bytes;
    size_t readable;
    ino_t inode;
    struct heap_mapping *next;
} heap_mapping;

static heap_mapping *mappings;

static ino_t inode_of(int descriptor)
{
    struct stat about;
    require(fstat(descriptor, &about) == 0);
    return about.st_ino;
}

int __wrap_mapping_create(int descriptor, const char *path, uint64_t length, mapping **created)
{
    (void)path;
    heap_mapping *made = malloc(sizeof *made);
    size_t size = length > LONGEST_EXACT ? 2 * length : length;
    uint8_t *bytes = malloc(size);
    require(made && bytes && pread(descriptor, bytes, length, 0) == (ssize_t)length);
    ASAN_POISON_MEMORY_REGION(bytes + length, size - length);
    *made = (heap_mapping){
        {bytes, bytes, size, size, false, 1, 0}, bytes, length, inode_of(descriptor), mappings};
    mappings = made;
    *created = &made->common;
    return 0;
}

void __wrap_mapping_release(mapping *shared)
{
    if (!shared || --shared->users > 0)
        return;
    heap_mapping **link = &mappings;
    while (&(*link)->common != shared)
        link = &(*link)->next;
    heap_mapping *gone = *link;
    *link = gone->next;
    free(gone->bytes);
    free(gone);
}

/* Salvage maps zeros for reading, and then the file over them. */
static void *wreckage;

__typeof__(mmap) __real_mmap64, __wrap_mmap64;
__typeof__(munmap) __real_munmap, __wrap_munmap;

void *__wrap_mmap64(void *address, size_t size, int access, int flags, int descriptor, off_t offset)
{
    if (access != PROT_READ)
        return __real_mmap64(address, size, access, flags, descriptor, offset);
    if (flags & MAP_ANONYMOUS) {
        require(!wreckage);
        return wreckage = calloc(1, size);
    }
    require(address == wreckage && pread(descriptor, address, size, offset) == (ssize_t)size);
    return address;
}

int __wrap_munmap(void *address, size_t size)
{
    if (address != wreckage)
        return __real_munmap(address, size);
    free(wreckage);
    wreckage = NULL;
    return 0;
}

/* A reader yields to wait for a writer that has half written a slot. There is none here. */
int __wrap_sched_yield(void);

int __wrap_sched_yield(void)
{
    return 0;
}

typedef struct {
    disk common;
    disk *real;
    ino_t inode;
} mirror;

static void set_readable(heap_mapping *map, uint64_t length)
{
    length = smaller(length, map->common.size);
    if (length > map->readable) {
        ASAN_UNPOISON_MEMORY_REGION(map->bytes + map->readable, length - map->readable);
        memset(map->bytes + map->readable, 0, length - map->readable);
    } else {
        ASAN_POISON_MEMORY_REGION(map->bytes + length, map->readable - length);
    }
    map->readable = length;
}

/* NULL bytes are a hole. */
static void repeat_change(const disk *self, uint64_t offset, const void *bytes, uint64_t size)
{
    for (heap_mapping *map = mappings; map; map = map->next) {
        if (map->inode != ((const mirror *)self)->inode)
            continue;
        if (bytes && offset + size > map->readable)
            set_readable(map, offset + size);
        if (offset < map->readable && bytes)
            memcpy(map->bytes + offset, bytes, smaller(size, map->readable - offset));
        else if (offset < map->readable)
            memset(map->bytes + offset, 0, smaller(size, map->readable - offset));
    }
}

#define FORWARD(self, operation, ...)                                                              \
    ((mirror *)(self))->real->operations->operation(((mirror *)(self))->real, __VA_ARGS__)

static ssize_t mirror_write(disk *self, uint64_t offset, const void *bytes, size_t size)
{
    ssize_t written =
        offset + size > LONGEST_FILE ? -ENOSPC : FORWARD(self, write, offset, bytes, size);
    if (written > 0)
        repeat_change(self, offset, bytes, (size_t)written);
    return written;
}

static int mirror_resize(disk *self, uint64_t length)
{
    int result = length > LONGEST_FILE ? -ENOSPC : FORWARD(self, resize, length);
    for (heap_mapping *map = mappings; map && result == 0; map = map->next)
        if (map->inode == ((mirror *)self)->inode)
            set_readable(map, length);
    return result;
}

static int mirror_punch(disk *self, uint64_t offset, uint64_t size)
{
    int result = FORWARD(self, punch, offset, size);
    if (result == 0)
        repeat_change(self, offset, NULL, size);
    return result;
}

static int mirror_link(disk *self, int directory, const char *temporary, const char *name)
{
    return FORWARD(self, link, directory, temporary, name);
}

static void mirror_close(disk *self)
{
    disk_close(((mirror *)self)->real);
    free(self);
}

/* No reader can tell whether these four were carried out. */

static int skip_sync(disk *self)
{
    (void)self;
    return 0;
}

static int skip_reserve(disk *self, uint64_t offset, uint64_t size)
{
    (void)self, (void)offset, (void)size;
    return 0;
}

static void skip_writeback(disk *self, uint64_t offset, uint64_t size)
{
    (void)self, (void)offset, (void)size;
}

static int skip_directory_sync(disk *self, int directory)
{
    (void)self, (void)directory;
    return 0;
}

static disk *put_mirror_before(disk *real, int descriptor)
{
    static const disk_operations operations = {
        .write = mirror_write,
        .sync = skip_sync,
        .resize = mirror_resize,
        .reserve = skip_reserve,
        .punch = mirror_punch,
        .start_writeback = skip_writeback,
        .link = mirror_link,
        .sync_directory = skip_directory_sync,
        .close = mirror_close,
    };
    mirror *made = malloc(sizeof *made);
    require(made);
    *made = (mirror){*real, real, inode_of(descriptor)};
    made->common.operations = &operations;
    return &made->common;
}

__attribute__((constructor)) static void install(void)
{
    hooks.wrap_disk = put_mirror_before;
    hooks.allows_tiny_loads = true;
    hooks.segment_shift = MIN_SEGMENT_SHIFT;
}
