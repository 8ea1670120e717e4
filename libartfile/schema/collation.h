/* Locale order, from ICU. The library is loaded when the first sort key is needed, so a program
 * that only splits keys, or that has no collation, never loads it. */
#ifndef ARTFILE_SCHEMA_COLLATION_H
#define ARTFILE_SCHEMA_COLLATION_H

#include <stdatomic.h>

#include "schema/stream.h"

enum { LOCALE_SIZE = 128, COLLATOR_VERSION_SIZE = 4 };

typedef struct {
    char locale[LOCALE_SIZE];
    uint8_t version[COLLATOR_VERSION_SIZE]; /* of the collator that the keys need */
    _Atomic(void *) collator;               /* NULL until first used */
} collation;

bool locale_is_well_formed(artfile_bytes locale);

/* With the collator that this machine has now. */
int collation_open(const char *locale, collation **order);

/* As a file recorded it, from a well-formed locale. NULL if memory ran out. */
collation *collation_recorded(artfile_bytes locale, const uint8_t *version);

void collation_free(collation *order);

/* 0, or ARTFILE_COLLATION if `version` is not the one that the keys need. */
int collation_match(const collation *order, const uint8_t *version);

/* Writes the text's sort key, whose only zero byte is its last. With `base_letters`, writes only
 * the key's first level, with no terminator. Threads may share `order`. */
int collation_put(collation *order, artfile_bytes text, bool base_letters, sink *out);

#endif
