#include "cli/convert/zone_rule.h"

#include "cli/convert/days.h"
#include "cli/convert/digits.h"

static bool take_number(artfile_bytes *text, int least, int most, int *out)
{
    part number = take_digits(text, 3);
    *out = number.value;
    return number.digits && number.value >= least && number.value <= most;
}

static bool take_duration(artfile_bytes *text, int most_hours, int32_t *out)
{
    int sign = !take(text, '+') && take(text, '-') ? -1 : 1;
    int hours, minutes = 0, seconds = 0;
    if (!take_number(text, 0, most_hours, &hours) ||
        (take(text, ':') && !take_number(text, 0, 59, &minutes)) ||
        (take(text, ':') && !take_number(text, 0, 59, &seconds)))
        return false;
    *out = sign * ((hours * 60 + minutes) * 60 + seconds);
    return true;
}

static bool take_abbreviation(artfile_bytes *text, clock_setting *out)
{
    bool quoted = take(text, '<');
    size_t size = 0;
    while (size < text->size &&
           (quoted ? text_at(*text, size) != '>' : is_letter(text_at(*text, size))))
        size++;
    out->abbreviation = (artfile_bytes){text->data, size};
    *text = text_after(*text, size);
    return size > 0 && (!quoted || take(text, '>'));
}

/* The rule counts hours behind UTC. */
static bool take_offset(artfile_bytes *text, clock_setting *out)
{
    int32_t behind = 0;
    bool taken = take_duration(text, 24, &behind);
    out->offset = -behind;
    return taken;
}

static bool take_day(artfile_bytes *text, yearly_change *out)
{
    if (take(text, 'M')) {
        out->kind = BY_WEEKDAY;
        return take_number(text, 1, 12, &out->month) && take(text, '.') &&
               take_number(text, 1, 5, &out->week) && take(text, '.') &&
               take_number(text, 0, 6, &out->day);
    }
    int first = take(text, 'J');
    out->kind = first ? BY_DAY_OF_COMMON_YEAR : BY_DAY_OF_YEAR;
    bool taken = take_number(text, first, 365, &out->day);
    out->day -= first;
    return taken;
}

static bool take_change(artfile_bytes *text, yearly_change *out)
{
    out->time = 2 * SECONDS_PER_HOUR;
    return take(text, ',') && take_day(text, out) &&
           (!take(text, '/') || take_duration(text, 167, &out->time));
}

bool zone_rule_parse(artfile_bytes text, zone_rule *rule)
{
    *rule = (zone_rule){0};
    if (!take_abbreviation(&text, &rule->standard) || !take_offset(&text, &rule->standard))
        return false;
    if (text.size == 0)
        return true;
    rule->has_summer = true;
    rule->summer.offset = rule->standard.offset + SECONDS_PER_HOUR;
    return take_abbreviation(&text, &rule->summer) &&
           (text_at(text, 0) == ',' || take_offset(&text, &rule->summer)) &&
           take_change(&text, &rule->to_summer) && take_change(&text, &rule->to_standard) &&
           text.size == 0;
}

static int32_t day_of_change(const yearly_change *change, int year)
{
    enum { THURSDAY = 4, DAYS_BEFORE_MARCH = 59 };
    if (change->kind != BY_WEEKDAY) {
        bool passes_leap_day = change->kind == BY_DAY_OF_COMMON_YEAR && is_leap(year) &&
                               change->day >= DAYS_BEFORE_MARCH;
        return days_since_1970((date){year, 1, 1}) + change->day + passes_leap_day;
    }
    int32_t first = days_since_1970((date){year, change->month, 1});
    int days = (change->day - (first + THURSDAY) % 7 + 7) % 7 + 7 * (change->week - 1);
    return first + (days < days_in_month(year, change->month) ? days : days - 7);
}

static int64_t instant_of_change(const yearly_change *change, int year, clock_setting before)
{
    return (int64_t)day_of_change(change, year) * SECONDS_PER_DAY + change->time - before.offset;
}

zone_period zone_rule_period(const zone_rule *rule, int64_t instant)
{
    zone_period period = {&rule->standard, INT64_MAX};
    if (!rule->has_summer)
        return period;
    /* The year is a near guess, and a year's change may fall in the next or the one before. */
    int near = 1970 + (int)(instant / SECONDS_PER_DAY * 400 / DAYS_PER_CYCLE);
    int64_t start = INT64_MIN;
    for (int year = near - 2; year <= near + 2; year++) {
        for (int to_standard = 0; to_standard < 2; to_standard++) {
            int64_t change = to_standard
                                 ? instant_of_change(&rule->to_standard, year, rule->summer)
                                 : instant_of_change(&rule->to_summer, year, rule->standard);
            if (change > instant && change < period.end)
                period.end = change;
            /* Of two at one instant the later year's wins: so summer time can last all year. */
            if (change <= instant && change >= start) {
                start = change;
                period.setting = to_standard ? &rule->standard : &rule->summer;
            }
        }
    }
    return period;
}
