/* Subtrees from sorted entries. Where two neighbouring leaves first differ is the position of the
 * router between them, so the leaves alone determine every router. */
#include "tree/editor.h"

static int finish_router(editor *self, builder *open)
{
    unfinished_router last = open->routers[--open->depth];
    size_t count = open->count - last.first_child;
    if (count > MAX_CHILDREN)
        return fail_damaged(self->bytes.path, 0, "keys out of order");
    edge made;
    TRY(draft_new_router(self, last.position, count, &made));
    draft_router *draft = draft_of(&made);
    draft->count = (uint32_t)count;
    memcpy(draft->children, open->children + last.first_child, count * sizeof(edge));
    memcpy(draft->bounds, open->bounds + last.first_child, count);
    for (size_t i = 0; i < count; i++)
        made.count += draft->children[i].count;
    open->children[last.first_child] = made;
    open->count = last.first_child + 1;
    return 0;
}

int builder_add(editor *self, builder *open, const edge *node, size_t shared, uint8_t byte)
{
    while (open->depth > 0 && open->routers[open->depth - 1].position > shared)
        TRY(finish_router(self, open));
    if (open->count > 0 && (open->depth == 0 || open->routers[open->depth - 1].position < shared)) {
        TRY(RESERVE(open->routers, open->router_capacity, open->depth + 1));
        open->routers[open->depth++] = (unfinished_router){shared, open->count - 1};
    }
    TRY(RESERVE(open->children, open->child_capacity, open->count + 1));
    TRY(RESERVE(open->bounds, open->bound_capacity, open->count + 1));
    open->children[open->count] = *node;
    open->bounds[open->count++] = byte;
    return 0;
}

int builder_finish(editor *self, builder *open, edge *root)
{
    while (open->depth > 0)
        TRY(finish_router(self, open));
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

/* Of the places where the keys differ earliest, the one nearest the middle. */
static size_t middle_cut(const uint16_t *shared, size_t count)
{
    size_t best = 1;
    for (size_t i = 2; i < count; i++) {
        bool nearer = i + best < count; /* since i > best */
        if (shared[i] < shared[best] || (shared[i] == shared[best] && nearer))
            best = i;
    }
    return best;
}

int build_subtree(editor *self, const entry *entries, size_t count, bool halve, edge *root)
{
    TRY(RESERVE(self->shared, self->shared_capacity, count + 1));
    uint16_t *shared = self->shared;
    measure_shared(entries, count, shared);
    shared[0] = shared[count] = 0;
    self->builder.count = self->builder.depth = 0;
    size_t cut = count;
    for (size_t done = 0; done < count;) {
        leaf_plan plan =
            leaf_plan_next(entries + done, shared + done, (done < cut ? cut : count) - done);
        if (halve && plan.count < count) {
            cut = middle_cut(shared, count);
            halve = false;
            continue;
        }
        edge made;
        TRY(draft_new_leaf(self, &plan, entries + done, &made));
        uint8_t byte = (uint8_t)(key_symbol(entry_key(&entries[done]), shared[done]) - 1);
        TRY(builder_add(self, &self->builder, &made, shared[done], byte));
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

size_t entry_list_room_for(const leaf *node)
{
    return node->count * (node->prefix.size + 1) + leaf_entry_offset(node, node->count);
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
