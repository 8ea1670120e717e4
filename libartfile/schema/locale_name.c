/* A locale is a language, then perhaps a script, a region and variants, and then options in one of
 * two spellings: de-CH-u-co-phonebk-kn, or de_CH@collation=phonebook;colNumeric=yes. */
#include "schema/locale_name.h"

#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "base/checksum.h"
#include "base/error.h"
#include "schema/icu.h"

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

enum { REMEMBERED_LOCALES = 64 };
static _Atomic uint64_t stored_hashes[REMEMBERED_LOCALES];
static atomic_uint stored_count;

static uint64_t hash_of(artfile_bytes locale)
{
    return (uint64_t)locale.size << 32 | checksum_start(locale.data, locale.size);
}

bool locale_was_stored(artfile_bytes locale)
{
    uint64_t hash = hash_of(locale);
    for (size_t i = 0; i < REMEMBERED_LOCALES; i++)
        if (atomic_load(&stored_hashes[i]) == hash)
            return true;
    return false;
}

void locale_note_stored(artfile_bytes locale)
{
    if (locale_was_stored(locale))
        return;
    unsigned oldest = atomic_fetch_add(&stored_count, 1) % REMEMBERED_LOCALES;
    atomic_store(&stored_hashes[oldest], hash_of(locale));
}

#ifdef ARTFILE_HAVE_ICU

typedef struct {
    char text[LOCALE_SIZE];
    size_t size;
} word;

typedef struct {
    const char *locale;
    const char *at;
    unsigned options_seen; /* a bit for each of `options` */
} name_reader;

/* Those that change the order. */
static const struct {
    const char *brief, *full;
} options[] = {
    {"co", "collation"},    {"ka", "colAlternate"}, {"kb", "colBackwards"},
    {"kc", "colCaseLevel"}, {"kf", "colCaseFirst"}, {"kk", "colNormalization"},
    {"kn", "colNumeric"},   {"kr", "colReorder"},   {"ks", "colStrength"},
    {"kv", "kv"},           {"va", "va"},
};

/* Unicode's other options, for calendars, digits and so on. A program may pass its user's locale
 * whole, and ICU ignores these. */
static const char *const unrelated_options[] = {
    "ca",       "cf",       "cu",    "dx",      "em",      "fw",       "hc", "lb",
    "lw",       "ms",       "mu",    "nu",      "rg",      "sd",       "ss", "tz",
    "calendar", "currency", "hours", "measure", "numbers", "timezone", NULL};

/* After one of those, such a value shows that `co` was meant. */
static const char *const collation_types[] = {"phonebk", "trad",   "dict", "pinyin", "stroke",
                                              "zhuyin",  "unihan", "eor",  "search", NULL};

/* strcasecmp would follow the program's locale, and in Turkish I is not i. */
static bool is_word(const word *found, const char *wanted)
{
    size_t at = 0;
    while (found->text[at] && (found->text[at] | 0x20) == (wanted[at] | 0x20))
        at++;
    return !found->text[at] && !wanted[at];
}

static bool is_listed(const word *found, const char *const *list)
{
    while (*list && !is_word(found, *list))
        list++;
    return *list != NULL;
}

static word word_at(const char *at, const char *ends)
{
    word found = {.size = strcspn(at, ends)};
    memcpy(found.text, at, found.size);
    return found;
}

/* Steps over a separator and the word that follows it. */
static word take_word(name_reader *reader, const char *ends)
{
    word taken = word_at(reader->at + 1, ends);
    reader->at += 1 + taken.size;
    return taken;
}

static int refuse(const name_reader *reader, const char *fault, const word *part,
                  const char *advice)
{
    return fail(ARTFILE_INVALID, "the locale \"%s\" has %s, \"%s\"; %s", reader->locale, fault,
                part->text, advice);
}

static int refuse_form(const name_reader *reader, const char *fault, const word *part)
{
    return refuse(reader, fault, part, "try one such as sv, de-CH, zh-Hant or de-u-co-phonebk");
}

bool locale_names_a_language(const char *locale)
{
    word language = word_at(locale, "-_@.");
    return is_word(&language, "root") || is_word(&language, "und") ||
           is_listed(&language, icu.get_languages());
}

/* ---- Options ---- */

static int check_collation_type(const name_reader *reader, const word *type)
{
    UErrorCode status = U_ZERO_ERROR;
    UEnumeration *types = icu.get_choices("collation", reader->locale, false, &status);
    char advice[256] = "this language has";
    bool is_known = false;
    for (const char *name; U_SUCCESS(status) && (name = icu.next_choice(types, NULL, &status));) {
        size_t used = strlen(advice);
        (void)snprintf(advice + used, sizeof advice - used, " %s", name);
        is_known |= is_word(type, name);
    }
    icu.close_choices(types);
    if (status == U_MEMORY_ALLOCATION_ERROR)
        return fail_no_memory();
    if (is_known)
        return 0;
    size_t used = strlen(advice);
    (void)snprintf(advice + used, sizeof advice - used,
                   " (after -u-co-, write phonebk, trad and dict for the long names)");
    return refuse(reader, "an unknown collation type", type, advice);
}

/* Asks ICU for the value, which also shows that it has read this far. ICU itself refuses a wrong
 * value of any option but `co` and `va`. */
