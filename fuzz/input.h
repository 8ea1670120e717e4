/*
 * A fuzzer's input is an index without the zeros that fill most of its first five blocks:
 *
 *   | header | slot 0 | slot 1 | slot 2 | slot 3 | all that follows the slots |
 *
 * The harness spreads it out again, and repairs checksums so that changes get past them.
 */
#ifndef FUZZ_INPUT_H
#define FUZZ_INPUT_H

#include <stddef.h>
#include <stdlib.h>

#include "format/format.h"
#include "harness.h"

enum { INPUT_SLOTS = HEADER_BYTES, INPUT_NODES = INPUT_SLOTS + SLOT_COUNT * SLOT_BYTES };

/* Gives the path of a file in memory. The input has at least INPUT_NODES bytes. */
const char *input_to_file(const uint8_t *data, size_t size);

#endif
