/* Opening, syncing and closing an index. */
#include "api/api.h"
#include "base/cancel.h"

const char *artfile_version(void)
{
    return ARTFILE_VERSION;
}

/* An empty commit gives the file its name, under the writer's lock. */
static int publish_now(artfile *file)
{
    artfile_txn *txn;
    TRY(txn_begin_write(file, NO_DEADLINE, true, &txn));
    return artfile_commit(txn);
}

int open_for_request(const file_request *request, artfile **opened)
{
    artfile *file;
    TRY(file_open(request, &file));
    int result = file->flags & ARTFILE_WRITE ? writer_provide(file) : 0;
    if (result == 0 && file->where.unpublished && !(file->flags & ARTFILE_CREATE_ON_COMMIT))
        result = publish_now(file);
    if (result)
        artfile_close(file);
    else
        *opened = file;
    return result == ARTFILE_UNCERTAIN ? ARTFILE_IO : result;
}

int artfile_open_mode(const char *path, unsigned flags, unsigned mode, artfile **file)
{
    DEFER_CANCELLATION;
    const unsigned writing = ARTFILE_WRITE | ARTFILE_CREATE | ARTFILE_CREATE_ON_COMMIT;
    const unsigned known = writing | ARTFILE_VERIFY | ARTFILE_NO_SYNC | ARTFILE_IMMUTABLE |
                           ARTFILE_READ_AHEAD | ARTFILE_NO_LINGER;
    if (file)
        *file = NULL;
    if (!path || !path[0] || !file || (flags & ~known))
        return fail(ARTFILE_INVALID, "artfile_open: a missing argument or an unknown flag");
    if ((flags & writing) && (flags & ARTFILE_IMMUTABLE))
        return fail(ARTFILE_INVALID, "%s: ARTFILE_IMMUTABLE cannot be combined with writing", path);
    if (mode > 0777)
        return fail(ARTFILE_INVALID, "%s: the mode 0%o is more than permissions; write it in octal",
                    path, mode);
    file_request request = {path, flags & writing ? flags | ARTFILE_WRITE : flags, mode, NULL};
    int result = open_for_request(&request, file);
    /* Another process created it first. */
    return result == ARTFILE_EXISTS ? open_for_request(&request, file) : result;
}

int artfile_open(const char *path, unsigned flags, artfile **file)
{
    return artfile_open_mode(path, flags, 0666, file);
}

void artfile_close(artfile *file)
{
    if (!file)
        return;
    linger_end(file);
    txn_release_file(file);
}

static int check_file(const artfile *file)
{
    return file ? 0 : fail(ARTFILE_INVALID, "the file handle is NULL");
}

int artfile_sync(artfile *file)
{
    artfile_txn *txn;
    TRY(check_file(file));
    TRY(txn_begin_write(file, NO_DEADLINE, true, &txn));
    artfile_abort(txn);
    return 0;
}

int artfile_check_path(artfile *file)
{
    TRY(check_file(file));
    file_lock(file);
    int result = location_check(&file->where);
    /* Opening for writing has made any such copy already. */
    if (result == 0 && !(file->flags & ARTFILE_WRITE) &&
        slots_are_stale(file->map->lookup_base, file->where.descriptor))
        result = fail(ARTFILE_REPLACED,
                      "%s: a writer has changed a copy of the file, as on overlayfs; open it again",
                      file->where.path);
    file_unlock(file);
    return result;
}

void artfile_set_write_memory(artfile *file, size_t bytes)
{
    if (!file)
        return;
    file_lock(file);
    file->write_memory = bytes;
    file_unlock(file);
}
