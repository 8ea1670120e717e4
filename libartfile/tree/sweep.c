#include "tree/sweep.h"

/* Passing over a leaf reads only its router, so it is far cheaper than moving it. */
enum { PASSING_SHARE = 16, COST_OF_A_STEP = 16 };

/*
 * Garbage is what the segments in use hold besides live bytes. The longer a segment is left, the
 * more of it dies by itself, so the fullest may keep a good deal and only the sparsest are emptied.
 * Copying out of those does not change that choice, so it cannot feed on itself.
 *
 * The two shares of the live bytes below add up to less than one, which keeps the file under twice
 * its live size.
 */
void sweep_plan_for(const space *room, sweep_plan *plan)
{
    enum {
        LEAST_SLACK_SEGMENTS = 4,
        MOST_SLACK_SEGMENTS = 16,
        FULLEST_GRADE = FILL_GRADES * 3 / 4
    };
    const segment_table *table = &room->table;
    uint64_t unit = segment_size(table);
    uint64_t live = space_live(room);
    uint64_t slack = smaller(LEAST_SLACK_SEGMENTS * unit + live / 8, MOST_SLACK_SEGMENTS * unit);
    uint64_t tolerated = live / 10 * 7 + slack;
    uint64_t awaiting_limit = live / 10 * 2 + slack;
    uint64_t kept = 0;
    size_t grade = FILL_GRADES;
    for (; grade > 0 &&
           (grade > FULLEST_GRADE || kept + table->garbage_by_fill[grade - 1] <= tolerated);
         grade--)
        kept += table->garbage_by_fill[grade - 1];
    uint64_t garbage = (table->state_counts[SEGMENT_USED] << table->shift) - table->live;
    plan->sparse_below = grade * unit / FILL_GRADES;
    plan->pressure = (double)smaller(garbage - smaller(garbage, tolerated), awaiting_limit) /
                     (double)awaiting_limit;
}

static bool is_sparse(const sweep *state, const space *room, size_t index)
{
    const segment_table *table = &room->table;
    return index < table->count && table->segments[index].live < state->sparse_below &&
           table->segments[index].born != room->txn && !space_is_head(room, index);
}

bool sweep_wants(const sweep *state, const space *room, uint64_t offset, uint64_t size)
{
    size_t last = segment_of(&room->table, offset + size - 1);
    for (size_t index = segment_of(&room->table, offset); index <= last; index++)
        if (is_sparse(state, room, index))
            return true;
    return false;
}

static bool wants_value(const sweep *state, const space *room, const entry *item)
{
    size_t size = item->is_large ? load32(item->value + LARGE_SIZE) : 0;
    return size > 0 && size <= segment_size(&room->table) &&
           sweep_wants(state, room, load64(item->value + LARGE_OFFSET), size);
}

static int move_values(editor *self, uint8_t *draft, sweep *state)
{
    leaf node;
    leaf_parse(draft, &node);
    for (size_t i = 0; i < node.count; i++) {
        entry item = leaf_entry(&node, i);
        artfile_bytes value;
        if (!wants_value(state, &self->space, &item))
            continue;
        if (entry_value(&self->bytes, &item, &value) != 0) {
            state->damaged_offset = load64(item.value + LARGE_OFFSET);
            continue;
        }
        uint8_t pointer[LARGE_POINTER_BYTES];
        TRY(space_store_value(&self->space, value, pointer));
        TRY(space_release_value(&self->space, item.value));
        state->budget -= (int64_t)value.size;
        memcpy(draft + (item.value - draft), pointer, sizeof pointer);
    }
    return 0;
}

static int sweep_leaf(editor *self, edge *root, sweep *state)
{
    const edge *end = &self->trail.end;
    bool wanted =
        !end->draft && sweep_wants(state, &self->space, ref_offset(end->ref), ref_size(end->ref));
    bool has_large = ref_has_large_values(end->ref);
    if (!wanted && !has_large)
        return 0;
    leaf node;
    if (leaf_open(&self->bytes, end, &node) != 0) {
        state->damaged_offset = ref_offset(end->ref);
        return 0;
    }
    for (size_t i = 0; has_large && i < node.count; i++) {
        entry item = leaf_entry(&node, i);
        wanted |= wants_value(state, &self->space, &item);
        if (item.is_large)
            state->budget -= (int64_t)smaller(load32(item.value + LARGE_SIZE),
                                              segment_size(&self->space.table)) /
                             PASSING_SHARE;
    }
    if (!wanted)
        return 0;
    edge *target;
    TRY(draft_thaw_trail(self, root, self->trail.depth, &target));
    TRY(draft_thaw_leaf(self, target, &node, 0));
    state->budget -= (int64_t)ref_size(target->ref);
    return has_large ? move_values(self, target->draft, state) : 0;
}

