/* The stamps of the leaves that restores have undone. Such a leaf is later than the one that was
 * brought back, so without this list salvage would prefer it. */
#ifndef ARTFILE_TXN_UNDONE_H
#define ARTFILE_TXN_UNDONE_H

#include "txn/catalog.h"

/* The oldest ranges are forgotten. */
enum { UNDONE_MOST_RANGES = 16 };

typedef struct {
    uint8_t bytes[UNDONE_MOST_RANGES * UNDONE_RANGE_BYTES];
    size_t size;
} undone_list;

void undone_decode(artfile_bytes value, undone_list *list);

/* Empty if the catalog has none. */
int undone_read(const view *bytes, const edge *catalog, undone_list *list);
int undone_write(editor *edit, edge *catalog, const undone_list *list);

void undone_add(undone_list *list, uint64_t first, uint64_t last);
bool undone_has(const undone_list *list, uint64_t stamp);

#endif
