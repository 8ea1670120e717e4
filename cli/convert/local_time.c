#include "cli/convert/local_time.h"

#define CHOOSE_READING "; add its offset, or choose --clock-change earlier or later"

static const char *look_up(artfile_bytes name, const time_zone **zone)
{
    static const char *const problems[] = {
        [ZONE_UNKNOWN] = "does not end in a known time zone, such as America/New_York or -05:00",
        [ZONE_UNREADABLE] = "names a zone that cannot be read from the time zone database; "
                            "install tzdata again",
        [ZONE_NO_DATABASE] = "names a zone, but the time zone database is missing; install "
                             "tzdata, or set TZDIR to it",
        [ZONE_NOT_BUILT] = "names a zone, but this build does not read the time zone database; "
                           "give an offset instead",
    };
    return problems[zone_look_up(name, zone)];
}

static const char *choose(local_readings readings, clock_change_rule rule, int64_t *seconds)
{
    *seconds = rule == CLOCK_CHANGE_LATER ? readings.later : readings.earlier;
    if (readings.kind == LOCAL_ONCE || rule != CLOCK_CHANGE_ERROR)
        return NULL;
    return readings.kind == LOCAL_SKIPPED
               ? "is a local time that was skipped when the clocks went forward" CHOOSE_READING
               : "is a local time that was repeated when the clocks went back" CHOOSE_READING;
}

const char *local_time_to_utc(const written_zone *written, const spelling_rules *rules,
                              int64_t *seconds)
{
    if (written->kind == ZONE_BY_OFFSET) {
        *seconds -= written->offset;
        return NULL;
    }
    const time_zone *zone = rules->zone;
    const char *problem = written->kind == ZONE_BY_NAME ? look_up(written->name, &zone) : NULL;
    if (problem)
        return problem;
    artfile_bytes abbreviation =
        written->kind == ZONE_BY_ABBREVIATION ? written->name : bytes_of_text("");
    if (!zone)
        return abbreviation.size ? "ends in letters that name no single time zone; if they are an "
                                   "abbreviation, name the zone, as in --timezone America/New_York"
                                 : NULL;
    local_readings readings;
    if (!zone_read_local(zone, *seconds, abbreviation, &readings))
        return "ends in letters that the zone of --timezone did not go by at that time";
    return choose(readings, rules->clock_change, seconds);
}
