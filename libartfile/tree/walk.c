#include "tree/walk.h"

static int visit_nodes(trail *at, const view *bytes, const visitor *visit, void *context)
{
    for (;;) {
        if (visit->skips && visit->skips(context, &at->end)) {
            /* Nothing to do below it. */
        } else if (ref_is_router(at->end.ref)) {
            TRY(trail_push(at, bytes));
            const frame *last = &at->frames[at->depth - 1];
            TRY(trail_meet(at, bytes, &last->from, last->from.draft ? 0 : last->node.size));
            trail_choose(at, 0);
            TRY(visit->router(context, at));
            continue;
        } else {
            TRY(trail_descend_to_side(at, bytes, FORWARD));
            TRY(visit->leaf(context, at));
        }
        if (!trail_move_sideways(at, FORWARD))
            return 0;
    }
}

int tree_walk(const view *bytes, const edge *root, const visitor *visit, void *context)
{
    if (!root->ref && !root->count)
        return 0;
    trail at = {0};
    trail_start(&at, root);
    int result = visit_nodes(&at, bytes, visit, context);
    trail_free(&at);
    return result;
}
