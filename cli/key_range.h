/* Ranges of encoded keys. */
#ifndef CLI_KEY_RANGE_H
#define CLI_KEY_RANGE_H

#include <artfile.h>
#include <stdbool.h>
#include <string.h>

#include "cli/scan.h"

/* `from` is included and `to` is not. An open `to` has NULL data. */
typedef struct {
    artfile_bytes from;
    artfile_bytes to;
} key_range;

typedef struct {
    uint8_t from[ARTFILE_MAX_KEY_SIZE];
    uint8_t to[ARTFILE_MAX_KEY_SIZE];
} range_room;

/* The order of keys. */
static inline int compare_bytes(artfile_bytes a, artfile_bytes b)
{
    int order = a.data && b.data ? memcmp(a.data, b.data, a.size < b.size ? a.size : b.size) : 0;
    return order ? order : (a.size > b.size) - (a.size < b.size);
}

/* The upper bound as the library takes it. */
static inline const artfile_bytes *range_end(const key_range *range)
{
    return range->to.data ? &range->to : NULL;
}

static inline bool range_ends_after(key_range range, artfile_bytes key)
{
    return !range.to.data || compare_bytes(key, range.to) < 0;
}

static inline bool range_holds(key_range range, artfile_bytes key)
{
    return (range.from.size == 0 || compare_bytes(key, range.from) >= 0) &&
           range_ends_after(range, key);
}

/* The range that holds this key alone. */
static inline key_range range_of_key(artfile_bytes key, range_room *room)
{
    key_range range = {.from = {memcpy(room->from, key.data, key.size), key.size}};
    if (key.size < ARTFILE_MAX_KEY_SIZE) {
        memcpy(room->to, key.data, key.size);
        room->to[key.size] = 0;
        range.to = (artfile_bytes){room->to, key.size + 1};
    } else if (artfile_prefix_end(key, room->to, &range.to) != 0) {
        range.to = (artfile_bytes){NULL, 0};
    }
    return range;
}

/* Where the two do not meet, the result starts and ends at the same key. */
static inline key_range range_intersect(key_range a, key_range b)
{
    key_range both = {compare_bytes(a.from, b.from) < 0 ? b.from : a.from,
                      b.to.data && range_ends_after(a, b.to) ? b.to : a.to};
    if (!range_ends_after(both, both.from))
        both.to = both.from;
    return both;
}

#endif
