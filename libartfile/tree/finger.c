#include "tree/finger.h"

enum { LUCK_TO_TRY_ALL = 2 };

static void turn_to(finger_set *self, unsigned index)
{
    self->all[self->latest].next = index;
    self->latest = index;
}

/* Keys that come in no order do not pay for trying every finger. fingers_place notices when they
 * begin to come back. One lucky turn shows nothing: it may be a put of the key that was just read.
 */
touch fingers_find_other(finger_set *self, const edge *root, artfile_bytes key)
{
    if (self->luck < LUCK_TO_TRY_ALL) {
        self->luck = 0;
        return (touch){0};
    }
    unsigned guess = self->all[self->latest].next;
    for (unsigned i = guess; i < guess + FINGERS; i++) {
        touch found = finger_try(&self->all[i % FINGERS], root, key);
        if (found.at) {
            turn_to(self, i % FINGERS);
            self->luck += self->luck < MOST_LUCK;
            return found;
        }
    }
    self->luck -= (unsigned)smaller(self->luck, 2);
    return (touch){0};
}

/* A search reads a router's start, then its bounds, which follow the children, and then a child. */
ALWAYS_INLINE void prefetch_router(const edge *at)
{
    enum { WHOLE = 8 * CACHE_LINE };
    size_t wanted = at->capacity <= WHOLE ? at->capacity : at->capacity / sizeof(edge) + CACHE_LINE;
    prefetch_bytes((const uint8_t *)at->draft + at->capacity - wanted, wanted);
}

/* Fills the finger's way. Gives the edge at which the drafts end, or NULL if it is not listed. */
ALWAYS_INLINE edge *descend(finger *self, edge *at, artfile_bytes key, edge *reached)
{
    size_t depth = 0;
    size_t child = 0;
    while (at->draft && ref_is_router(at->ref) && depth < FINGER_MOST_DEPTH) {
        router parent;
        prefetch_router(at);
        router_open_draft(at, &parent);
        self->above[depth++] = at;
        child = router_find(&parent, key);
        at = (edge *)router_listed_child(parent.draft, child);
        if (!at) {
            *reached = router_draft_child(parent.draft, child);
            return NULL;
        }
    }
    *reached = *at;
    self->depth = depth;
    self->child = child;
    return at;
}

static symbol_range range_of(const finger *self)
{
    if (self->depth == 0)
        return (symbol_range){0, END_SYMBOL, SYMBOL_COUNT - 1};
    router parent;
    router_open_draft(self->above[self->depth - 1], &parent);
    bit_position bit = router_bit_above(&parent, (child_span){self->child, self->child});
    unsigned symbol = parent.is_hot ? leaf_symbol(&self->node, 0, byte_of_bit(bit)) : END_SYMBOL;
    return router_range_of(&parent, self->child, bit, symbol);
}

/* Two fingers on one leaf would not see each other's changes. */
static finger *finger_on(finger_set *self, const edge *end)
{
    for (finger *at = self->all; at < self->all + FINGERS; at++)
        if (at->end == end && at->root)
            return at;
    return NULL;
}

touch fingers_finish_placing(finger_set *self, const edge *root, artfile_bytes key)
{
    finger *made = &self->all[self->oldest];
    leaf_parse(made->end->draft, &made->node);
    made->range = range_of(made);
    made->hint = NO_HINT;
    made->root = root;
    turn_to(self, self->oldest);
    self->oldest = (self->oldest + 1) % FINGERS;
    return finger_try(made, root, key);
}

touch fingers_place(finger_set *self, edge *root, artfile_bytes key, edge *reached)
{
    finger *made = &self->all[self->oldest];
    made->root = NULL;
    made->end = descend(made, root, key, reached);
    if (!reached->draft || ref_is_router(reached->ref))
        return (touch){0};
    finger *placed = finger_on(self, made->end);
    if (placed) {
        turn_to(self, (unsigned)(placed - self->all));
        self->luck = (unsigned)larger(self->luck, LUCK_TO_TRY_ALL);
        return finger_try(placed, root, key);
    }
    if (self->luck == 0)
        prefetch_bytes(reached->draft, ref_size(reached->ref));
    return fingers_finish_placing(self, root, key);
}
