#include "schema/collation.h"

#include <stdio.h>

#include "base/memory.h"
#include "schema/cell.h"

bool locale_is_well_formed(artfile_bytes locale)
{
    const char *letters = locale.data;
    for (size_t i = 0; i < locale.size; i++) {
        char c = letters[i];
        bool alphanumeric =
            (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9');
        if (!alphanumeric && (c == '\0' || !strchr("-_@=;.", c)))
            return false;
    }
    return locale.size > 0 && locale.size < LOCALE_SIZE;
}

collation *collation_recorded(artfile_bytes locale, const uint8_t *version)
{
    collation *order = memory_zeroed(1, sizeof *order);
    if (!order)
        return NULL;
    memcpy(order->locale, locale.data, locale.size);
    memcpy(order->version, version, sizeof order->version);
    atomic_init(&order->collator, NULL);
    return order;
}

int collation_match(const collation *order, const uint8_t *version)
{
    const uint8_t *needed = order->version;
    if (memcmp(needed, version, COLLATOR_VERSION_SIZE) == 0)
        return 0;
    return fail(ARTFILE_COLLATION,
                "the keys were ordered by version %u.%u.%u.%u of the \"%s\" collator, not by this "
                "one, %u.%u.%u.%u; dump the tree and load it again",
                needed[0], needed[1], needed[2], needed[3], order->locale, version[0], version[1],
                version[2], version[3]);
}

#ifdef ARTFILE_HAVE_ICU

#include <dlfcn.h>
#include <pthread.h>
#include <unicode/ucol.h>
#include <unicode/ustring.h>

static struct {
    bool loaded;
    __typeof__(ucol_open) *open;
    __typeof__(ucol_close) *close;
    __typeof__(ucol_getVersion) *get_version;
    __typeof__(ucol_getSortKey) *get_sort_key;
    __typeof__(u_strFromUTF8WithSub) *from_utf8;
    __typeof__(uloc_getISOLanguages) *get_languages;
} icu;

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
    if (find_function(library, "ucol_open", major, &icu.open) &&
        find_function(library, "ucol_close", major, &icu.close) &&
        find_function(library, "ucol_getVersion", major, &icu.get_version) &&
        find_function(library, "ucol_getSortKey", major, &icu.get_sort_key) &&
        find_function(library, "u_strFromUTF8WithSub", major, &icu.from_utf8) &&
        find_function(library, "uloc_getISOLanguages", major, &icu.get_languages))
        return true;
    dlclose(library);
    return false;
}

/* Prefers the ICU of the build, but outlives its removal: the C interface is stable. */
static void load_icu(void)
{
    enum { OLDEST_THREAD_SAFE = 53, NEWEST_TRIED = 120 };
    icu.loaded = load_major(U_ICU_VERSION_MAJOR_NUM);
    for (int major = NEWEST_TRIED; !icu.loaded && major >= OLDEST_THREAD_SAFE; major--)
        icu.loaded = load_major(major);
}

static bool names_a_language(const char *locale)
{
    size_t length = strcspn(locale, "-_@.");
    if ((length == 4 && strncasecmp(locale, "root", 4) == 0) ||
        (length == 3 && strncasecmp(locale, "und", 3) == 0))
        return true;
    for (const char *const *language = icu.get_languages(); *language; language++) {
        if (strlen(*language) == length && strncasecmp(locale, *language, length) == 0)
            return true;
    }
    return false;
}

static int collator_open(const char *locale, void **collator, uint8_t *version)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_icu);
    if (!icu.loaded)
        return fail(ARTFILE_COLLATION,
                    "the \"%s\" collation needs ICU, and libicui18n.so.%d cannot be loaded; "
                    "install it",
                    locale, U_ICU_VERSION_MAJOR_NUM);
    UErrorCode status = U_ZERO_ERROR;
    *collator = icu.open(locale, &status);
    if (status == U_MEMORY_ALLOCATION_ERROR)
        return fail_no_memory();
    /* ICU answers any name with its root order, which would hide a typing mistake. */
    if (U_FAILURE(status) || (status == U_USING_DEFAULT_WARNING && !names_a_language(locale))) {
        icu.close(*collator);
        return fail(ARTFILE_INVALID,
                    "ICU has no locale \"%s\"; try one such as en, sv, de-u-co-phonebk or root",
                    locale);
    }
    icu.get_version(*collator, version);
    return 0;
}

