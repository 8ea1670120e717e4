#include "txn/undone.h"

void undone_decode(artfile_bytes value, undone_list *list)
{
    list->size = smaller(value.size - value.size % UNDONE_RANGE_BYTES, sizeof list->bytes);
    copy_bytes(list->bytes, value.data, list->size);
}

int undone_read(const view *bytes, const edge *catalog, undone_list *list)
{
    artfile_bytes value;
    int result = catalog_get(bytes, catalog, CATALOG_UNDONE, "", &value);
    list->size = 0;
    if (result == 0)
        undone_decode(value, list);
    return result == ARTFILE_NOT_FOUND ? 0 : result;
}

int undone_write(editor *edit, edge *catalog, const undone_list *list)
{
    return catalog_set(edit, catalog, CATALOG_UNDONE, "", (artfile_bytes){list->bytes, list->size});
}

void undone_add(undone_list *list, uint64_t first, uint64_t last)
{
    list->size = smaller(list->size + UNDONE_RANGE_BYTES, sizeof list->bytes);
    memmove(list->bytes + UNDONE_RANGE_BYTES, list->bytes, list->size - UNDONE_RANGE_BYTES);
    store64(list->bytes + UNDONE_FIRST, first);
    store64(list->bytes + UNDONE_LAST, last);
}

bool undone_has(const undone_list *list, uint64_t stamp)
{
    for (const uint8_t *at = list->bytes; at < list->bytes + list->size; at += UNDONE_RANGE_BYTES)
        if (load64(at + UNDONE_FIRST) <= stamp && stamp <= load64(at + UNDONE_LAST))
            return true;
    return false;
}
