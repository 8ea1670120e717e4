/* The zone at the end of a timestamp, as people write it. */
#ifndef CLI_ZONE_TEXT_H
#define CLI_ZONE_TEXT_H

#include "cli/scan.h"

typedef struct {
    enum { ZONE_UNSAID, ZONE_BY_OFFSET, ZONE_BY_NAME, ZONE_BY_ABBREVIATION } kind;
    int offset;         /* seconds ahead of UTC */
    artfile_bytes name; /* or the abbreviation */
} written_zone;

static inline bool is_capital(int c)
{
    return c >= 'A' && c <= 'Z';
}

static inline bool is_in_zone_name(int c)
{
    return is_letter(c) || is_digit(c) || c == '/' || c == '_' || c == '-' || c == '+';
}

/* Whether the text starts with a name such as America/Lima, whose "Am" is no half of the day. */
bool starts_area_name(artfile_bytes text);

/* Takes the zone, if there is one, into a zeroed `zone`. False if it is malformed. */
bool take_zone(artfile_bytes *text, written_zone *zone);

#endif
