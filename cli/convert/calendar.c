#include "cli/convert/calendar.h"

#include <strings.h>

#include "cli/convert/days.h"
#include "cli/convert/digits.h"
#include "cli/convert/local_time.h"

enum { NAMED_MONTH = -1 }; /* as a part's count of digits */

static const char not_a_date[] = "is not a date in a known form, such as 2025-03-04 or 4 Mar 2025";
static const char not_a_time[] =
    "does not end in a known form of time and zone, such as 17:30:05, 5:30 PM or 17:30+01:00";

/* A date and time as written, before its parts have a meaning. */
typedef struct {
    part parts[3];
    int count;
    bool dotted;
    int seconds; /* since midnight */
    uint32_t nanoseconds;
    int last_unit; /* in seconds, of the time's last number; 0 if that is a fraction */
    written_zone zone;
} moment;

typedef enum { NO_HALF, MORNING, AFTERNOON } half_of_day;

/* Takes one of the names, or three or more of its first letters. Returns its number from 1. */
static int take_name(artfile_bytes *text, const char *const *names)
{
    size_t size = 0;
    while (is_letter(text_at(*text, size)))
        size++;
    for (int i = 0; size >= 3 && names[i]; i++) {
        if (strncasecmp(text->data, names[i], size) == 0) {
            *text = text_after(*text, size);
            return i + 1;
        }
    }
    return 0;
}

static part take_part(artfile_bytes *text)
{
    static const char *const months[] = {
        "january", "february",  "march",   "april",    "may",      "june", "july",
        "august",  "september", "october", "november", "december", NULL,
    };
    part number = take_digits(text, 8);
    if (number.digits == 0) {
        int month = take_name(text, months);
        return (part){month, month ? NAMED_MONTH : 0};
    }
    /* What may follow a number: an ordinal's ending, or the East Asian year, month and day. */
    static const char *const endings[] = {"st", "nd", "rd", "th", "年",
                                          "月", "日", "년", "월", "일"};
    for (size_t i = 0; text_at(*text, 0) >= 'A' && i < sizeof endings / sizeof *endings; i++) {
        if (take_prefix(text, endings[i])) {
            take_prefix(text, " of");
            break;
        }
    }
    return number;
}

static int count_digits(artfile_bytes text)
{
    return take_digits(&text, 9).digits;
}

static bool starts_time(artfile_bytes text)
{
    return take_digits(&text, 2).digits && text_at(text, 0) == ':';
}

static void take_date(artfile_bytes *text, moment *out)
{
    static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                           "friday", "saturday", "sunday",    NULL};
    if (take_name(text, weekdays) && !take(text, ','))
        take(text, '.');
    for (artfile_bytes rest = *text; out->count < 3;) {
        skip_spaces(&rest);
        part next = out->count == 2 && starts_time(rest) ? (part){0} : take_part(&rest);
        if (next.digits == 0)
            return;
        *text = rest;
        /* Four or six more digits are a time. No Unix time of our age has such a length. */
        int more = next.digits == 8 && out->count == 0 ? count_digits(rest) : -1;
        if (more == 0 || more == 4 || more == 6) {
            *out = (moment){
                {{next.value / 10000, 4}, {next.value / 100 % 100, 2}, {next.value % 100, 2}},
                .count = 3};
            return;
        }
        out->parts[out->count++] = next;
        if (take(&rest, '.'))
            out->dotted = true;
        else if (!take(&rest, '-') && !take(&rest, '/'))
            take(&rest, ',');
    }
}

static bool take_fraction(artfile_bytes *text, moment *out)
{
    /* SQL Server puts a colon before milliseconds. */
    bool colon = text_at(*text, 0) == ':' && count_digits(text_after(*text, 1)) == 3;
    if (!take(text, '.') && !take(text, ',') && !(colon && take(text, ':')))
        return true;
    part fraction = take_digits(text, 9);
    out->last_unit = 0;
    out->nanoseconds = (uint32_t)fraction.value;
    for (int i = fraction.digits; i < 9; i++)
        out->nanoseconds *= 10;
    while (take(text, '0'))
        continue;
    return fraction.digits > 0;
}

