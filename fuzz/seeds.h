/* make_seeds writes each harness's seeds into a folder of the harness's name. */
#ifndef FUZZ_SEEDS_H
#define FUZZ_SEEDS_H

#include <stdio.h>

#include "harness.h"

__attribute__((format(printf, 2, 3))) FILE *seed_open(const char *harness, const char *format, ...);
void seed_close(FILE *seed);

void write_codec_seeds(void);
void write_index_seeds(void);
void write_patch_seeds(void);

#endif
