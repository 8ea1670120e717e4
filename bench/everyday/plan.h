/* Writes scripts, and brings the model to the state that each will leave. */
#ifndef EVERYDAY_PLAN_H
#define EVERYDAY_PLAN_H

#include "model.h"

bool workload_writes(const workload *work);

/* The most entries that a round can insert. */
size_t workload_inserts(const workload *work);

/* The share of a round for one of `lanes` threads. No two lanes pick the same key, so each answer
 * is known however they interleave. Only gets and overwrites may run in several lanes. */
script plan_round(model *expected, const workload *work, size_t lane, size_t lanes);

/* A presorted load of `count` entries into an empty model. */
script plan_load(model *expected, size_t count);

/* Inserts or deletes, 1,000 to a commit, until the model has `count` entries. */
script plan_resize(model *expected, size_t count);

/* Scans everything, and gets some keys that are stored and some that are not. */
script plan_check(const model *expected);

#endif
