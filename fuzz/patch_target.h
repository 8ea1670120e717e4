/*
 * What fuzz_patch and its seeds share. An input is two bytes of options, and then the text:
 *
 *   | a set of the flags below | the size of each frame and of each read, less 1 | text |
 */
#ifndef FUZZ_PATCH_TARGET_H
#define FUZZ_PATCH_TARGET_H

#include "harness.h"

enum {
    PATCH_OPTION_BYTES = 2,
    TEXT_IS_RECORDS = 1, /* the harness puts frames around it, so that every checksum is right */
    TARGET_IS_EMPTY = 2, /* otherwise it is version 0 */
    TARGET_IS_HOT = 4,
    FRAMES_ARE_FULL = 8, /* a long record follows the text, so that bulk loads are used */
    TARGET_VERSIONS = 4,
};

/* Commits that version of a few trees of each kind to an empty index. */
void fill_target(artfile *file, unsigned version);

/* A sink for a stream of the C library. */
int write_to_stream(void *stream, const void *bytes, size_t size);

#endif
