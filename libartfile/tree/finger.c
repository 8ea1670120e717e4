#include "tree/finger.h"

/* Keys that come in no order do not pay for trying every finger. fingers_place notices when they
 * begin to come back. */
touch fingers_find_other(finger_set *self, const edge *root, artfile_bytes key)
{
    for (unsigned i = 0; self->luck > 0 && i < FINGERS; i++) {
        touch found = i != self->latest ? finger_try(&self->all[i], root, key) : (touch){0};
        if (found.at) {
            self->latest = i;
            self->luck += self->luck < MOST_LUCK;
            return found;
        }
    }
    self->luck -= (unsigned)smaller(self->luck, 2);
    return (touch){0};
}

/* False if it ends anywhere but at a draft leaf. */
ALWAYS_INLINE bool descend(finger *self, edge *at, artfile_bytes key, router *parent, edge *reached)
{
    size_t depth = 0;
    size_t child = 0;
    while (at->draft && ref_is_router(at->ref) && depth < FINGER_MOST_DEPTH) {
        router_open_draft(at, parent);
        self->above[depth++] = at;
        child = router_find(parent, key);
        at = (edge *)router_listed_child(parent->draft, child);
        if (!at) {
            *reached = router_draft_child(parent->draft, child);
            return false;
        }
    }
    *reached = *at;
    self->end = at;
    self->depth = depth;
    self->child = child;
    return at->draft && !ref_is_router(at->ref);
}

static symbol_range range_of(const finger *self, const router *parent)
{
    if (self->depth == 0)
        return (symbol_range){0, END_SYMBOL, SYMBOL_COUNT - 1};
    bit_position bit = router_bit_above(parent, (child_span){self->child, self->child});
    unsigned symbol = parent->is_hot ? leaf_symbol(&self->node, 0, byte_of_bit(bit)) : END_SYMBOL;
    return router_range_of(parent, self->child, bit, symbol);
}

/* Two fingers on one leaf would not see each other's changes. */
static finger *finger_on(finger_set *self, const edge *end)
{
    for (finger *at = self->all; at < self->all + FINGERS; at++)
        if (at->end == end && at->root)
            return at;
    return NULL;
}

touch fingers_place(finger_set *self, edge *root, artfile_bytes key, edge *reached)
{
    finger *made = &self->all[self->oldest];
    router parent;
    made->root = NULL;
    if (!descend(made, root, key, &parent, reached))
        return (touch){0};
    finger *placed = finger_on(self, made->end);
    if (placed) {
        self->latest = (unsigned)(placed - self->all);
        self->luck += self->luck < MOST_LUCK;
        return finger_try(placed, root, key);
    }
    if (self->luck == 0)
        prefetch_bytes(made->end->draft, ref_size(made->end->ref));
    leaf_parse(made->end->draft, &made->node);
    made->range = range_of(made, &parent);
    made->hint = NO_HINT;
    made->root = root;
    self->latest = self->oldest;
    self->oldest = (self->oldest + 1) % FINGERS;
    return finger_try(made, root, key);
}