static half_of_day take_half_of_day(artfile_bytes *text)
{
    skip_spaces(text);
    if (!is_letter(text_at(*text, 0)) || starts_area_name(*text))
        return NO_HALF;
    if (take_prefix(text, "pm") || take_prefix(text, "p.m."))
        return AFTERNOON;
    return take_prefix(text, "am") || take_prefix(text, "a.m.") ? MORNING : NO_HALF;
}

/* `separator` stands between the hour and the minute, if anything does. */
static bool take_time(artfile_bytes *text, char separator, moment *out)
{
    part hour = take_digits(text, 2), minute = {0, 2}, second = {0, 2};
    bool separated = take(text, separator);
    artfile_bytes after_hour = *text;
    bool has_minute = separated || !take_half_of_day(&after_hour);
    if (has_minute)
        minute = take_digits(text, 2);
    out->last_unit = has_minute ? 60 : SECONDS_PER_HOUR;
    if (separated ? take(text, separator) : is_digit(text_at(*text, 0))) {
        second = take_digits(text, 2);
        out->last_unit = 1;
        if (!take_fraction(text, out))
            return false;
    }
    half_of_day half = take_half_of_day(text);
    if (half && (hour.value < 1 || hour.value > 12))
        return false;
    if (half)
        hour.value = hour.value % 12 + (half == AFTERNOON ? 12 : 0);
    out->seconds = (hour.value * 60 + minute.value) * 60 + second.value;
    return hour.digits && minute.digits == 2 && second.digits == 2 && minute.value < 60 &&
           second.value < 60 && out->seconds + (out->nanoseconds > 0) <= SECONDS_PER_DAY;
}

/* Takes what stands between a date and its time. Returns the time's separator, or 0 if no time
 * follows. */
static char take_start_of_time(artfile_bytes *text)
{
    if (is_digit(text_at(*text, 0)))
        return ':';
    bool announced = take(text, 'T') || take(text, 't') || take(text, ':');
    bool dashed = !announced && take(text, '-');
    if (!take(text, ','))
        take(text, '_');
    skip_spaces(text);
    if (announced)
        return ':';
    if (take_prefix(text, "at") || take_prefix(text, "klo") || take_prefix(text, "kl."))
        skip_spaces(text);
    artfile_bytes rest = *text;
    if (!take_digits(&rest, 2).digits)
        return 0;
    if (take(&rest, '.'))
        return '.';
    /* In 2025-03-14-05:00 the end may be a zone. */
    return !dashed && (take(&rest, ':') || take_half_of_day(&rest)) ? ':' : 0;
}

static const char *spell(artfile_bytes text, moment *out)
{
    *out = (moment){0};
    take_date(&text, out);
    if (out->parts[0].digits >= 5)
        return "is a bare number, such as a spreadsheet's serial number or a Unix time; save the "
               "column as dates, or load it as a number";
    if (out->count < 2)
        return not_a_date;
    if (out->dotted)
        take(&text, '.');
    out->last_unit = SECONDS_PER_DAY;
    if (text.size == 0)
        return NULL;
    char separator = take_start_of_time(&text);
    if (!separator)
        return not_a_date;
    if (!take_time(&text, separator, out) || !take_zone(&text, &out->zone))
        return not_a_time;
    if (out->count == 2) { /* as date(1) writes it: Tue Mar 4 17:30:05 UTC 2025 */
        skip_spaces(&text);
        out->parts[out->count++] = take_digits(&text, 4);
        if (out->parts[2].digits != 4)
            return not_a_date;
    }
    return text.size ? not_a_time : NULL;
}

static bool exists(date when)
{
    return when.month >= 1 && when.month <= 12 && when.day >= 1 &&
           when.day <= days_in_month(when.year, when.month);
}

static const char *assemble(part year, part month, part day, int base_year, date *out)
{
    if ((year.digits != 2 && year.digits != 4) || month.digits > 2 || day.digits > 2 ||
        day.digits == NAMED_MONTH)
        return not_a_date;
    if (year.digits == 2 && base_year == 0)
        return "has a year of two digits; give the earliest year that one may mean, as in "
               "--base-year 1970 (and --date-order ymd if the year comes first)";
    if (year.digits == 2)
        year.value = base_year + (year.value - base_year % 100 + 100) % 100;
    *out = (date){year.value, month.value, day.value};
    return exists(*out) ? NULL : "is not a day of the calendar";
}

