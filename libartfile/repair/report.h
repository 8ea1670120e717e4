/* Passing findings to the caller. */
#ifndef ARTFILE_REPAIR_REPORT_H
#define ARTFILE_REPAIR_REPORT_H

#include "base/view.h"
#include "repair/repair.h"

int report_finding(reporter *to, artfile_finding finding);

/* A fault that this thread's last error describes. */
artfile_finding finding_of_error(unsigned part);

/* Reports ARTFILE_DAMAGED and goes on; passes any other result through. */
int report_if_damaged(reporter *to, unsigned part, int result);

/* A non-unique tree's stored key as its user knows it, or as it is if it has no row number. */
artfile_bytes shown_key(artfile_bytes stored, bool non_unique, uint8_t *buffer);

/* Room for keys of any size. Start from NULLs, and free them even after a failure. Each is a block
 * of its own: one block for all is large enough to be mapped afresh for every tree. */
bool key_buffers_allocate(uint8_t **buffers, size_t count);
void key_buffers_free(uint8_t **buffers, size_t count);

#endif
