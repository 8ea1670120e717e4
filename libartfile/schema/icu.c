#include "schema/icu.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "base/cancel.h"

#ifdef ARTFILE_HAVE_ICU

icu_functions icu;
static atomic_bool is_loaded;

/* ICU puts its major version into its file's name and, by default, into every symbol. */
static bool find_function(void *library, const char *name, int major, void *function)
{
    char versioned[64];
    (void)snprintf(versioned, sizeof versioned, "%s_%d", name, major);
    void *address = dlsym(library, versioned);
    if (!address)
        address = dlsym(library, name);
    memcpy(function, &address, sizeof address);
    return address != NULL;
}

static bool load_major(int major)
{
    char name[32];
    (void)snprintf(name, sizeof name, "libicui18n.so.%d", major);
    void *library = dlopen(name, RTLD_LAZY | RTLD_LOCAL);
    if (!library)
        return false;
    bool has_all = true;
#define FIND(ours, theirs) has_all &= find_function(library, #theirs, major, &icu.ours);
    ICU_FUNCTIONS(FIND)
#undef FIND
    if (!has_all)
        dlclose(library);
    return has_all;
}

/* Prefers the ICU of the build, but outlives its removal: the C interface is stable. */
static void load_any(void)
{
    enum { OLDEST_THREAD_SAFE = 53, NEWEST_TRIED = 120 };
    is_loaded = load_major(U_ICU_VERSION_MAJOR_NUM);
    for (int major = NEWEST_TRIED; !is_loaded && major >= OLDEST_THREAD_SAFE; major--)
        is_loaded = load_major(major);
}

/* A failure is not remembered: the process may only have been out of descriptors. */
bool icu_load(void)
{
    static pthread_mutex_t loading = PTHREAD_MUTEX_INITIALIZER;
    if (is_loaded)
        return true;
    DEFER_CANCELLATION;
    (void)pthread_mutex_lock(&loading);
    if (!is_loaded)
        load_any();
    (void)pthread_mutex_unlock(&loading);
    return is_loaded;
}

#endif
