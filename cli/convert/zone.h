/* Time zones by name. */
#ifndef CLI_ZONE_H
#define CLI_ZONE_H

#include <artfile.h>

typedef struct time_zone time_zone;

/* Returns NULL, or why there is no such zone, as the rest of a sentence about it. */
const char *zone_find(artfile_bytes name, const time_zone **zone);

#endif
