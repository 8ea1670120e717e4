/* Listing one level of a hierarchy. One entry names its group, a seek passes the rest, and the
 * count is the difference of two ranks. */
#include "api/cursor.h"
#include "txn/by_key.h"

typedef struct {
    artfile_bytes name;
    bool is_prefix; /* of every key in the group, rather than the whole of each */
} group;

static int keep_separator(artfile_cursor *self, artfile_bytes separator)
{
    if (!separator.data && separator.size)
        return fail(ARTFILE_INVALID, "a separator of %zu bytes has no data", separator.size);
    TRY(RESERVE(self->group, self->group_capacity, separator.size + 1));
    if (separator.size > 0)
        memmove(self->group, separator.data, separator.size);
    return 0;
}

static int name_group(artfile_cursor *self, artfile_bytes key, size_t prefix_size,
                      size_t separator_size, group *named)
{
    const uint8_t *start = key.data;
    const uint8_t *found = NULL;
    if (separator_size > 0 && prefix_size < key.size)
        found = memmem(start + prefix_size, key.size - prefix_size, self->group, separator_size);
    size_t size = found ? (size_t)(found - start) + separator_size : key.size;
    TRY(RESERVE(self->group, self->group_capacity, separator_size + size));
    copy_bytes(self->group + separator_size, start, size);
    *named = (group){{self->group + separator_size, size}, found != NULL};
    return 0;
}

/* The cursor has just stepped over the group's first entry in that direction. */
static int pass_group(artfile_cursor *self, direction heading, const group *named, uint64_t *count)
{
    fence after = named->is_prefix ? AFTER_PREFIX : AFTER_KEY;
    uint64_t start = self->at.index - (size_t)heading;
    TRY(cursor_aim(self, named->name, heading == FORWARD ? after : BEFORE_KEY, true));
    if (!count)
        return 0;
    uint64_t leaf_rank = 0;
    if (!self->has_spot) {
        start += trail_rank(&self->way);
        TRY(cursor_find_spot(self));
        leaf_rank = trail_rank(&self->way);
    }
    uint64_t end = leaf_rank + self->at.index;
    *count = heading == FORWARD ? end - start : start - end;
    bool possible = *count > 0 && *count <= self->tree->record.top.root.count;
    return possible ? 0 : tree_fail_counts(self->tree);
}

/* The separator is copied first, since it may be part of a key that this cursor gave out. */
static int step_over_group(artfile_cursor *self, direction heading, size_t prefix_size,
                           artfile_bytes separator, artfile_bytes *name, uint64_t *count)
{
    artfile_bytes key;
    group named;
    TRY(cursor_catch_up(self));
    TRY(keep_separator(self, separator));
    if (count && self->lacks_trail)
        TRY(cursor_find_spot(self));
    TRY((heading == FORWARD ? artfile_cursor_next : artfile_cursor_prev)(self, &key, NULL));
    TRY(name_group(self, key, prefix_size, separator.size, &named));
    TRY(pass_group(self, heading, &named, count));
    if (name)
        *name = named.name;
    return 0;
}

int artfile_cursor_next_group(artfile_cursor *cursor, size_t prefix_size, artfile_bytes separator,
                              artfile_bytes *name, uint64_t *count)
{
    return step_over_group(cursor, FORWARD, prefix_size, separator, name, count);
}

int artfile_cursor_prev_group(artfile_cursor *cursor, size_t prefix_size, artfile_bytes separator,
                              artfile_bytes *name, uint64_t *count)
{
    return step_over_group(cursor, BACKWARD, prefix_size, separator, name, count);
}
