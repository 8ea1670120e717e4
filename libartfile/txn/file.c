#include "txn/file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/cancel.h"
#include "base/memory.h"
#include "storage/create.h"
#include "storage/header.h"
#include "storage/lock.h"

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

static void start_condition(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    (void)pthread_condattr_init(&attributes);
    (void)pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    (void)pthread_cond_init(condition, &attributes);
    (void)pthread_condattr_destroy(&attributes);
}

/* The kernel reports a failed write-back once for each open file description, so a child that
 * writes must not share its parent's. Gives 0 or an errno. */
static int stop_sharing_descriptor(artfile *file)
{
    DEFER_CANCELLATION;
    int own = place_try_to_reopen(&file->where, true);
    if (own < 0)
        return errno;
    int error = dup3(own, file->where.descriptor, O_CLOEXEC) < 0 ? errno : 0;
    (void)close(own);
    file->shares_descriptor = error != 0;
    return error;
}

/* The child shares the parent's locks. Keeping them would outlast a killed parent, and unlocking
 * would take them from a live one, so it closes that descriptor. It opens its own at once, before
 * it can give up its privileges. If that fails, its first transaction tries again. */
static void renew_descriptors(artfile *file)
{
    bool writes = file->flags & ARTFILE_WRITE;
    if (file->lock_descriptor < 0)
        return;
    (void)close(file->lock_descriptor);
    file->shares_descriptor = writes;
    if (writes)
        (void)stop_sharing_descriptor(file);
    file->lock_descriptor = place_try_to_reopen(&file->where, writes);
}

static void after_fork_in_child(void)
{
    DEFER_CANCELLATION;
    int error = errno;
    fork_epoch++;
    for (artfile *file = open_files; file; file = file->next) {
        renew_descriptors(file);
        file->snapshots = file->newest = NULL;
        file->writer_active = file->owes_sync = false;
        start_condition(&file->writer_left);
    }
    after_fork_in_parent();
    errno = error;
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
    DEFER_CANCELLATION;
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

int file_write_descriptor(artfile *file, int *descriptor)
{
    int error = file->shares_descriptor ? stop_sharing_descriptor(file) : 0;
    *descriptor = file->where.descriptor;
    return error ? place_fail_to_reopen(&file->where, error) : 0;
}

int file_map(artfile *file, uint64_t length, mapping **map, view *bytes)
{
    const char *path = file->where.path;
    if (length > file->seen_length)
        TRY(place_length(&file->where, &file->seen_length));
    if (length > file->seen_length)
        return fail_damaged(path, file->seen_length,
                            "the file is cut short, expected %" PRIu64 " bytes", length);
    if (!mapping_extend(file->map, length)) {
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

/* A provisional slot that appears later needs no doubt: the file has been open here ever since, so
 * that slot's writer shared this page cache. */
static void note_doubts(artfile *file)
{
    bool asks_locks = !(file->flags & ARTFILE_IMMUTABLE);
    for (unsigned index = DURABLE_SLOTS; index < SLOT_COUNT; index++)
        if (slot_is_live(&file->slots, index) &&
            !(asks_locks &&
              origin_is_locked(file->where.descriptor, file->slots.slots[index].origin)))
            file_set_trust(file, index, UNVERIFIED);
}

static bool may_create(const artfile *file)
{
    return file->flags & (ARTFILE_CREATE | ARTFILE_CREATE_ON_COMMIT);
}

static int find_or_create(artfile *file, const file_request *request)
{
    place *where = &file->where;
    if (request->original)
        return create_private_as(where, request->path, request->original);
    if (may_create(file))
        return create_unless_there(where, request->path, request->mode);
    return place_open(where, request->path, file->flags & ARTFILE_WRITE);
}

/* Now, while the process surely has the permission. */
static int open_for_locks(artfile *file)
{
    int descriptor;
    file_lock(file);
    int result = file_lock_descriptor(file, &descriptor);
    file_unlock(file);
    return result;
}

static int read_header(artfile *file)
{
    const place *where = &file->where;
    bool writes = file->flags & ARTFILE_WRITE;
    int result = header_read(where->descriptor, where->path, writes, &file->segment_shift);
    if (result == 0 || !may_create(file))
        return result;
    if (create_may_be_blank(where)) {
        TRY(open_for_locks(file));
        TRY(create_in_place(where, file->lock_descriptor));
    }
    /* Another creator may have been at work on it, too. */
    return header_read(where->descriptor, where->path, writes, &file->segment_shift);
}

static int attach(artfile *file, const file_request *request)
{
    const place *where = &file->where;
    TRY(find_or_create(file, request));
    TRY(read_header(file));
    TRY(place_length(where, &file->seen_length));
    TRY(mapping_create(where->descriptor, where->path, file->seen_length, &file->map));
    TRY(slots_read(file->map->probe_base, where->path, &file->slots));
    TRY(slots_check_features(&file->slots, where->path, file->flags & ARTFILE_WRITE));
    note_doubts(file);
    return file->flags & ARTFILE_IMMUTABLE ? 0 : open_for_locks(file);
}

int file_open(const file_request *request, artfile **opened)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, install_fork_handlers);
    artfile *file = fork_handlers_error ? NULL : memory_allocate(sizeof *file);
    if (!file)
        return fail_no_memory();
    *file = (artfile){.flags = request->flags,
                      .mutex = PTHREAD_MUTEX_INITIALIZER,
                      .users = 1,
                      .writing_users = 1,
                      .lock_descriptor = -1};
    start_condition(&file->writer_left);
    enlist(file);
    int result = attach(file, request);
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
