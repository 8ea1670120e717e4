/* Tags, diffs and patches. All return an exit code. */
#ifndef ARTDUMP_HISTORY_H
#define ARTDUMP_HISTORY_H

#include "base/output.h"
#include "base/request.h"
#include "base/snapshot.h"

int tags_write(const dump_request *request, artfile_txn *txn, output *out);

/* The changed rows of one tree. */
int diff_write(const dump_request *request, const snapshot *older, const snapshot *newer,
               output *out);

/* With NULL for `older`, the patch fills an empty index. */
int patch_write(artfile_txn *older, artfile_txn *newer, output *out);

#endif
