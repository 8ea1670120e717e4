/* The Gregorian calendar, extended back to the year 0. Days count from 1970-01-01. */
#ifndef ARTFILE_SCHEMA_CALENDAR_H
#define ARTFILE_SCHEMA_CALENDAR_H

#include <stdbool.h>
#include <stdint.h>

enum {
    FIRST_DAY = -719528, /* 0000-01-01 */
    LAST_DAY = 2932896,  /* 9999-12-31 */
    DAY_SECONDS = 86400,
    SECOND_NANOSECONDS = 1000000000,
};
#define FIRST_SECOND ((int64_t)FIRST_DAY * DAY_SECONDS)
#define LAST_SECOND (((int64_t)LAST_DAY + 1) * DAY_SECONDS - 1)

typedef struct {
    int year, month, day;
} calendar_date;

static inline int days_before_year(int year)
{
    return 365 * year + (year + 3) / 4 - (year + 99) / 100 + (year + 399) / 400;
}

/* Month 13 gives the length of the year. */
static inline int days_before_month(int year, int month)
{
    static const int days[] = {0, 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return days[month] + (leap && month > 2);
}

static inline bool date_exists(calendar_date date)
{
    return date.month >= 1 && date.month <= 12 && date.day >= 1 &&
           date.day <= days_before_month(date.year, date.month + 1) -
                           days_before_month(date.year, date.month);
}

static inline int32_t days_of_date(calendar_date date)
{
    return FIRST_DAY + days_before_year(date.year) + days_before_month(date.year, date.month) +
           date.day - 1;
}

static inline calendar_date date_of_days(int32_t days)
{
    int since_year_0 = days - FIRST_DAY;
    /* 400 years have 146,097 days. The estimate errs on the high side. */
    int year = (since_year_0 + 2) * 400 / 146097;
    while (days_before_year(year) > since_year_0)
        year--;
    int in_year = since_year_0 - days_before_year(year);
    int month = in_year / 32 + 1; /* right, or one too low */
    month += days_before_month(year, month + 1) <= in_year;
    return (calendar_date){year, month, in_year - days_before_month(year, month) + 1};
}

#endif