static void collator_close(void *collator)
{
    if (collator)
        icu.close(collator);
}

static int collator_put(void *collator, artfile_bytes text, sink *out)
{
    UChar nearby[4096];
    UChar *units = nearby;
    if (text.size > sizeof nearby / sizeof *nearby)
        units = memory_allocate(text.size * sizeof *units);
    if (!units)
        return fail_no_memory();
    int32_t length = 0;
    UErrorCode status = U_ZERO_ERROR;
    icu.from_utf8(units, (int32_t)text.size, &length, text.data, (int32_t)text.size, 0xFFFD, NULL,
                  &status);
    size_t room = sink_room(out) < INT32_MAX ? sink_room(out) : INT32_MAX;
    int32_t size = icu.get_sort_key(collator, units, length, room ? out->bytes + out->size : NULL,
                                    (int32_t)room);
    if (units != nearby)
        free(units);
    if (U_FAILURE(status) || size <= 0)
        return fail_no_memory();
    out->size += (size_t)size;
    return 0;
}

#else

static int collator_open(const char *locale, void **collator, uint8_t *version)
{
    *collator = NULL;
    memset(version, 0, COLLATOR_VERSION_SIZE);
    return fail(ARTFILE_COLLATION,
                "the \"%s\" collation needs ICU; build artfile again with -Dicu=enabled", locale);
}

static void collator_close(void *collator)
{
    (void)collator;
}

static int collator_put(void *collator, artfile_bytes text, sink *out)
{
    (void)collator, (void)text, (void)out;
    return fail(ARTFILE_COLLATION, "this build has no ICU");
}

#endif

int collation_open(const char *locale, collation **order)
{
    artfile_bytes name = {locale, strlen(locale)};
    if (!locale_is_well_formed(name))
        return fail(ARTFILE_INVALID, "\"%s\" is not a locale; try one such as en or sv",
                    text_excerpt(name).text);
    void *collator;
    uint8_t version[COLLATOR_VERSION_SIZE];
    TRY(collator_open(locale, &collator, version));
    *order = collation_recorded(name, version);
    if (!*order) {
        collator_close(collator);
        return fail_no_memory();
    }
    atomic_store(&(*order)->collator, collator);
    return 0;
}

void collation_free(collation *order)
{
    if (order)
        collator_close(atomic_load(&order->collator));
    free(order);
}

/* Threads may race here. The first collator to arrive stays. */
static int open_recorded(collation *order)
{
    void *collator;
    uint8_t version[COLLATOR_VERSION_SIZE];
    int result = collator_open(order->locale, &collator, version);
    if (result != 0)
        return result == ARTFILE_INVALID ? ARTFILE_COLLATION : result;
    result = collation_match(order, version);
    void *none = NULL;
    if (result != 0 || !atomic_compare_exchange_strong(&order->collator, &none, collator))
        collator_close(collator);
    return result;
}

int collation_put(collation *order, artfile_bytes text, bool base_letters, sink *out)
{
    enum { LEVEL_SEPARATOR = 1 };
    if (!atomic_load(&order->collator))
        TRY(open_recorded(order));
    /* The text itself follows, and is enough to make this key too large. */
    if (text.size > ARTFILE_MAX_KEY_SIZE) {
        out->size += text.size;
        return 0;
    }
    size_t start = out->size;
    TRY(collator_put(atomic_load(&order->collator), text, out));
    if (base_letters && !sink_overflowed(out)) {
        out->size = start;
        while (out->bytes[out->size] > LEVEL_SEPARATOR)
            out->size++;
    }
    return 0;
}
