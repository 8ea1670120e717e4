/* Verifying a commit: its catalog, its trees and its segment table. */
#ifndef ARTFILE_TXN_VERIFY_COMMIT_H
#define ARTFILE_TXN_VERIFY_COMMIT_H

#include "storage/table.h"
#include "txn/catalog.h"

/* Everything, and that each segment's live count is exact. Of the tags, only their records. */
int verify_commit(const view *bytes, unsigned segment_shift, const slot *commit);

/* Only what was written after the durable commit `base`. `blocks` is NULL, or has a flag for each
 * block of the view, which is set where the commit reaches such bytes. That includes what its
 * tags reach. */
int verify_recent(const view *bytes, unsigned segment_shift, const slot *commit, const slot *base,
                  uint8_t *blocks);

/* For a key of a non-unique tree. */
int verify_row_number(const view *bytes, const tree_record *tree, artfile_bytes stored_key);

/* Copies the name out of a catalog key that is not empty. `offset` is for the error. */
int verify_name(const view *bytes, uint64_t offset, artfile_bytes catalog_key,
                char name[ARTFILE_MAX_NAME_SIZE + 1]);

/* A segment's record, against the bytes that the table's commit was found to use there. */
int verify_segment(const view *bytes, const segment_table *table, size_t index, uint64_t counted);

#endif
