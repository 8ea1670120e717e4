/* Each spare is kept in one atomic pointer, so there is no lock that a fork could leave held. */
#include "base/spare.h"

#include <stdatomic.h>

enum { SHELVES = 3, MOST_SPARES = 32 };

/* At most 48 MiB in all, and never more than was once in use at the same time. */
static const struct {
    size_t size, capacity;
} shelves[SHELVES] = {{SPARE_SMALL, MOST_SPARES}, {SPARE_MEDIUM, 12}, {SPARE_LARGE, 4}};

static uint8_t *_Atomic spares[SHELVES][MOST_SPARES];
static atomic_size_t users;

static bool take_kept(region *area, size_t size)
{
    for (size_t shelf = 0; shelf < SHELVES; shelf++)
        for (size_t i = 0; shelves[shelf].size == size && i < shelves[shelf].capacity; i++) {
            uint8_t *bytes = spares[shelf][i] ? atomic_exchange(&spares[shelf][i], NULL) : NULL;
            if (bytes) {
                *area = (region){bytes, size};
                return true;
            }
        }
    return false;
}

int spare_take(region *area, size_t size)
{
    return take_kept(area, size) ? 0 : region_reserve(area, size);
}

void spare_give(region *area)
{
    for (size_t shelf = 0; shelf < SHELVES; shelf++)
        for (size_t i = 0; shelves[shelf].size == area->size && i < shelves[shelf].capacity; i++) {
            uint8_t *none = NULL;
            if (!spares[shelf][i] &&
                atomic_compare_exchange_strong(&spares[shelf][i], &none, area->bytes)) {
                *area = (region){0};
                return;
            }
        }
    region_free(area);
}

void spare_join(bool *is_user)
{
    if (!*is_user)
        users++;
    *is_user = true;
}

void spare_leave(bool *is_user)
{
    if (*is_user)
        users--;
    *is_user = false;
    for (size_t shelf = 0; shelf < SHELVES; shelf++)
        for (region area; users == 0 && take_kept(&area, shelves[shelf].size);)
            region_free(&area);
}
