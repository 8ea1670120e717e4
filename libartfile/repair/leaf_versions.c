#include "repair/leaf_versions.h"

#include "base/memory.h"

/* A pass in key order. The leaves that have begun wait in a heap, the latest on top. */
typedef struct {
    const sound_leaf **heap;
    size_t count;
    piece_list *pieces;
    split_key floor; /* all before it is settled */
    bool floor_is_settled;
} resolver;

static int by_first_key(const void *left, const void *right)
{
    return split_key_compare(first_key_of(((const sound_leaf *)left)->bytes),
                             first_key_of(((const sound_leaf *)right)->bytes));
}

/* Stamps are equal only where a transaction was abandoned and its number used again. */
static bool is_later(const sound_leaf *a, const sound_leaf *b)
{
    if (a->stamp != b->stamp)
        return a->stamp > b->stamp;
    return a->is_reached != b->is_reached ? a->is_reached : a->bytes < b->bytes;
}

static void push(resolver *self, const sound_leaf *item)
{
    size_t at = self->count++;
    for (; at > 0 && is_later(item, self->heap[(at - 1) / 2]); at = (at - 1) / 2)
        self->heap[at] = self->heap[(at - 1) / 2];
    self->heap[at] = item;
    self->floor = first_key_of(item->bytes);
    self->floor_is_settled = false;
}

static void pop(resolver *self)
{
    const sound_leaf *item = self->heap[--self->count];
    size_t at = 0;
    for (size_t child = 1; child < self->count; at = child, child = 2 * at + 1) {
        child += child + 1 < self->count && is_later(self->heap[child + 1], self->heap[child]);
        if (!is_later(self->heap[child], item))
            break;
        self->heap[at] = self->heap[child];
    }
    self->heap[at] = item;
}

static size_t entries_before(const leaf *node, split_key key, bool or_equal)
{
    size_t low = 0;
    for (size_t high = node->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (split_key_compare(split_key_at(node, middle), key) < (int)or_equal)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static int add_piece(piece_list *pieces, const sound_leaf *source, size_t start, size_t end)
{
    if (start >= end)
        return 0;
    size_t last = pieces->count - 1;
    if (pieces->count && pieces->items[last].source == source && pieces->items[last].end == start) {
        pieces->items[last].end = (uint16_t)end;
        return 0;
    }
    TRY(RESERVE(pieces->items, pieces->capacity, pieces->count + 1));
    pieces->items[pieces->count++] = (piece){source, (uint16_t)start, (uint16_t)end};
    return 0;
}

/* Settles every key before the next leaf's first, or with NULL all that are left. */
static int settle(resolver *self, const sound_leaf *next)
{
    for (; self->count > 0; pop(self)) {
        leaf node;
        leaf_parse(self->heap[0]->bytes, &node);
        size_t start = entries_before(&node, self->floor, self->floor_is_settled);
        if (start == node.count)
            continue;
        size_t end = next ? entries_before(&node, first_key_of(next->bytes), false) : node.count;
        TRY(add_piece(self->pieces, self->heap[0], start, end));
        if (end < node.count)
            break;
        self->floor = split_key_at(&node, node.count - 1);
        self->floor_is_settled = true;
    }
    return 0;
}

static int settle_all(resolver *self, const leaf_list *leaves)
{
    for (size_t i = 0; i < leaves->count; i++) {
        TRY(settle(self, &leaves->items[i]));
        push(self, &leaves->items[i]);
    }
    return settle(self, NULL);
}

int versions_resolve(leaf_list *leaves, piece_list *pieces)
{
    if (leaves->count == 0)
        return 0;
    qsort(leaves->items, leaves->count, sizeof *leaves->items, by_first_key);
    resolver self = {.heap = memory_allocate(leaves->count * sizeof(sound_leaf *)),
                     .pieces = pieces};
    int result = self.heap ? settle_all(&self, leaves) : fail_no_memory();
    free(self.heap);
    return result;
}
