/* The system calls of a small write transaction, made bare, beside LMDB's whole commit. No change
 * to artfile's own code can make such a transaction cheaper than they are. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "parts.h"

#define BARE_FILE "floors.bare"

/* A commit of one put writes at least a block, and mostly into the next. Cleaning takes the writes
 * round and round a file. */
enum { BLOCK = 4096, DATA = 6144, FILE_BLOCKS = 16384, CALLS = 5000 };

typedef struct {
    int descriptor;
    char *path; /* absolute, as a handle keeps it */
    size_t next_block;
} bare_file;

static void must(bool succeeded)
{
    if (!succeeded)
        die("a system call on " BARE_FILE " failed");
}

static void set_lock(const bare_file *file, short type)
{
    struct flock lock = {.l_type = type, .l_whence = SEEK_SET, .l_start = 1L << 61, .l_len = 1};
    must(fcntl(file->descriptor, F_OFD_SETLK, &lock) == 0);
}

static void write_at(const bare_file *file, size_t block, size_t size)
{
    static const char bytes[DATA];
    must(pwrite(file->descriptor, bytes, size, (off_t)(block * BLOCK)) == (ssize_t)size);
}

static void transact(bare_file *file, bool writes)
{
    struct statx status;
    set_lock(file, F_WRLCK);
    if (writes)
        write_at(file, 1 + file->next_block++ % (FILE_BLOCKS - 2), DATA);
    must(statx(AT_FDCWD, file->path, 0, STATX_INO, &status) == 0);
    if (writes)
        write_at(file, 0, BLOCK);
    set_lock(file, F_UNLCK);
}

static double time_bare(bare_file *file, bool writes, size_t count)
{
    double start = now_seconds();
    for (size_t i = 0; i < count; i++)
        transact(file, writes);
    return (now_seconds() - start) / (double)count;
}

static double time_lmdb(contestant *rival, key_list *model, size_t count, random_source *random)
{
    key_list writes = keys_overwritten(model, count, random);
    double start = now_seconds();
    for (size_t i = 0; i < count; i++)
        rival->engine->put(rival->store, &writes, i, 1);
    double seconds = now_seconds() - start;
    keys_free(&writes);
    return seconds / (double)count;
}

void part_floors(const key_set *set, const settings *options)
{
    size_t count = smaller(CALLS, set->present.count);
    bare_file file = {.descriptor = open(BARE_FILE, O_RDWR | O_CREAT | O_CLOEXEC, 0666)};
    must(file.descriptor >= 0 && (file.path = realpath(BARE_FILE, NULL)));
    for (size_t block = 0; block < smaller(FILE_BLOCKS, (options->rounds + 1) * count); block++)
        write_at(&file, block, DATA);
    key_list model = keys_slice(&set->present, 0, set->present.count);
    contestant rival = contestant_new(&lmdb_engine, "lmdb");
    contestant_open(&rival, OPEN_WARM_UP, &model);
    lmdb_engine.load(rival.store, &model);
    random_source random = {7};
    for (size_t round = 0; round < options->rounds; round++) {
        sample("nothing", "artfile", time_bare(&file, false, count));
        sample("one put", "artfile", time_bare(&file, true, count));
        sample("one put", "lmdb", time_lmdb(&rival, &model, count, &random));
    }
    contestant_close(&rival);
    contestant_verify(&rival, &model);
    contestant_remove(&rival);
    keys_free(&model);
    must(close(file.descriptor) == 0 && unlink(BARE_FILE) == 0);
    free(file.path);
}
