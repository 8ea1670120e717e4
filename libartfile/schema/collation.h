/* Locale order, from ICU. The library is loaded when the first sort key is needed. */
#ifndef ARTFILE_SCHEMA_COLLATION_H
#define ARTFILE_SCHEMA_COLLATION_H

#include <stdatomic.h>

#include "schema/locale_name.h"
#include "schema/stream.h"

enum { COLLATOR_VERSION_SIZE = 4 };

/* How every message about another ICU ends. */
#define COLLATION_REMEDY "dump the tree and load it again"

typedef struct {
    char locale[LOCALE_SIZE];
    uint8_t version[COLLATOR_VERSION_SIZE]; /* of the collator that the keys need */
    _Atomic(void *) collator;               /* NULL until first used */
} collation;

/* With the collator that this machine has now. */
int collation_open(const char *locale, collation **order);

/* As a file recorded it, from a well-formed locale. NULL if memory ran out. */
collation *collation_recorded(artfile_bytes locale, const uint8_t *version);

void collation_free(collation *order);

/* 0, or ARTFILE_COLLATION if `version` is not the one that the keys need. */
int collation_match(const collation *order, const uint8_t *version);

/* Opens the collator unless it is open. ARTFILE_COLLATION if it is not here in that version. */
int collation_load(collation *order);

/* A maker says which ICU makes the sort keys, which the collator's version does not: ICU 73 changed
 * them and kept the version. It is ICU's release and a fingerprint of a schema's collators, in the
 * bits that format/schema.md gives it. 0 is an unknown maker. */
enum { MAKER_MINOR_SHIFT = 16, MAKER_MAJOR_SHIFT = 24, MAKER_FINGERPRINT_SHIFT = 32 };

/* Adds a loaded collation to the maker of those before it, or to 0. */
uint64_t maker_extend(uint64_t maker, const collation *order);

/* 0, or ARTFILE_COLLATION if both are known and they differ. */
int maker_match(uint64_t recorded, uint64_t found);

/* Writes the text's sort key, whose only zero byte is its last. With `base_letters`, writes only
 * the key's first level, with no terminator. Threads may share `order`, which is loaded. */
int collation_put(const collation *order, artfile_bytes text, bool base_letters, sink *out);

#endif
