/* Opening, syncing and closing an index. */
#include "txn/txn.h"

const char *artfile_version(void)
{
    return ARTFILE_VERSION;
}

/* An empty commit gives the file its name, under the writer's lock. */
static int publish_now(artfile *file)
{
    artfile_txn *txn;
    TRY(txn_begin_write(file, true, true, &txn));
    return artfile_commit(txn);
}

static int open_once(const char *path, unsigned flags, artfile **opened)
{
    artfile *file;
    TRY(file_open(path, flags, &file));
    int result =
        file->where.unpublished && !(flags & ARTFILE_CREATE_ON_COMMIT) ? publish_now(file) : 0;
    if (result)
        artfile_close(file);
    else
        *opened = file;
    return result == ARTFILE_UNCERTAIN ? ARTFILE_IO : result;
}

int artfile_open(const char *path, unsigned flags, artfile **file)
{
    const unsigned writing = ARTFILE_WRITE | ARTFILE_CREATE | ARTFILE_CREATE_ON_COMMIT;
    const unsigned known =
        writing | ARTFILE_VERIFY | ARTFILE_NO_SYNC | ARTFILE_IMMUTABLE | ARTFILE_READ_AHEAD;
    if (file)
        *file = NULL;
    if (!path || !path[0] || !file || (flags & ~known))
        return fail(ARTFILE_INVALID, "artfile_open: a missing argument or an unknown flag");
    if ((flags & writing) && (flags & ARTFILE_IMMUTABLE))
        return fail(ARTFILE_INVALID, "%s: ARTFILE_IMMUTABLE cannot be combined with writing", path);
    if (flags & writing)
        flags |= ARTFILE_WRITE;
    int result = open_once(path, flags, file);
    /* Another process created it first. */
    return result == ARTFILE_EXISTS ? open_once(path, flags, file) : result;
}

void artfile_close(artfile *file)
{
    if (file)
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
    TRY(txn_begin_write(file, true, true, &txn));
    artfile_abort(txn);
    return 0;
}

int artfile_check_path(artfile *file)
{
    TRY(check_file(file));
    file_lock(file);
    int result = place_check(&file->where);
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
