#ifndef FUZZ_REPAIRING_H
#define FUZZ_REPAIRING_H

#include "harness.h"

/* Checks a whole file and salvages it, and says whether it is sound. Salvaged keys must be in
 * order. From a sound file, salvage must give every entry and report no loss. */
bool check_and_salvage(const char *path);

#endif
