#include "schema/collation.h"

#include "base/cancel.h"
#include "base/checksum.h"
#include "base/memory.h"
#include "schema/cell.h"
#include "schema/icu.h"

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
                "one, %u.%u.%u.%u; " COLLATION_REMEDY,
                needed[0], needed[1], needed[2], needed[3], order->locale, version[0], version[1],
                version[2], version[3]);
}

int maker_match(uint64_t recorded, uint64_t found)
{
    if (!recorded || !found || recorded == found)
        return 0;
    bool same_release = (uint32_t)recorded == (uint32_t)found;
    return fail(ARTFILE_COLLATION,
                "the keys were ordered by ICU %u.%u, and %sICU %u.%u may order them "
                "differently; " COLLATION_REMEDY,
                (uint8_t)(recorded >> MAKER_MAJOR_SHIFT), (uint8_t)(recorded >> MAKER_MINOR_SHIFT),
                same_release ? "another build of " : "", (uint8_t)(found >> MAKER_MAJOR_SHIFT),
                (uint8_t)(found >> MAKER_MINOR_SHIFT));
}

#ifdef ARTFILE_HAVE_ICU

static int collator_open(const char *locale, bool was_recorded, void **collator, uint8_t *version)
{
    if (!icu_load())
        return fail(ARTFILE_COLLATION,
                    "the \"%s\" collation needs ICU, and libicui18n.so.%d cannot be loaded; "
                    "install it",
                    locale, U_ICU_VERSION_MAJOR_NUM);
    DEFER_CANCELLATION; /* ICU may read its data from files */
    UErrorCode status = U_ZERO_ERROR;
    *collator = icu.open(locale, &status);
    int result = 0;
    if (status == U_MEMORY_ALLOCATION_ERROR)
        result = fail_no_memory();
    /* ICU answers any name with its root order, which would hide a typing mistake. */
    else if (status == U_USING_DEFAULT_WARNING && !locale_names_a_language(locale))
        result = fail(ARTFILE_INVALID,
                      "ICU has no locale \"%s\"; try one such as en, sv, de-u-co-phonebk or root",
                      locale);
    else if (!was_recorded)
        result = locale_check_parts(locale);
    if (result == 0 && U_FAILURE(status))
        result = fail(ARTFILE_INVALID,
                      "ICU has no locale \"%s\"; check the values of its options, or try one such "
                      "as en-u-kn-true or en-u-ks-level2",
                      locale);
    if (result == 0)
        icu.get_version(*collator, version);
    else
        icu.close(*collator);
    return result;
}

/* The release tells apart all that ICU's makers publish. The locale's rules and the sort key of a
 * sample also show a build with patched data. */
uint64_t maker_extend(uint64_t maker, const collation *order)
{
    static const UChar sample[] =
        u"\t !\"#$%&'()*+,-./09:;<=>?@AZ[\\]^_`az{|}~\u00df\u00e9\u2019\u20ac\u03b1\u044f\u05d0"
        u"\u0627\u0915\u0e01\u3042\u4e2d\uac00\U0001f600";
    const UCollator *collator = atomic_load(&order->collator);
    uint8_t key[1024] = {0};
    icu.get_sort_key(collator, sample, -1, key, sizeof key);
    int32_t length;
    const UChar *rules = icu.get_rules(collator, &length);
    UVersionInfo release;
    icu.get_release(release);

    uint32_t fingerprint = (uint32_t)(maker >> MAKER_FINGERPRINT_SHIFT);
    fingerprint = checksum_of(release, sizeof release, fingerprint);
    fingerprint = checksum_of(order->locale, strlen(order->locale), fingerprint);
    fingerprint = checksum_of(rules, (size_t)length * sizeof *rules, fingerprint);
    fingerprint = checksum_of(key, sizeof key, fingerprint);
    return (uint64_t)fingerprint << MAKER_FINGERPRINT_SHIFT |
           (uint64_t)release[0] << MAKER_MAJOR_SHIFT | (uint64_t)release[1] << MAKER_MINOR_SHIFT;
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

static int collator_open(const char *locale, bool was_recorded, void **collator, uint8_t *version)
{
    (void)was_recorded;
    *collator = NULL;
    memset(version, 0, COLLATOR_VERSION_SIZE);
    return fail(ARTFILE_COLLATION,
                "the \"%s\" collation needs ICU; build artfile again with -Dicu=enabled", locale);
}

uint64_t maker_extend(uint64_t maker, const collation *order)
{
    (void)order;
    return maker;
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
    TRY(collator_open(locale, locale_was_stored(name), &collator, version));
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
int collation_load(collation *order)
{
    if (atomic_load(&order->collator))
        return 0;
    void *collator;
    uint8_t version[COLLATOR_VERSION_SIZE];
    int result = collator_open(order->locale, true, &collator, version);
    if (result != 0)
        return result == ARTFILE_INVALID ? ARTFILE_COLLATION : result;
    result = collation_match(order, version);
    void *none = NULL;
    if (result != 0 || !atomic_compare_exchange_strong(&order->collator, &none, collator))
        collator_close(collator);
    return result;
}

int collation_put(const collation *order, artfile_bytes text, bool base_letters, sink *out)
{
    enum { LEVEL_SEPARATOR = 1 };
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
