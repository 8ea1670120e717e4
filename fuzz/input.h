/*
 * The input of fuzz_read and fuzz_update is an index without the zeros that fill most of its first
 * five blocks, and with a script of choices:
 *
 *   | header | slot 0 | slot 1 | slot 2 | slot 3 | script | all that follows the slots |
 *
 * The harness spreads it out again, and repairs checksums so that changes get past them.
 */
#ifndef FUZZ_INPUT_H
#define FUZZ_INPUT_H

#include "format/format.h"
#include "harness.h"

enum {
    /* The header's checksum is repaired, so its four bytes are free for these. */
    INPUT_OPEN_FLAGS = HEADER_CHECKSUM,
    INPUT_SPARED, /* from 1: the node, in the order of repair, that keeps a wrong checksum */
    INPUT_WIPED,  /* a bit for each of the first five blocks, which is then zeroed */
    INPUT_CUT,    /* how many times CUT_BYTES the file lacks */
    CUT_BYTES = 100,

    INPUT_SLOTS = HEADER_BYTES,
    INPUT_SCRIPT = INPUT_SLOTS + SLOT_COUNT * SLOT_BYTES,
    SCRIPT_BYTES = 64,
    INPUT_NODES = INPUT_SCRIPT + SCRIPT_BYTES,
};

/* Writes the index and gives its path. The input has at least INPUT_NODES bytes. */
const char *input_to_file(const uint8_t *data, size_t size);

#endif
