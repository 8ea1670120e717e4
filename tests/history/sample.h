/* Two small versions of an index, between which a patch has every sort of record. The golden
 * patches were written from them, so they never change. */
#ifndef TESTS_HISTORY_SAMPLE_H
#define TESTS_HISTORY_SAMPLE_H

#include "shipping.h"

typedef enum { FIRST_VERSION, SECOND_VERSION } sample_version;

/* Makes the file hold that version. One of its values has `long_size` bytes. */
void commit_sample(artfile *file, sample_version which, size_t long_size);

/* The transaction must hold just that. */
void compare_sample(artfile_txn *txn, sample_version which, size_t long_size);

/* From the first version to the second. Leaves INDEX with the first. */
image patch_of_sample(size_t long_size);

#endif
