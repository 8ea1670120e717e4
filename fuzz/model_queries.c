/* The steps of fuzz_model that read: queries, and a cursor that lives across changes. */
#include "model_contents.h"

bool starts_with(artfile_bytes key, artfile_bytes prefix)
{
    return key.size >= prefix.size && order_of((artfile_bytes){key.data, prefix.size}, prefix) == 0;
}

void step_queries(session *self, unsigned variant)
{
    const model *expected = self->expected;
    artfile_bytes key = choose_key(self);
    compare_at(self->tree, expected, key);
    const row *longest = NULL;
    uint64_t extensions = 0, count;
    for (const row *item = expected->rows; item && item < expected->rows + expected->count;
         item++) {
        extensions += starts_with(item->key, key);
        if (starts_with(key, item->key) && (!longest || item->key.size > longest->key.size))
            longest = item;
    }
    require(artfile_count_prefix(self->tree, key, &count) == 0 && count == extensions);
    require(artfile_rank(self->tree, key, &count) == 0 && count == model_rank(expected, key, 0));
    artfile_bytes match, value;
    require(artfile_longest_prefix(self->tree, key, &match, &value) ==
            (longest ? 0 : ARTFILE_NOT_FOUND));
    require(!longest ||
            (order_of(match, longest->key) == 0 && order_of(value, longest->value) == 0));
    if (variant == 0)
        compare_tree(self->tree, expected);
}

/* ---- The cursor ---- */

static size_t first_index(const session *self)
{
    return self->follower.from.data ? model_rank(self->expected, self->follower.from, 0) : 0;
}

static size_t end_index(const session *self)
{
    artfile_bytes to = self->follower.to;
    size_t end = to.data ? model_rank(self->expected, to, 0) : self->expected->count;
    return end > first_index(self) ? end : first_index(self);
}

static void place(session *self, size_t index)
{
    size_t first = first_index(self), end = end_index(self);
    self->follower.index = index < first ? first : index > end ? end : index;
    self->follower.has_anchor = false;
}

static void anchor_at(session *self, artfile_bytes key, uint64_t arrival)
{
    place(self, model_rank(self->expected, key, arrival));
    self->follower.anchor = (row){.key = key, .arrival = arrival};
    self->follower.has_anchor = true;
}

static void anchor_at_pair(session *self, artfile_bytes key, artfile_bytes value, bool is_past)
{
    place(self, pair_rank(self->expected, key, value, is_past));
    self->follower.anchor = (row){key, value, is_past};
    self->follower.has_anchor = true;
}

void close_follower(session *self)
{
    artfile_cursor_close(self->follower.cursor);
    self->follower = (followed_cursor){0};
}

/* Row numbers may start again in a tree that has been empty. */
void follow_change(session *self)
{
    row anchor = self->follower.anchor;
    if (!self->follower.has_anchor ||
        (self->expected->non_unique && !self->sorted && self->expected->count == 0))
        close_follower(self);
    else if (anchor.value.data)
        anchor_at_pair(self, anchor.key, anchor.value, anchor.arrival);
    else
        anchor_at(self, anchor.key, anchor.arrival);
}

/* The row that a step would give, or NULL. */
static const row *neighbour(const session *self, bool forward)
{
    size_t index = self->follower.index;
    if (index == (forward ? end_index(self) : first_index(self)))
        return NULL;
    return &self->expected->rows[index - !forward];
}

static const row *step(session *self, bool forward)
{
    const row *wanted = neighbour(self, forward);
    artfile_bytes key, value;
    int result =
        (forward ? artfile_cursor_next : artfile_cursor_prev)(self->follower.cursor, &key, &value);
    require(result == (wanted ? 0 : ARTFILE_NOT_FOUND));
    if (!wanted)
        return NULL;
    require(order_of(key, wanted->key) == 0 && order_of(value, wanted->value) == 0);
    uint64_t unique_side = forward ? UINT64_MAX : 0;
    if (self->sorted)
        anchor_at_pair(self, exact_copy(key), exact_copy(value), forward);
    else
        anchor_at(self, exact_copy(key),
                  self->expected->non_unique ? wanted->arrival + forward : unique_side);
    return wanted;
}

