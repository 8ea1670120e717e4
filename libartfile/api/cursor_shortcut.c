/* A seek by the fast lookup, which finds the leaf but leaves no trail. That is enough for one step,
 * as in artfile_cursor_ceiling. A scan would then descend twice, so a cursor takes the shortcut
 * only if it did not scan after its last seek. */
#include "api/cursor.h"

static bool has_scanned(const artfile_cursor *self)
{
    return self->way.end.ref != self->sought_leaf || self->at.index + 1 < self->sought_index ||
           self->at.index > self->sought_index + 1;
}

/* Routers skip bytes, so the leaf is known to be right only if its keys lie around the sought one.
 */
static bool take_shortcut(artfile_cursor *self)
{
    const artfile_tree *tree = self->tree;
    if (self->txn->writer || !tree->fast_epoch || self->anchor != BEFORE_SOUGHT)
        return false;
    cursor_leave_leaf(self);
    spot *at = &self->at;
    reference ref = lookup_choose(tree->record.top.is_hot)
                        ->reach(&tree->fast, tree->fast.root, cursor_key(self));
    if (!leaf_open_alone(&self->txn->for_lookups, ref, &at->node))
        return false;
    at->index = leaf_search(&at->node, cursor_key(self), &at->found);
    if (!at->found && (at->index == 0 || at->index == at->node.count))
        return false;
    trail_start(&self->way, &(edge){.ref = ref, .count = at->node.count});
    cursor_enter_leaf(self);
    self->lacks_trail = true;
    return true;
}

int cursor_find_sought(artfile_cursor *self)
{
    if (has_scanned(self) || !take_shortcut(self))
        TRY(cursor_find_spot(self));
    self->sought_leaf = self->way.end.ref;
    self->sought_index = self->at.index;
    return 0;
}
