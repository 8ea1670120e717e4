/* A drain covers only the flushes of its own thread. A stand-in for libpmem counts what each thread
 * has flushed and not drained. */
#include <criterion/criterion.h>
#include <dlfcn.h>
#include <libpmem.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#include "ledger.h"

static atomic_size_t flushed, drained;
static _Thread_local size_t pending;

static void drain(void)
{
    drained += pending;
    pending = 0;
}

static void *copy(void *to, const void *from, size_t size, unsigned flags)
{
    flushed += size;
    pending += size;
    if (!(flags & PMEM_F_MEM_NODRAIN))
        drain();
    return memcpy(to, from, size);
}

void *__real_dlsym(void *library, const char *name);
void *__wrap_dlsym(void *library, const char *name);

void *__wrap_dlsym(void *library, const char *name)
{
    if (library == RTLD_NEXT || library == RTLD_DEFAULT) /* a sanitizer, before strcmp works */
        return __real_dlsym(library, name);
    if (strcmp(name, "pmem_memcpy") == 0)
        return __extension__(void *) copy;
    return strcmp(name, "pmem_drain") == 0 ? __extension__(void *) drain
                                           : __real_dlsym(library, name);
}

TestSuite(drains, .init = enter_memory_directory, .fini = leave_directory);

static void *spill(void *txn)
{
    ledger_change(txn);
    return NULL;
}

Test(drains, cover_what_another_thread_wrote)
{
    artfile *file = ledger_create(INDEX, 0);
    artfile_set_write_memory(file, 1);
    artfile_txn *txn = begin(file, ARTFILE_WRITE);
    size_t before = flushed;
    pthread_t thread;
    OK(pthread_create(&thread, NULL, spill, txn));
    OK(pthread_join(thread, NULL));
    cr_assert_gt(flushed, before);
    OK(artfile_commit(txn));
    cr_assert_eq(drained, flushed);
    artfile_close(file);
}
