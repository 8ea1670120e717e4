/*
 * The order that docs/crash-safety.md promises, as rules that any trace must keep.
 *
 * K1. A file gets its name only when all of it is on the disk. One that has a name already gets its
 *     header only when its slots are on the disk.
 * K2. A file that has a name changes only under the writer's lock.
 * K3. A slot takes a new commit only if the other slot of its pair holds the newest one.
 * K4. A durable slot takes a commit only when the disk holds all that the commit reaches.
 * K5. While the disk lacks a durable slot, nothing is punched or cut off, and no write harms either
 *     commit that the disk does name.
 * K6. On persistent memory, a slot's copy changes only while the other copy is on the medium.
 * K7. When the library says that a version is durable, the disk holds it and the file's name.
 */
#ifndef TESTS_KERNEL_RULES_H
#define TESTS_KERNEL_RULES_H

#include "trace.h"

typedef struct {
    size_t names, durable_commits, provisional_commits, punches, cuts, promises;
} tally;

/* Ends the trace, which must hold the file's whole life, and tells what the rules were tried on. */
tally check_rules(const char *path);

#endif