static void step_many(session *self, bool forward, bool deletes)
{
    const row *passed;
    for (size_t left = 1 + choose_byte(&self->input) % 80u; left && (passed = step(self, forward));
         left--) {
        if (!deletes)
            continue;
        require(artfile_cursor_delete(self->follower.cursor) == 0);
        model_delete_at(self->expected, (size_t)(passed - self->expected->rows));
        follow_change(self);
        if (!self->follower.cursor)
            return;
    }
}

static artfile_bytes group_of(artfile_bytes key, size_t prefix_size, artfile_bytes separator)
{
    for (size_t at = prefix_size; separator.size > 0 && at + separator.size <= key.size; at++)
        if (memcmp((const uint8_t *)key.data + at, separator.data, separator.size) == 0)
            return (artfile_bytes){key.data, at + separator.size};
    return key;
}

static void step_group(session *self, bool forward)
{
    uint8_t shape = choose_byte(&self->input);
    size_t prefix_size = shape / 4;
    artfile_bytes separator = exact_copy(choose_run(&self->input, shape % 4)), name;
    uint64_t count, passed = 0;
    int result = (forward ? artfile_cursor_next_group : artfile_cursor_prev_group)(
        self->follower.cursor, prefix_size, separator, &name, &count);
    require(result == (neighbour(self, forward) ? 0 : ARTFILE_NOT_FOUND));
    if (result)
        return;
    for (const row *next; (next = neighbour(self, forward)) &&
                          order_of(group_of(next->key, prefix_size, separator), name) == 0;
         passed++)
        place(self, forward ? self->follower.index + 1 : self->follower.index - 1);
    require(passed > 0 && count == passed);
}

static void set_bounds(session *self, bool by_prefix)
{
    followed_cursor *follower = &self->follower;
    uint8_t open = choose_byte(&self->input);
    follower->from = !by_prefix && open & 1 ? (artfile_bytes){0} : choose_key(self);
    follower->to = by_prefix || open & 2 ? (artfile_bytes){0} : choose_key(self);
    if (by_prefix) {
        require(artfile_cursor_set_prefix(follower->cursor, follower->from) == 0);
        if (artfile_prefix_end(follower->from, exact_room(follower->from.size), &follower->to) != 0)
            follower->to = (artfile_bytes){0};
    } else {
        require(artfile_cursor_set_range(follower->cursor,
                                         follower->from.data ? &follower->from : NULL,
                                         follower->to.data ? &follower->to : NULL) == 0);
    }
    place(self, 0);
}

static void seek_pair(session *self)
{
    row pair = choose_pair(self);
    bool is_refused = self->expected->non_unique && !self->sorted;
    require(artfile_cursor_seek_value(self->follower.cursor, pair.key, pair.value) ==
            (is_refused ? ARTFILE_INVALID : 0));
    if (self->sorted)
        anchor_at_pair(self, pair.key, pair.value, false);
    else if (!is_refused)
        place(self, pair_rank(self->expected, pair.key, pair.value, false));
}

static void seek(session *self, unsigned variant)
{
    artfile_cursor *cursor = self->follower.cursor;
    if (variant < 2) {
        artfile_bytes key = choose_key(self);
        require((variant ? artfile_cursor_seek_after : artfile_cursor_seek)(cursor, key) == 0);
        anchor_at(self, key, variant ? UINT64_MAX : 0);
    } else if (variant < 4) {
        require((variant == 2 ? artfile_cursor_seek_start : artfile_cursor_seek_end)(cursor) == 0);
        place(self, variant == 2 ? 0 : SIZE_MAX);
    } else {
        size_t rank = self->expected->count * choose_byte(&self->input) / 250;
        require(artfile_cursor_seek_rank(cursor, rank) == 0);
        place(self, first_index(self) + rank);
    }
}

void step_cursor(session *self, unsigned variant)
{
    if (!self->follower.cursor)
        self->follower.cursor = open_cursor(self->tree);
    if (variant < 5)
        seek(self, variant);
    else if (variant < 6 || variant == 12)
        seek_pair(self);
    else if (variant < 8)
        set_bounds(self, variant % 2);
    else if (variant < 10)
        step_group(self, variant % 2);
    else
        step_many(self, variant % 2, variant >= 14);
    uint64_t rank;
    if (self->follower.cursor && choose_byte(&self->input) % 2) {
        require(artfile_cursor_rank(self->follower.cursor, &rank) == 0);
        require(rank == self->follower.index - first_index(self));
    }
}
