#include "txn/file.h"

#include <unistd.h>

#include "base/memory.h"
#include "storage/header.h"

unsigned fork_epoch = 1;

static pthread_mutex_t open_files_mutex = PTHREAD_MUTEX_INITIALIZER;
static artfile *open_files;
static int fork_handlers_error;

static void before_fork(void)
{
    (void)pthread_mutex_lock(&open_files_mutex);
    for (artfile *file = open_files; file; file = file->next)
        file_lock(file);
}

static void after_fork_in_parent(void)
{
    for (artfile *file = open_files; file; file = file->next)
        file_unlock(file);
    (void)pthread_mutex_unlock(&open_files_mutex);
}

/* The child shares the parent's locks. Keeping them would outlast a killed parent, and unlocking
 * would take them from a live one, so it only closes its descriptors. */
static void after_fork_in_child(void)
{
    fork_epoch++;
    for (artfile *file = open_files; file; file = file->next) {
        if (file->lock_descriptor >= 0)
            (void)close(file->lock_descriptor);
        file->lock_descriptor = -1;
        file->snapshots = file->newest = NULL;
        file->writer_active = file->owes_sync = false;
        (void)pthread_cond_init(&file->writer_left, NULL);
    }
    after_fork_in_parent();
}

static void install_fork_handlers(void)
{
    fork_handlers_error = pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

static void enlist(artfile *file)
{
    (void)pthread_mutex_lock(&open_files_mutex);
    file->next = open_files;
    open_files = file;
    (void)pthread_mutex_unlock(&open_files_mutex);
}

/* Closes the lock descriptor meanwhile, so that no fork finds it open but unlisted. */
static void delist(artfile *file)
{
    (void)pthread_mutex_lock(&open_files_mutex);
    artfile **link = &open_files;
    while (*link != file)
        link = &(*link)->next;
    *link = file->next;
    if (file->lock_descriptor >= 0)
        (void)close(file->lock_descriptor);
    (void)pthread_mutex_unlock(&open_files_mutex);
}

int file_lock_descriptor(artfile *file, int *descriptor)
{
    if (file->lock_descriptor < 0)
        TRY(place_reopen(&file->where, file->flags & ARTFILE_WRITE, &file->lock_descriptor));
    *descriptor = file->lock_descriptor;
    return 0;
}

int file_map(artfile *file, uint64_t length, mapping **map, view *bytes)
{
    const char *path = file->where.path;
    if (length > file->seen_length)
        TRY(place_length(&file->where, &file->seen_length));
    if (length > file->seen_length)
        return fail_damaged(path, file->seen_length,
                            "the file is cut short, expected %" PRIu64 " bytes", length);
    if (length > file->map->size) {
        mapping *longer;
        TRY(mapping_create(file->where.descriptor, path, length, &longer));
        mapping_release(file->map);
        file->map = longer;
    }
    *map = mapping_retain(file->map);
    *bytes = (view){.base = file->map->base,
                    .limit = length - GUARD_BYTES,
                    .path = path,
                    .verify = file->flags & ARTFILE_VERIFY};
    return 0;
}

trust file_trust(const artfile *file, unsigned index)
{
    const doubt *noted = &file->doubts[index];
    bool same = noted->txn == file->slots.slots[index].txn &&
                noted->checksum == file->slots.checksums[index];
    return same ? noted->verdict : TRUSTED;
}

void file_set_trust(artfile *file, unsigned index, trust verdict)
{
    file->doubts[index] =
        (doubt){file->slots.slots[index].txn, file->slots.checksums[index], verdict};
}

/* A provisional slot that appears later needs no doubt: this handle keeps the mount alive, so that
 * slot's writer shared its page cache. */
static void note_doubts(artfile *file)
{
    for (unsigned index = DURABLE_SLOTS; index < SLOT_COUNT; index++) {
        uint64_t origin = file->slots.slots[index].origin;
        if (slot_is_live(&file->slots, index) && (!origin || origin != place_origin(&file->where)))
            file_set_trust(file, index, UNVERIFIED);
    }
}

static int attach(artfile *file, const char *path)
{
    bool writes = file->flags & ARTFILE_WRITE;
    place *where = &file->where;
    TRY(place_open(where, path, writes, file->flags & (ARTFILE_CREATE | ARTFILE_CREATE_ON_COMMIT)));
    TRY(header_read(where->descriptor, path, writes, &file->segment_shift));
    TRY(place_length(where, &file->seen_length));
    TRY(mapping_create(where->descriptor, path, file->seen_length, &file->map));
    TRY(slots_read(file->map->probe_base, path, &file->slots));
    TRY(slots_check_features(&file->slots, path, writes));
    note_doubts(file);
    if (file->flags & ARTFILE_IMMUTABLE)
        return 0;
    /* Now, while the process surely has the permission. */
    int descriptor;
    file_lock(file);
    int result = file_lock_descriptor(file, &descriptor);
    file_unlock(file);
    return result;
}

int file_open(const char *path, unsigned flags, artfile **opened)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, install_fork_handlers);
    artfile *file = fork_handlers_error ? NULL : memory_allocate(sizeof *file);
    if (!file)
        return fail_no_memory();
    *file = (artfile){.flags = flags,
                      .mutex = PTHREAD_MUTEX_INITIALIZER,
                      .writer_left = PTHREAD_COND_INITIALIZER,
                      .users = 1,
                      .writing_users = 1,
                      .lock_descriptor = -1};
    enlist(file);
    int result = attach(file, path);
    if (result)
        file_free(file);
    else
        *opened = file;
    return result;
}

void file_free(artfile *file)
{
    delist(file);
    mapping_release(file->map);
    place_close(&file->where);
    (void)pthread_mutex_destroy(&file->mutex);
    (void)pthread_cond_destroy(&file->writer_left);
    free(file);
}
