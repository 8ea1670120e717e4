#include "harness.h"

#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <unistd.h>

const char *__asan_default_options(void);

/* Memory that is used again needs no page faults, which are much of a run's time. */
const char *__asan_default_options(void)
{
    return "quarantine_size_mb=16:allocator_release_to_os_interval_ms=-1:malloc_context_size=8";
}

void requirement_failed(const char *file, int line, const char *condition)
{
    dprintf(STDERR_FILENO, "%s:%d: requirement failed: %s\nThe library's last error: %s\n", file,
            line, condition, artfile_error_detail());
    abort();
}

artfile_bytes choose_run(choices *from, size_t size)
{
    artfile_bytes run = {from->data, size < from->left ? size : from->left};
    from->data += run.size;
    from->left -= run.size;
    return run;
}

uint8_t choose_byte(choices *from)
{
    artfile_bytes run = choose_run(from, 1);
    return run.size ? *(const uint8_t *)run.data : 0;
}

artfile_bytes choose_counted(choices *from)
{
    return choose_run(from, choose_byte(from));
}

static struct {
    void **blocks;
    size_t count, capacity;
} exact;

void *exact_room(size_t size)
{
    if (exact.count == exact.capacity) {
        exact.capacity = 2 * exact.capacity + 256;
        exact.blocks = reallocarray(exact.blocks, exact.capacity, sizeof *exact.blocks);
        require(exact.blocks);
    }
    /* ASan lets one byte of an empty block be read, so give the end of a longer one. */
    uint8_t *block = malloc(size ? size : 8);
    require(block);
    exact.blocks[exact.count++] = block;
    return size ? block : block + 8;
}

artfile_bytes exact_copy(artfile_bytes bytes)
{
    void *copy = exact_room(bytes.size);
    if (bytes.size)
        memcpy(copy, bytes.data, bytes.size);
    return (artfile_bytes){copy, bytes.size};
}

void end_input(void)
{
    while (exact.count)
        free(exact.blocks[--exact.count]);
    require_large_blocks_free();
}

int order_of(artfile_bytes a, artfile_bytes b)
{
    size_t shared = a.size < b.size ? a.size : b.size;
    int order = shared ? memcmp(a.data, b.data, shared) : 0;
    return order ? (order > 0) - (order < 0) : (a.size > b.size) - (a.size < b.size);
}

uint64_t digest_with(uint64_t digest, artfile_bytes bytes)
{
    const uint64_t odd = 0x9E3779B97F4A7C15;
    for (size_t i = 0; i < bytes.size; i++)
        digest = (digest ^ digest >> 29 ^ ((const uint8_t *)bytes.data)[i]) * odd;
    return (digest ^ digest >> 31 ^ ~bytes.size) * odd;
}

static char *directory;

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *where)
{
    (void)about, (void)kind, (void)where;
    return remove(path);
}

static void remove_directory(void)
{
    (void)nftw(directory, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

/* In memory where that can be had, since a real disk's syncs would take most of the time. */
char *scratch_path(const char *name)
{
    if (!directory) {
        const char *parent = access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp";
        require(asprintf(&directory, "%s/artfile-fuzz-XXXXXX", parent) > 0 && mkdtemp(directory));
        atexit(remove_directory);
    }
    char *path;
    require(asprintf(&path, "%s/%s", directory, name) > 0);
    return path;
}

void write_whole_file(const char *path, artfile_bytes bytes)
{
    int descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    require(descriptor >= 0 && write(descriptor, bytes.data, bytes.size) == (ssize_t)bytes.size);
    close(descriptor);
}