static const char *interpret(const moment *written, convention order, int base_year, date *out)
{
    part a = written->parts[0], b = written->parts[1], c = written->parts[2];
    if (written->count == 2) { /* a month stands for its first day */
        if (a.digits != 4 && b.digits != 4)
            return not_a_date;
        if (written->dotted && a.digits != NAMED_MONTH) /* 2025.1 is more likely a number */
            return not_a_date;
        return assemble(a.digits == 4 ? a : b, a.digits == 4 ? b : a, (part){1, 1}, 0, out);
    }
    if (a.digits == NAMED_MONTH)
        return assemble(c, a, b, base_year, out);
    if (a.digits == 4 || (order == YEAR_FIRST && c.digits != 4))
        return assemble(a, b, c, base_year, out);
    if (b.digits == NAMED_MONTH || order == DAY_FIRST || order == CONVENTION_UNKNOWN)
        return assemble(c, b, a, base_year, out);
    return order == MONTH_FIRST ? assemble(c, a, b, base_year, out)
                                : "does not start with the year, as --date-order ymd says";
}

clue calendar_clue(artfile_bytes text, int base_year)
{
    artfile_bytes start = text;
    moment written;
    if (take_digits(&start, 4).digits == 4 || spell(text, &written))
        return (clue){0};
    date one, other;
    bool by_day = !interpret(&written, DAY_FIRST, base_year, &one);
    bool by_month = !interpret(&written, MONTH_FIRST, base_year, &other);
    if (by_day != by_month)
        return (clue){.shown = by_day ? DAY_FIRST : MONTH_FIRST};
    if (!by_day || one.month == other.month)
        return (clue){0};
    /* The countries that put the month first do not write points. */
    return (clue){.ambiguous = true, .usual = written.dotted ? DAY_FIRST : CONVENTION_UNKNOWN};
}

/* A date is the day as written, in whatever zone. */
static const char *store_date(const moment *written, date when, artfile_cell *cell)
{
    cell->as.days = days_since_1970(when);
    bool midnight = written->seconds == 0 && written->nanoseconds == 0;
    return midnight ? NULL : "has a time of day, which needs the type timestamp";
}

static const char *store_timestamp(const moment *written, int64_t seconds, artfile_cell *cell)
{
    cell->as.timestamp.seconds = seconds;
    cell->as.timestamp.nanoseconds = written->nanoseconds;
    bool in_range = seconds >= (int64_t)days_since_1970((date){0, 1, 1}) * SECONDS_PER_DAY &&
                    seconds < (int64_t)days_since_1970((date){10000, 1, 1}) * SECONDS_PER_DAY;
    return in_range ? NULL : "is outside the years 0000 to 9999 in UTC";
}

/* Its zone's name must be a true one, but a midnight that was skipped or repeated does no harm. */
static const char *check_zone_of_date(const moment *written, spelling_rules rules, int64_t seconds)
{
    rules.clock_change = CLOCK_CHANGE_EARLIER;
    return local_time_to_utc(&written->zone, &rules, &seconds);
}

const char *calendar_read(unsigned type, artfile_bytes text, convention order,
                          const spelling_rules *rules, artfile_cell *cell)
{
    moment written;
    date when;
    const char *problem = spell(text, &written);
    if (!problem)
        problem = interpret(&written, order, rules->base_year, &when);
    if (problem)
        return problem;
    int64_t seconds = (int64_t)days_since_1970(when) * SECONDS_PER_DAY + written.seconds;
    if (type == ARTFILE_TYPE_DATE) {
        problem = written.zone.kind ? check_zone_of_date(&written, *rules, seconds) : NULL;
        return problem ? problem : store_date(&written, when, cell);
    }
    if (written.zone.kind || rules->zone)
        problem = local_time_to_utc(&written.zone, rules, &seconds);
    return problem ? problem : store_timestamp(&written, seconds, cell);
}

int32_t calendar_span(artfile_bytes text)
{
    moment written;
    date when;
    if (spell(text, &written) || written.zone.kind)
        return 0;
    if (written.count == 3)
        return written.last_unit;
    if (interpret(&written, CONVENTION_UNKNOWN, 0, &when))
        return 0;
    return days_in_month(when.year, when.month) * SECONDS_PER_DAY;
}
