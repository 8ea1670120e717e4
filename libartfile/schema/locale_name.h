/* The names of locales. ICU passes over whatever it does not know in one, so a typing mistake would
 * silently give another order. */
#ifndef ARTFILE_SCHEMA_LOCALE_NAME_H
#define ARTFILE_SCHEMA_LOCALE_NAME_H

#include <stdbool.h>

#include "artfile.h"

enum { LOCALE_SIZE = 128 };

/* Whether a schema can hold it. */
bool locale_is_well_formed(artfile_bytes locale);

/* To add to a tree, a program builds a schema like the tree's. So a locale that it has lately read
 * from a tree must be taken as it is, though an older artfile let a mistake into it. */
void locale_note_stored(artfile_bytes locale);
bool locale_was_stored(artfile_bytes locale);

/* The rest need ICU to be loaded, and a well-formed locale. */

bool locale_names_a_language(const char *locale);

/* ARTFILE_INVALID if ICU would pass over any part that follows the language. */
int locale_check_parts(const char *locale);

#endif
