/* Making the segment table count a tagged commit's trees in place of the present ones. */
#ifndef ARTFILE_TXN_RECOUNT_H
#define ARTFILE_TXN_RECOUNT_H

#include "txn/catalog.h"

/* Gives what each segment's live bytes would be, and changes nothing. It verifies the tagged
 * catalog, table and routers, and the leaves and values in segments that have changed since. It
 * reads none of the present trees, which may therefore be damaged. Free `*live` in any case. */
int recount_for_tag(const editor *edit, const edge *catalog, const slot *tagged, uint32_t **live);

int recount_apply(space *room, const uint32_t *live);

#endif
