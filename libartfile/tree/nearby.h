/* Gets, puts and deletes that go by a finger where they can, and otherwise from the root. */
#ifndef ARTFILE_TREE_NEARBY_H
#define ARTFILE_TREE_NEARBY_H

#include "tree/editor.h"

/* Results besides 0 and the ARTFILE_ codes. */
enum {
    NOTHING_MOVED = ARTFILE_NOT_FOUND + 1, /* it succeeded, and every entry lies where it did */
    NOT_IN_PLACE,                          /* nothing was changed: it takes a trail */
};

/* For a value that is not large. The key and the value may point anywhere. */
int nearby_put_at(editor *self, touch found, artfile_bytes key, artfile_bytes value, bool replace);

/* Gives neither of the results above. `found` is what fingers_find has just given. */
int nearby_put(editor *self, tree_top *top, touch found, const put_request *put);

/* The key may not point into a draft leaf or a held value. */
int nearby_remove(editor *self, tree_top *top, artfile_bytes key);

/* Gives NOT_IN_PLACE if the search must go on from `reached`. */
ALWAYS_INLINE int nearby_find(editor *self, tree_top *top, artfile_bytes key, entry *item,
                              edge *reached)
{
    touch found = fingers_find(&self->fingers, &top->root, key);
    if (UNLIKELY(!found.at) && editor_can_undo(self))
        *reached = top->root; /* T9 */
    else if (UNLIKELY(!found.at))
        found = fingers_place(&self->fingers, &top->root, key, reached);
    self->fingers.has_read = true;
    if (!found.at)
        return NOT_IN_PLACE;
    size_t index = leaf_find(&found.at->node, key, found.shared);
    if (index == found.at->node.count)
        return ARTFILE_NOT_FOUND;
    found.at->hint = index;
    *item = leaf_entry(&found.at->node, index);
    return 0;
}

#endif