static int sweep_router(editor *self, edge *root, size_t depth, sweep *state)
{
    const frame *at = &self->trail.frames[depth - 1];
    edge *target;
    if (at->from.draft ||
        !sweep_wants(state, &self->space, ref_offset(at->from.ref), at->node.size))
        return 0;
    state->budget -= at->node.size;
    return draft_thaw_trail(self, root, depth, &target);
}

static int64_t passing_cost(reference leaf_ref)
{
    return COST_OF_A_STEP + (int64_t)ref_size(leaf_ref) / PASSING_SHARE;
}

/* Fetches side by side those children of a router that the sweep will come to and read. */
static void prefetch_children(const editor *self, const frame *at, const sweep *state)
{
    enum { SMALL_ROUTER = 4 * CACHE_LINE };
    int64_t budget = state->budget;
    for (size_t index = at->index; index < at->node.count && budget > 0; index++) {
        edge child = router_child(&at->node, index);
        uint64_t offset = ref_offset(child.ref);
        bool is_router = ref_is_router(child.ref);
        size_t size = is_router ? SMALL_ROUTER : ref_size(child.ref);
        budget -= is_router ? (int64_t)smaller(child.count, MIB) : passing_cost(child.ref);
        if (!child.draft && view_holds(&self->bytes, offset, size) &&
            (is_router || sweep_wants(state, &self->space, offset, size)))
            prefetch_bytes(self->bytes.base + offset, size);
    }
}

/* Takes the trail from its end down to the leaf of rank `within` there. A router that does not open
 * stays the trail's end, so that the sweep steps over all that is below it. */
static int descend(editor *self, edge *root, uint64_t within, sweep *state)
{
    trail *way = &self->trail;
    size_t depth = way->depth;
    int result = trail_descend_to_rank(way, &self->bytes, &within, 0);
    if (result == ARTFILE_DAMAGED)
        state->damaged_offset = ref_offset(way->end.ref);
    else
        TRY(result);
    while (depth++ < way->depth) {
        prefetch_children(self, &way->frames[depth - 1], state);
        TRY(sweep_router(self, root, depth, state));
    }
    state->rank += way->end.count - within;
    return 0;
}

/* Most leaves stay where they are, which their references alone show. */
static void pass_over_siblings(editor *self, sweep *state)
{
    if (self->trail.depth == 0)
        return;
    frame *last = &self->trail.frames[self->trail.depth - 1];
    const router node = last->node;
    sweep passed = *state;
    size_t index = last->index;
    for (; index + 1 < node.count && passed.budget > 0; index++) {
        edge next = router_child(&node, index + 1);
        if (!ref_is_plain_leaf(next.ref) ||
            (!next.draft &&
             sweep_wants(&passed, &self->space, ref_offset(next.ref), ref_size(next.ref))))
            break;
        passed.rank += next.count;
        passed.budget -= passing_cost(next.ref);
    }
    last->index = index;
    *state = passed;
}

int sweep_tree(editor *self, edge *root, sweep *state)
{
    trail *way = &self->trail;
    if (state->rank >= root->count)
        return ARTFILE_NOT_FOUND;
    trail_start(way, root);
    for (uint64_t within = state->rank; state->budget > 0; within = 0) {
        TRY(descend(self, root, within, state));
        bool is_leaf = !ref_is_router(way->end.ref);
        state->budget -= is_leaf ? passing_cost(way->end.ref) : COST_OF_A_STEP;
        if (is_leaf)
            TRY(sweep_leaf(self, root, state));
        pass_over_siblings(self, state);
        if (!trail_move_sideways(way, FORWARD))
            return ARTFILE_NOT_FOUND;
    }
    return 0;
}
