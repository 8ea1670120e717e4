/* The figures of each round: as samples for run.py, or as medians for a person. */
#ifndef EVERYDAY_REPORT_H
#define EVERYDAY_REPORT_H

/* In place of a contestant: the part of artfile's time that its system calls take. */
#define OUR_SYSTEM_CALLS "calls"

#include <stdbool.h>

void report_as_samples(void);

/* `aspect` is a constant, such as "time" or "size". */
void report_figure(const char *label, const char *aspect, const char *contestant, double value);

/* Prints the medians of the figures since the last call, each rival's with its ratio to ours. */
void report_medians(const char *label);

#endif
