/* Some spellings depend on where a file comes from: 1,234 and 03/04/2025 each have two readings.
 * A column follows one convention throughout, which any of its cells may give away. */
#ifndef CLI_CONVENTION_H
#define CLI_CONVENTION_H

#include <stdbool.h>

#include "cli/convert/zone.h"

typedef enum {
    CONVENTION_UNKNOWN,
    DECIMAL_POINT,
    DECIMAL_COMMA,
    DAY_FIRST,
    MONTH_FIRST,
    YEAR_FIRST, /* with two digits; a year of four digits needs no convention */
} convention;

/* What one cell says of its column. A zeroed clue says nothing: the cell has one reading under
 * every convention, or none. */
typedef struct {
    convention shown; /* the only one that can read the cell */
    bool ambiguous;
    convention usual; /* of an ambiguous cell: what it nearly always means, if anything */
} clue;

/* When clocks change, a local time is skipped or repeated, and may mean either of two instants. */
typedef enum { CLOCK_CHANGE_ERROR, CLOCK_CHANGE_EARLIER, CLOCK_CHANGE_LATER } clock_change_rule;

/* What the user has said. */
typedef struct {
    convention decimal;
    convention date_order;
    int base_year;         /* 0 refuses years of two digits */
    const time_zone *zone; /* of timestamps that have none; NULL for UTC */
    clock_change_rule clock_change;
} spelling_rules;

#endif
