/* A stand-in for another ICU. */
#ifndef TESTS_SCHEMA_PRETEND_H
#define TESTS_SCHEMA_PRETEND_H

#include <artfile.h>
#include <stdbool.h>

/* An ICU with the collator versions of the real one. Zeroed, it is the real one. */
typedef struct {
    uint16_t moved;     /* texts with this character get other sort keys */
    uint8_t later[2];   /* added to the major and the minor release */
    bool has_new_rules; /* for every locale */
} other_icu;

void pretend_icu(other_icu wanted);

/* Since the first call of pretend_icu. */
extern size_t sort_keys_made;

#endif
