/*
 * Sorting the records of one chunk, on one thread and within its cache. It is stable.
 *
 * No parting is needed inside a chunk, so a step need not split at a byte, as those of partition.h
 * do. It treats the windows as numbers, and divides their range evenly among as many buckets as
 * suit the number of records. If many records have the same window, as paths do, it sets those
 * apart instead, and so passes eight bytes in one step.
 */
#ifndef ARTFILE_BULK_WINDOW_SORT_H
#define ARTFILE_BULK_WINDOW_SORT_H

#include "bulk/partition.h"

/* Leaves the records on side 0. `stack` is scratch. */
int window_sort(const partitioning *self, part group, part_list *stack);

#endif
