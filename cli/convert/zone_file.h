/*
 * A file of the time zone database, in the format TZif of RFC 8536. The C library reads these too,
 * but for only one zone in a process at a time, and it hides skipped and repeated times.
 */
#ifndef CLI_ZONE_FILE_H
#define CLI_ZONE_FILE_H

#include "cli/convert/zone_rule.h"

enum { MOST_SETTINGS = 256 };

/* A list of the clocks' changes, then perhaps a rule for later years. It points into the file. */
typedef struct {
    size_t change_count;
    const uint8_t *instants;       /* of the changes: eight bytes each, big-endian, ascending */
    const uint8_t *settings_after; /* for each change, an index into `settings` */
    clock_setting settings[MOST_SETTINGS];
    bool has_rule;
    zone_rule rule;
} zone_history;

/* False if the file is damaged or of another kind, or counts leap seconds. */
bool zone_file_parse(artfile_bytes file, zone_history *history);

zone_period zone_period_at(const zone_history *history, int64_t instant);

#endif
