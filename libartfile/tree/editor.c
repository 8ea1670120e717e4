/* The editor itself: which tree it works on, and the memory that it keeps. */
#include "base/spare.h"
#include "tree/layout.h"

int editor_select_tree(editor *self, const tree_top *top)
{
    ASSERT_INVARIANT(T7, self->bytes.verify);
    self->layout = top->is_hot ? &hot_layout : &art_layout;
    self->has_pairs = top->has_pairs;
    if (!ref_is_router(top->root.ref) || ref_is_hot(top->root.ref) == top->is_hot)
        return 0;
    return fail_damaged(self->bytes.path, ref_offset(top->root.ref),
                        "a router of the other layout");
}

static size_t entry_list_bytes(const entry_list *list)
{
    return list->capacity * sizeof *list->entries + list->byte_capacity;
}

/* Of the arrays that very deep trees, long keys and large transactions make grow. */
static size_t scratch_bytes(const editor *self)
{
    return self->trail.capacity * sizeof(frame) + self->builder.child_capacity * sizeof(edge) +
           entry_list_bytes(&self->old_entries) + entry_list_bytes(&self->new_entries) +
           self->parting_capacity * sizeof(bit_position) + self->edge_capacity * sizeof(edge *) +
           self->held.capacity * sizeof(held_value);
}

static void free_scratch(editor *self)
{
    trail_free(&self->trail);
    builder_free(&self->builder);
    entry_list_free(&self->old_entries);
    entry_list_free(&self->new_entries);
    free(self->partings);
    free(self->edges);
    free(self->held.values);
    self->held = (held_values){0};
    self->partings = NULL;
    self->edges = NULL;
    self->parting_capacity = self->edge_capacity = 0;
}

void editor_reset_drafts(editor *self, size_t kept_bytes)
{
    editor_reshape(self, NULL);
    held_reset(&self->held);
    pool_reset(&self->drafts, kept_bytes);
    if (self->undo.notes)
        undo_log_free(&self->undo);
}

void editor_rest(editor *self)
{
    enum { KEPT_SCRATCH = 64 * KIB };
    spare_join(&self->uses_spares);
    editor_reset_drafts(self, 0);
    self->held.are_read = false;
    output_rest(&self->space.out, self->space.allocated);
    if (scratch_bytes(self) > KEPT_SCRATCH)
        free_scratch(self);
}

void editor_free(editor *self)
{
    space_free(&self->space);
    held_reset(&self->held);
    pool_free(&self->drafts);
    free_scratch(self);
    spare_leave(&self->uses_spares);
}
