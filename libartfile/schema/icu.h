/* ICU's functions. The library is loaded when first needed, so most programs never load it. */
#ifndef ARTFILE_SCHEMA_ICU_H
#define ARTFILE_SCHEMA_ICU_H

#ifdef ARTFILE_HAVE_ICU

#include <stdbool.h>
#include <unicode/uchar.h>
#include <unicode/ucol.h>
#include <unicode/ustring.h>

/* F(our name, ICU's name) */
#define ICU_FUNCTIONS(F)                                                                           \
    F(get_release, u_getVersion)                                                                   \
    F(from_utf8, u_strFromUTF8WithSub)                                                             \
    F(get_property_value, u_getPropertyValueEnum)                                                  \
    F(open, ucol_open)                                                                             \
    F(close, ucol_close)                                                                           \
    F(get_version, ucol_getVersion)                                                                \
    F(get_rules, ucol_getRules)                                                                    \
    F(get_sort_key, ucol_getSortKey)                                                               \
    F(get_choices, ucol_getKeywordValuesForLocale)                                                 \
    F(next_choice, uenum_next)                                                                     \
    F(close_choices, uenum_close)                                                                  \
    F(get_languages, uloc_getISOLanguages)                                                         \
    F(get_countries, uloc_getISOCountries)                                                         \
    F(get_option, uloc_getKeywordValue)                                                            \
    F(describe_variant, uloc_getDisplayVariant)

typedef struct {
#define ICU_MEMBER(ours, theirs) __typeof__(theirs) *(ours);
    ICU_FUNCTIONS(ICU_MEMBER)
#undef ICU_MEMBER
} icu_functions;

/* Filled once icu_load has returned true. */
extern icu_functions icu;

bool icu_load(void);

#endif
#endif
