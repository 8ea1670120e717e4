/* Where a large value goes when it is put, and how it gets from there to the file. */
#include "tree/editor.h"

static bool was_put_lately(const editor *self, const entry *item)
{
    if (held_find(&self->held, item->value))
        return true;
    const segment_table *table = &self->space.table;
    size_t index = segment_of(table, load64(item->value + LARGE_OFFSET));
    return index < table->count && table->segments[index].born == self->space.txn;
}

/* Holding a value costs one more copy of it. That is little while the copies stay in the cache, and
 * it pays once the transaction has shown that it comes back to its values. */
static bool is_worth_holding(const editor *self, size_t size, const entry *replaced)
{
    enum { SHORT_VALUE = 16 * KIB, CACHED_BYTES = 32 * KIB, READ_BYTES = 4 * MIB };
    if (self->held.are_read && self->held.bytes < READ_BYTES)
        return true;
    if (size <= SHORT_VALUE && (self->held.are_read || self->held.bytes < CACHED_BYTES))
        return true;
    return replaced->is_large && was_put_lately(self, replaced);
}

static int hold(editor *self, artfile_bytes value, uint8_t pointer[LARGE_POINTER_BYTES])
{
    if (!editor_can_undo(self))
        return held_add(&self->held, &self->drafts, value, pointer);
    TRY(draft_undo_reserve(self));
    TRY(held_add(&self->held, &self->drafts, value, pointer));
    draft_undo_note_held(self, held_find(&self->held, pointer));
    return 0;
}

static int let_go(editor *self, held_value *held)
{
    if (editor_can_undo(self))
        return draft_undo_drop_held(self, held);
    held_drop(&self->held, &self->drafts, held);
    return 0;
}

int large_value_place(editor *self, artfile_bytes value, const entry *replaced, size_t most_held,
                      uint8_t pointer[LARGE_POINTER_BYTES])
{
    return value.size <= most_held && is_worth_holding(self, value.size, replaced)
               ? hold(self, value, pointer)
               : space_store_value(&self->space, value, pointer);
}

int large_value_release(editor *self, const uint8_t *pointer)
{
    held_value *held = held_find(&self->held, pointer);
    return held ? let_go(self, held) : space_release_value(&self->space, pointer);
}

int large_values_store(editor *self, uint8_t *draft)
{
    leaf node;
    leaf_parse(draft, &node);
    for (size_t i = 0; self->held.bytes > 0 && i < node.count; i++) {
        entry item = leaf_entry(&node, i);
        held_value *held = item.is_large ? held_find(&self->held, item.value) : NULL;
        if (!held)
            continue;
        TRY(space_store_value(&self->space, (artfile_bytes){held->bytes, held->size},
                              draft + (item.value - draft)));
        TRY(let_go(self, held));
    }
    return 0;
}
