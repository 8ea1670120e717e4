/* The Gregorian calendar, extended back to the year 0. */
#ifndef CLI_DAYS_H
#define CLI_DAYS_H

#include <stdbool.h>
#include <stdint.h>

enum { SECONDS_PER_HOUR = 3600, SECONDS_PER_DAY = 86400, DAYS_PER_CYCLE = 146097 };

typedef struct {
    int year, month, day;
} date;

static inline bool is_leap(int year)
{
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

static inline int days_in_month(int year, int month)
{
    static const int lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return lengths[month - 1] + (month == 2 && is_leap(year));
}

/* Years start in March here, which puts the leap day last. One cycle of 400 is added, so that the
 * first months of year 0 divide like the rest. */
static inline int32_t days_since_1970(date when)
{
    enum { DAYS_BEFORE_1970 = 719468 };
    int year = when.year + 400 - (when.month < 3);
    int month = (when.month + 9) % 12;
    int days = year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5;
    return days + when.day - 1 - DAYS_PER_CYCLE - DAYS_BEFORE_1970;
}

#endif
