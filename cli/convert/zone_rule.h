/* What a zone's clocks do year after year, written as in the variable TZ:
 * "CET-1CEST,M3.5.0,M10.5.0/3". RFC 8536, section 3.3, gives the form. */
#ifndef CLI_ZONE_RULE_H
#define CLI_ZONE_RULE_H

#include <artfile.h>
#include <stdbool.h>
#include <stdint.h>

/* No clock is further from UTC. */
enum { LARGEST_OFFSET = 26 * 3600 };

typedef struct {
    int32_t offset;             /* seconds ahead of UTC */
    artfile_bytes abbreviation; /* points into the text that was read */
} clock_setting;

/* How the clocks are set at some instant, and the instant before which they stay so. */
typedef struct {
    const clock_setting *setting;
    int64_t end;
} zone_period;

typedef struct {
    enum { BY_WEEKDAY, BY_DAY_OF_YEAR, BY_DAY_OF_COMMON_YEAR } kind;
    int month, week; /* week 5 is the month's last */
    int day;         /* of the week from Sunday, or of the year; both from 0 */
    int32_t time;    /* on the clocks before the change; it may lie outside the day */
} yearly_change;

typedef struct {
    clock_setting standard, summer;
    bool has_summer;
    yearly_change to_summer, to_standard;
} zone_rule;

bool zone_rule_parse(artfile_bytes text, zone_rule *rule);
zone_period zone_rule_period(const zone_rule *rule, int64_t instant);

#endif
