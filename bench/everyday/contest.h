/* Has the stores do the same work in turn, round after round, and reports their figures. */
#ifndef EVERYDAY_CONTEST_H
#define EVERYDAY_CONTEST_H

#include "field.h"

/* Workloads that are not `fresh` may follow each other on one field. */
void run_contest(field *all, const workload *work, size_t rounds, const char *label);

/* How many entries that contest may insert. */
size_t contest_inserts(const workload *work, size_t rounds);

/* Makes up a workload from the seed, and runs it at one size and at ten times that. */
void run_cliff_case(const lineup *stores, size_t seed, size_t entries, size_t rounds);
void print_cliff_case(size_t seed, size_t entries);

#endif
