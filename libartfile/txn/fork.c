/* What fork does to open handles. The child keeps each handle, but none of its locks, snapshots or
 * transactions. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/cancel.h"
#include "txn/timer.h"

unsigned fork_epoch = 1;

static pthread_mutex_t open_files_mutex = PTHREAD_MUTEX_INITIALIZER;
static artfile *open_files;
static int fork_handlers_error;

static void before_fork(void)
{
    (void)pthread_mutex_lock(&open_files_mutex);
    for (artfile *file = open_files; file; file = file->next)
        file_lock(file);
    timer_lock();
}

static void after_fork_in_parent(void)
{
    timer_unlock();
    for (artfile *file = open_files; file; file = file->next)
        file_unlock(file);
    (void)pthread_mutex_unlock(&open_files_mutex);
}

/* The kernel reports a failed write-back once for each open file description, so a child that
 * writes must not share its parent's. Gives 0 or an errno. */
static int stop_sharing_descriptor(artfile *file)
{
    DEFER_CANCELLATION;
    int own = location_try_to_reopen(&file->where, true);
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
    file->lock_descriptor = location_try_to_reopen(&file->where, writes);
}

static void after_fork_in_child(void)
{
    DEFER_CANCELLATION;
    int error = errno;
    fork_epoch++;
    timer_forget();
    for (artfile *file = open_files; file; file = file->next) {
        renew_descriptors(file);
        file->snapshots = file->newest = NULL;
        linger_forget(file);
        file->owes_sync = false;
        turns_start(&file->turns);
    }
    after_fork_in_parent();
    errno = error;
}

static void install_fork_handlers(void)
{
    fork_handlers_error = pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

int fork_enlist(artfile *file)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, install_fork_handlers);
    if (fork_handlers_error)
        return fail_no_memory();
    turns_start(&file->turns);
    (void)pthread_mutex_lock(&open_files_mutex);
    file->next = open_files;
    open_files = file;
    (void)pthread_mutex_unlock(&open_files_mutex);
    return 0;
}

/* Closes the lock descriptor meanwhile, so that no fork finds it open but unlisted. */
void fork_delist(artfile *file)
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

int file_write_descriptor(artfile *file, int *descriptor)
{
    int error = file->shares_descriptor ? stop_sharing_descriptor(file) : 0;
    *descriptor = file->where.descriptor;
    return error ? location_fail_to_reopen(&file->where, error) : 0;
}
