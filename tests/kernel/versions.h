/* Numbered contents for an index. Version 0 is the empty index. Later ones grow and shrink, so that
 * space is reused, punched and cut off. */
#ifndef TESTS_KERNEL_VERSIONS_H
#define TESTS_KERNEL_VERSIONS_H

#include "support.h"

#define NO_VERSION UINT64_MAX

/* Both give the first error. */
int put_version(artfile_txn *txn, uint64_t version);
int commit_version(artfile *file, uint64_t version);

/* NO_VERSION unless the file opens, is sound, and holds exactly one version. */
uint64_t version_in_file(const char *path);

#endif
