#include "txn/file_handle.h"

#include "base/invariant.h"
#include "base/memory.h"
#include "storage/create.h"
#include "storage/header.h"
#include "storage/lock.h"

/* Every reader notices a new commit at the same moment, and holds the mutex for less time than
 * going to sleep takes. So it spins first, as musl's always does. */
#ifdef PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP
#define FILE_MUTEX PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP
#else
#define FILE_MUTEX PTHREAD_MUTEX_INITIALIZER
#endif

int file_lock_descriptor(artfile *file, int *descriptor)
{
    if (file->lock_descriptor < 0)
        TRY(location_reopen(&file->where, file->flags & ARTFILE_WRITE, &file->lock_descriptor));
    *descriptor = file->lock_descriptor;
    return 0;
}

int file_map(artfile *file, uint64_t length, mapping **map, view *bytes)
{
    const char *path = file->where.path;
    if (length > file->seen_length)
        TRY(location_length(&file->where, &file->seen_length));
    if (length > file->seen_length)
        return fail_damaged(path, file->seen_length,
                            "the file is cut short, expected %" PRIu64 " bytes", length);
    if (!mapping_extend(file->map, length)) {
        mapping *longer;
        linger_evict(file); /* or they would keep the old one */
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
    if (verdict == REJECTED) {
        file->rejections++;
        file->newest = NULL;
    }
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
    location *where = &file->where;
    if (request->original)
        return create_private_as(where, request->path, request->original);
    if (may_create(file))
        return create_unless_there(where, request->path, request->mode);
    return location_open(where, request->path, file->flags & ARTFILE_WRITE);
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
    const location *where = &file->where;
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
    const location *where = &file->where;
    TRY(find_or_create(file, request));
    TRY(read_header(file));
    TRY(location_length(where, &file->seen_length));
    TRY(mapping_create(where->descriptor, where->path, file->seen_length, &file->map));
    TRY(slots_read(file->map->lookup_base, where->path, &file->slots));
    TRY(slots_check_features(&file->slots, where->path, file->flags & ARTFILE_WRITE));
    note_doubts(file);
    return file->flags & ARTFILE_IMMUTABLE ? 0 : open_for_locks(file);
}

int file_open(const file_request *request, artfile **opened)
{
    artfile *file = memory_allocate(sizeof *file);
    if (!file)
        return fail_no_memory();
    *file = (artfile){.flags = request->flags,
                      .mutex = FILE_MUTEX,
                      .users = 1,
                      .writing_users = 1,
                      .lock_descriptor = -1,
                      .linger.is_forbidden = request->flags & ARTFILE_NO_LINGER};
    int result = fork_enlist(file);
    if (result) {
        free(file);
        return result;
    }
    result = attach(file, request);
    if (result)
        file_free(file);
    else
        *opened = file;
    return result;
}

void file_free(artfile *file)
{
    ASSERT_INVARIANT(F2, !file->snapshots && !file->turns.writer_active);
    fork_delist(file);
    mapping_release(file->map);
    location_close(&file->where);
    (void)pthread_mutex_destroy(&file->mutex);
    turns_end(&file->turns);
    free(file->lanes);
    free(file);
}
