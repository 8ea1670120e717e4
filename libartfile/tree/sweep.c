#include "tree/sweep.h"

/* Fuller segments hold at most 3/7 of their live bytes as garbage, less than starts a sweep. */
enum { SPARSE_PERCENT = 70 };

static bool is_sparse(const space *room, size_t index)
{
    const segment_table *table = &room->table;
    return index < table->count && table->segments[index].born != room->txn &&
           (uint64_t)table->segments[index].live * 100 < segment_size(table) * SPARSE_PERCENT &&
           !space_is_head(room, index);
}

bool sweep_wants(const space *room, uint64_t offset, uint64_t size)
{
    size_t last = segment_of(&room->table, offset + size - 1);
    for (size_t index = segment_of(&room->table, offset); index <= last; index++)
        if (is_sparse(room, index))
            return true;
    return false;
}

static bool wants_value(const space *room, const entry *item)
{
    size_t size = item->is_large ? load32(item->value + LARGE_SIZE) : 0;
    return size > 0 && size <= segment_size(&room->table) &&
           sweep_wants(room, load64(item->value + LARGE_OFFSET), size);
}

static int move_values(editor *self, uint8_t *draft, sweep *state)
{
    leaf node;
    leaf_parse(draft, &node);
    for (size_t i = 0; i < node.count; i++) {
        entry item = leaf_entry(&node, i);
        artfile_bytes value;
        if (!wants_value(&self->space, &item))
            continue;
        if (entry_value(&self->bytes, &item, &value) != 0) {
            state->damaged_offset = load64(item.value + LARGE_OFFSET);
            continue;
        }
        uint8_t pointer[LARGE_POINTER_BYTES];
        TRY(space_store_value(&self->space, value, pointer));
        TRY(space_release_value(&self->space, item.value));
        memcpy(draft + (item.value - draft), pointer, sizeof pointer);
    }
    return 0;
}

static int sweep_leaf(editor *self, edge *root, sweep *state)
{
    const edge *end = &self->trail.end;
    bool wanted =
        !end->draft && sweep_wants(&self->space, ref_offset(end->ref), ref_size(end->ref));
    bool has_large = ref_kind(end->ref) == KIND_VARIABLE_LARGE;
    if (!wanted && !has_large)
        return 0;
    leaf node;
    if (leaf_open(&self->bytes, end, &node) != 0) {
        state->damaged_offset = ref_offset(end->ref);
        return 0;
    }
    for (size_t i = 0; has_large && i < node.count; i++) {
        entry item = leaf_entry(&node, i);
        wanted |= wants_value(&self->space, &item);
        if (item.is_large)
            state->budget -=
                (int64_t)smaller(load32(item.value + LARGE_SIZE), segment_size(&self->space.table));
    }
    if (!wanted)
        return 0;
    edge *place;
    TRY(draft_thaw_trail(self, root, self->trail.depth, &place));
    TRY(draft_thaw_leaf(self, place, &node, 0));
    return has_large ? move_values(self, place->draft, state) : 0;
}

static int sweep_router(editor *self, edge *root, size_t depth)
{
    const frame *at = &self->trail.frames[depth - 1];
    edge *place;
    if (at->from.draft || !sweep_wants(&self->space, ref_offset(at->from.ref), at->node.size))
        return 0;
    return draft_thaw_trail(self, root, depth, &place);
}

/* Takes the trail from its end down to the leaf of rank `within` there. A router that does not open
 * stays the trail's end, so that the sweep steps over all that is below it. */
static int descend(editor *self, edge *root, uint64_t within, sweep *state)
{
    trail *way = &self->trail;
    while (ref_is_router(way->end.ref)) {
        int result = trail_push(way, &self->bytes);
        if (result == ARTFILE_DAMAGED) {
            state->damaged_offset = ref_offset(way->end.ref);
            break;
        }
        TRY(result);
        within = trail_choose_rank(way, within);
        TRY(sweep_router(self, root, way->depth));
    }
    state->rank += way->end.count - within;
    return 0;
}

int sweep_tree(editor *self, edge *root, sweep *state)
{
    enum { COST_OF_A_STEP = 64 };
    trail *way = &self->trail;
    if (state->rank >= root->count)
        return ARTFILE_NOT_FOUND;
    trail_start(way, root);
    for (uint64_t within = state->rank; state->budget > 0; within = 0) {
        TRY(descend(self, root, within, state));
        state->budget -= COST_OF_A_STEP;
        if (!ref_is_router(way->end.ref)) {
            state->budget -= (int64_t)ref_size(way->end.ref);
            TRY(sweep_leaf(self, root, state));
        }
        if (!trail_move_sideways(way, FORWARD))
            return ARTFILE_NOT_FOUND;
    }
    return 0;
}
