/* Time zones from the system's database. Any thread may call these, and a zone lasts as long as
 * the process. */
#ifndef CLI_ZONE_H
#define CLI_ZONE_H

#include <artfile.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct time_zone time_zone;

typedef enum {
    ZONE_FOUND,
    ZONE_UNKNOWN,
    ZONE_UNREADABLE,
    ZONE_NO_DATABASE,
    ZONE_NOT_BUILT,
} zone_result;

/* The name may come from anyone: it never leads out of the database. */
zone_result zone_look_up(artfile_bytes name, const time_zone **zone);

/* For an option, which may also be an offset, or UTC, for which the zone is NULL. Returns NULL, or
 * what is wrong with the name, as the rest of a sentence. */
const char *zone_find(artfile_bytes name, const time_zone **zone);

/* The instants that a local time may mean. They differ only around a change of the clocks. */
typedef struct {
    enum { LOCAL_ONCE, LOCAL_SKIPPED, LOCAL_REPEATED } kind;
    int64_t earlier, later;
} local_readings;

/* `local` is in seconds since 1970 on the zone's own clocks. An abbreviation, unless it is empty,
 * keeps only the readings that go by it, and then the result is false if there are none. */
bool zone_read_local(const time_zone *zone, int64_t local, artfile_bytes abbreviation,
                     local_readings *readings);

#endif
