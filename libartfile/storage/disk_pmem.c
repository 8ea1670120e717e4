/* On a DAX file system a write is a flushed and drained copy into a mapping of its own.
 * libpmem is loaded only then: linking it would slow the start of every other program. */
#include "storage/disk.h"

#if !defined(ARTFILE_HAVE_PMEM)

disk *pmem_disk_open(int descriptor, bool is_dax)
{
    (void)descriptor, (void)is_dax;
    return NULL;
}

#else
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <libpmem.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/cancel.h"
#include "base/memory.h"

typedef struct {
    file_disk file;
    disk_operations operations;
    uint8_t *base;
    size_t mapped;
    bool is_dax; /* false where a test forced this back end */
} pmem_disk;

static __typeof__(pmem_memcpy) *copy_and_flush;
static __typeof__(pmem_drain) *drain;

static void load_library(void)
{
    void *library = dlopen("libpmem.so.1", RTLD_NOW);
    if (!library)
        return;
    void *symbols[] = {dlsym(library, "pmem_memcpy"), dlsym(library, "pmem_drain")};
    memcpy(&copy_and_flush, &symbols[0], sizeof copy_and_flush);
    memcpy(&drain, &symbols[1], sizeof drain);
}

static void *map_writable(int descriptor, size_t size, bool is_dax)
{
    int flags = is_dax ? MAP_SHARED_VALIDATE | MAP_SYNC : MAP_SHARED;
    return mmap(NULL, size, PROT_READ | PROT_WRITE, flags, descriptor, 0);
}

static int cover(pmem_disk *self, uint64_t end)
{
    if (end <= self->mapped)
        return 0;
    if (self->base) /* first, since address space may be limited */
        (void)munmap(self->base, self->mapped);
    self->base = NULL;
    self->mapped = 0;
    size_t size = round_up(end + end / 4, (size_t)2 * MIB);
    void *base = map_writable(self->file.descriptor, size, self->is_dax);
    if (base == MAP_FAILED)
        return -errno;
    self->base = base;
    self->mapped = size;
    return 0;
}

/* Blocks are allocated first, so that a full disk is an error and not SIGBUS. MAP_SYNC makes that
 * allocation, and the length, durable at the first store's fault. A drain covers only its own
 * thread's flushes, and another thread may sync, so each write drains for itself. */
static ssize_t write_flushed(disk *common, uint64_t offset, const void *bytes, size_t size)
{
    DEFER_CANCELLATION;
    pmem_disk *self = (pmem_disk *)common;
    if (fallocate(self->file.descriptor, 0, (off_t)offset, (off_t)size) != 0)
        return -errno;
    int result = cover(self, offset + size);
    if (result)
        return result;
    copy_and_flush(self->base + offset, bytes, size, PMEM_F_MEM_NODRAIN);
    drain();
    return (ssize_t)size;
}

static int sync_length(disk *common)
{
    bool is_enough = ((pmem_disk *)common)->is_dax && !common->length_changed;
    return is_enough ? 0 : file_operations.sync(common);
}

static void unmap_and_close(disk *common)
{
    pmem_disk *self = (pmem_disk *)common;
    if (self->base)
        (void)munmap(self->base, self->mapped);
    file_operations.close(common);
}

disk *pmem_disk_open(int descriptor, bool is_dax)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, load_library);
    pmem_disk *self = copy_and_flush && drain ? memory_zeroed(1, sizeof *self) : NULL;
    if (!self)
        return NULL;
    self->operations = file_operations;
    self->operations.write = write_flushed;
    self->operations.sync = sync_length;
    self->operations.close = unmap_and_close;
    self->file = (file_disk){{.operations = &self->operations}, descriptor};
    self->is_dax = is_dax;
    return &self->file.common;
}

#endif