static int check_value(const name_reader *reader, const word *name, const char *full_name)
{
    word value = {0};
    UErrorCode status = U_ZERO_ERROR;
    icu.get_option(reader->locale, full_name, value.text, sizeof value.text - 1, &status);
    if (strcmp(full_name, "va") == 0) /* ICU turns it into a variant */
        return value.text[0] ? refuse_form(reader, "an unknown variant", &value) : 0;
    if (U_FAILURE(status) || !value.text[0])
        return refuse_form(reader, "an option that ICU cannot read", name);
    return strcmp(full_name, "collation") == 0 ? check_collation_type(reader, &value) : 0;
}

static int check_option(name_reader *reader, const word *name, bool is_brief)
{
    for (unsigned i = 0; i < sizeof options / sizeof *options; i++) {
        if (!is_word(name, is_brief ? options[i].brief : options[i].full))
            continue;
        if (reader->options_seen & 1u << i)
            return refuse(reader, "a repeated option", name, "give it once");
        reader->options_seen |= 1u << i;
        return check_value(reader, name, options[i].full);
    }
    return refuse(reader, "an unknown option", name,
                  is_brief ? "those for an order are co, ka, kb, kc, kf, kk, kn, kr, ks and kv"
                           : "try one such as collation, colStrength or colNumeric");
}

static bool ends_as_in_postgresql(const name_reader *reader)
{
    return strcmp(reader->at, "-x-icu") == 0;
}

/* What follows -u: names of two letters, each with any number of longer words as its value. */
static int check_brief_options(name_reader *reader)
{
    enum { NAME_SIZE = 2, LONGEST_VALUE = 8 };
    do {
        word name = *reader->at ? take_word(reader, "-_") : (word){0};
        bool is_unrelated = is_listed(&name, unrelated_options);
        while (*reader->at && word_at(reader->at + 1, "-_").size > NAME_SIZE) {
            word value = take_word(reader, "-_");
            if (value.size > LONGEST_VALUE || strpbrk(value.text, "@=;."))
                return refuse(reader, "a malformed value", &value,
                              "after -u- each has 3 to 8 letters, as in de-u-co-phonebk");
            is_unrelated &= !is_listed(&value, collation_types);
        }
        if (!is_unrelated)
            TRY(check_option(reader, &name, true));
    } while (*reader->at && !ends_as_in_postgresql(reader));
    return 0;
}

/* What follows @. */
static int check_full_options(name_reader *reader)
{
    while (*reader->at && strcmp(reader->at, ";") != 0) {
        word name = take_word(reader, "=;");
        if (!is_listed(&name, unrelated_options) && !is_word(&name, "euro"))
            TRY(check_option(reader, &name, false));
        reader->at += strcspn(reader->at, ";");
    }
    return 0;
}

/* ---- Scripts, regions and variants ---- */

static bool is_variant(const word *part)
{
    char locale[sizeof "und__" + LOCALE_SIZE];
    UChar description[128];
    UErrorCode status = U_ZERO_ERROR;
    (void)snprintf(locale, sizeof locale, "und__%s", part->text);
    icu.describe_variant(locale, "en", description, sizeof description / sizeof *description,
                         &status);
    return is_word(part, "posix") || (U_SUCCESS(status) && status != U_USING_DEFAULT_WARNING);
}

/* ICU knows a script only straight after the language, and a region only before any variant. */
typedef enum { SCRIPT_NEXT, REGION_NEXT, VARIANT_NEXT } stage;

static int check_subtag(const name_reader *reader, const word *part, stage *next)
{
    static const char *const other_regions[] = {"AC", "CP", "CQ", "DG", "EA", "EU", "EZ",
                                                "IC", "QO", "TA", "UN", "XK", NULL};
    bool is_script = *next == SCRIPT_NEXT && part->size == 4 &&
                     icu.get_property_value(UCHAR_SCRIPT, part->text) != UCHAR_INVALID_CODE;
    bool is_area = part->size == 3 && strspn(part->text, "0123456789") == 3;
    bool is_region =
        *next != VARIANT_NEXT && (part->size == 0 || is_area || is_listed(part, other_regions) ||
                                  is_listed(part, icu.get_countries()));
    *next = is_script ? REGION_NEXT : VARIANT_NEXT;
    if (is_script || is_region || (part->size > 0 && is_variant(part)))
        return 0;
    return refuse_form(reader, "an unknown script, region or variant", part);
}

int locale_check_parts(const char *locale)
{
    name_reader reader = {.locale = locale, .at = locale + strcspn(locale, "-_@.")};
    for (stage next = SCRIPT_NEXT; *reader.at == '-' || *reader.at == '_';) {
        if (ends_as_in_postgresql(&reader))
            return 0;
        word part = take_word(&reader, "-_@.");
        if (is_word(&part, "u"))
            return check_brief_options(&reader);
        TRY(check_subtag(&reader, &part, &next));
    }
    if (*reader.at == '.') {
        word encoding = take_word(&reader, "@");
        /* ICU ignores it, and so would ignore options that stood here. */
        if (strncmp(encoding.text, "u-", 2) == 0 || strstr(encoding.text, "-u-") ||
            strchr(encoding.text, '='))
            return refuse(&reader, "options in place of an encoding", &encoding, "leave it out");
    }
    return check_full_options(&reader);
}

#endif
