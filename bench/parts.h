/* The parts of the benchmark. Each prints samples, and leaves only kept indexes behind. */
#ifndef BENCH_PARTS_H
#define BENCH_PARTS_H

#include "contestant.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* The set's values follow the part's writes. */
typedef void part(key_set *set, const settings *options);

part part_lookup, part_reads, part_size, part_open; /* reads.c */
part part_layouts, part_depth, part_batch;          /* reads.c */
part part_ranges;                                   /* ranges.c */
part part_bulk, part_puts;                          /* loads.c */
part part_commit, part_tenfold;                     /* commits.c */
part part_ageing, part_shrink;                      /* space.c */

/* Races random hits in a closed index against a bulk-built one of the same entries. */
void race_against_bulk_built(const contestant *changed, const key_set *set,
                             const settings *options);

#endif
