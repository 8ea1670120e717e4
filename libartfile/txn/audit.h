/* Verifying a commit: its catalog, its trees and its segment table. */
#ifndef ARTFILE_TXN_AUDIT_H
#define ARTFILE_TXN_AUDIT_H

#include "storage/table.h"

/* Everything, and that each segment's live count is exact. */
int audit_commit(const view *bytes, unsigned segment_shift, const slot *commit);

/* Only what was written after the durable commit `base`. */
int audit_recent(const view *bytes, unsigned segment_shift, const slot *commit, const slot *base);

/* Where the bytes written after `base` start in a segment; its end if there are none. */
uint64_t recent_bytes_start(const segment_table *table, size_t index, const slot *base);

#endif
