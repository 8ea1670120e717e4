#include "tree/walk.h"

/* Visits the trail's end. After a router, the trail goes on to its first child. */
static int visit_end(trail *at, const view *bytes, const visitor *visit, void *context)
{
    if (visit->skips && visit->skips(context, &at->end))
        return 0;
    if (!ref_is_router(at->end.ref)) {
        TRY(trail_descend_to_side(at, bytes, FORWARD));
        return visit->leaf(context, at);
    }
    TRY(trail_push(at, bytes));
    const frame *last = &at->frames[at->depth - 1];
    TRY(trail_meet(at, bytes, &last->from, last->from.draft ? 0 : last->node.size));
    trail_choose(at, 0);
    return visit->router(context, at);
}

static int visit_nodes(trail *at, const view *bytes, const visitor *visit, damage_handler *damaged,
                       void *context)
{
    for (;;) {
        size_t depth = at->depth;
        edge node = at->end;
        int result = visit_end(at, bytes, visit, context);
        if (result == ARTFILE_DAMAGED && damaged) {
            at->depth = depth;
            result = damaged(context, &node);
        }
        TRY(result);
        if (at->depth == depth && !trail_move_sideways(at, FORWARD))
            return 0;
    }
}

int tree_walk_past_damage(const view *bytes, const edge *root, const visitor *visit,
                          damage_handler *damaged, void *context)
{
    if (!root->ref && !root->count)
        return 0;
    trail at = {0};
    trail_start(&at, root);
    int result = visit_nodes(&at, bytes, visit, damaged, context);
    trail_free(&at);
    return result;
}

int tree_walk(const view *bytes, const edge *root, const visitor *visit, void *context)
{
    return tree_walk_past_damage(bytes, root, visit, NULL, context);
}
