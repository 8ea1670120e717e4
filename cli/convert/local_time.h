/* From a time as it was written to an instant. */
#ifndef CLI_LOCAL_TIME_H
#define CLI_LOCAL_TIME_H

#include "cli/convert/convention.h"
#include "cli/convert/zone_text.h"

/* Turns seconds since 1970 on the clocks of the written zone, or else of the user's, into UTC.
 * Returns NULL, or what is wrong with the time's text, as the rest of a sentence. */
const char *local_time_to_utc(const written_zone *written, const spelling_rules *rules,
                              int64_t *seconds);

#endif
