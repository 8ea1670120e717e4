/* Subtrees from sorted entries. Where two neighbouring leaves first differ is the position of the
 * router between them, so the leaves alone determine every router. */
#include "node/pairs.h"
#include "tree/layout.h"

int builder_add(editor *self, builder *open, const edge *node, bit_position bit, uint8_t byte)
{
    return self->layout->add_leaf(self, open, node, bit, byte);
}

int builder_finish(editor *self, builder *open, edge *root)
{
    while (open->depth > 0)
        TRY(self->layout->finish_router(self, open));
    *root = open->count ? open->children[0] : (edge){0};
    open->count = 0;
    return 0;
}

void builder_free(builder *open)
{
    free(open->children);
    free(open->bounds);
    free(open->routers);
    *open = (builder){0};
}

/* Of the cuts at which the keys differ earliest, the first or the one nearest the middle. */
static size_t first_cut(const bit_position *partings, size_t count, room_wanted room)
{
    size_t best = 1;
    for (size_t i = 2; i < count; i++) {
        bool nearer = room == ROOM_ON_BOTH_SIDES && i + best < count; /* since i > best */
        if (partings[i] < partings[best] || (partings[i] == partings[best] && nearer))
            best = i;
    }
    return best;
}

int build_subtree(editor *self, const entry *entries, size_t count, room_wanted room, edge *root)
{
    TRY(RESERVE(self->partings, self->parting_capacity, count + 1));
    bit_position *partings = self->partings;
    measure_partings(entries, count, self->layout->is_hot, partings);
    partings[0] = partings[count] = 0;
    self->builder.count = self->builder.depth = 0;
    size_t cut = count;
    for (size_t done = 0; done < count;) {
        leaf_plan plan = leaf_plan_for(self->has_pairs, entries + done, partings + done,
                                       (done < cut ? cut : count) - done);
        if (room != ROOM_AT_END && !self->layout->is_hot && plan.count < count) {
            cut = first_cut(partings, count, room);
            room = ROOM_AT_END;
            continue;
        }
        edge made;
        TRY(draft_new_leaf(self, &plan, entries + done, &made));
        uint8_t byte =
            (uint8_t)(key_symbol(entry_key(&entries[done]), byte_of_bit(partings[done])) - 1);
        TRY(builder_add(self, &self->builder, &made, partings[done], byte));
        done += plan.count;
    }
    return builder_finish(self, &self->builder, root);
}

int entry_list_reserve(entry_list *list, size_t count, size_t bytes)
{
    list->count = 0;
    TRY(RESERVE(list->entries, list->capacity, count + 1));
    return RESERVE(list->bytes, list->byte_capacity, bytes + 1);
}

uint8_t *entry_list_append_leaf(entry_list *list, const leaf *node, uint8_t *bytes)
{
    for (size_t i = 0; i < node->count; i++) {
        entry item = leaf_entry(node, i);
        size_t key_size = leaf_copy_key(node, i, bytes).size;
        copy_bytes(bytes + key_size, item.value, item.value_size);
        list->entries[list->count++] =
            (entry){bytes, bytes + key_size, (uint32_t)key_size, item.value_size, item.is_large};
        bytes += key_size + item.value_size;
    }
    return bytes;
}

void entry_list_free(entry_list *list)
{
    free(list->entries);
    free(list->bytes);
    *list = (entry_list){0};
}
