#include "tree/put_queue.h"

#include "tree/nearby.h"

static artfile_bytes keep(put_queue *queue, artfile_bytes bytes)
{
    uint8_t *copy = queue->bytes + queue->used;
    copy_bytes(copy, bytes.data, bytes.size);
    queue->used += bytes.size;
    return (artfile_bytes){copy, bytes.size};
}

void put_queue_add(put_queue *queue, tree_top *top, artfile_bytes key, artfile_bytes value)
{
    queued_put *next = &queue->puts[queue->count++];
    next->top = top;
    next->key = keep(queue, key);
    next->value = keep(queue, value);
}

/* The first lines of a router, or all of a leaf. */
static void prefetch_node(const view *bytes, const edge *node)
{
    const uint8_t *start = node->draft ? node->draft : bytes->base + ref_offset(node->ref);
    prefetch_bytes(start, ref_is_router(node->ref) ? (size_t)4 * CACHE_LINE : ref_size(node->ref));
}

/* Only a hint, so nothing is verified, and whatever looks wrong is left for the put to report. */
static void prefetch_trails(const put_queue *queue, const view *verifying)
{
    enum { MOST_LEVELS = 32 };
    view bytes = *verifying;
    bytes.verify = false;
    edge reached[QUEUED_PUTS];
    for (size_t i = 0; i < queue->count; i++)
        reached[i] = queue->puts[i].top->root;
    for (size_t level = 0, moved = 1; moved > 0 && level < MOST_LEVELS; level++) {
        moved = 0;
        for (size_t i = 0; i < queue->count; i++) {
            router node;
            if (!ref_is_router(reached[i].ref) || router_open(&bytes, &reached[i], 0, &node) != 0)
                continue;
            reached[i] = router_child(&node, router_find(&node, queue->puts[i].key));
            prefetch_node(&bytes, &reached[i]);
            moved++;
        }
    }
}

int put_queue_drain(put_queue *queue, editor *edit)
{
    if (queue->count > 1)
        prefetch_trails(queue, &edit->bytes);
    const queued_put *end = queue->puts + queue->count;
    queue->count = queue->used = 0;
    for (const queued_put *next = queue->puts; next < end; next++) {
        touch found = fingers_find(&edit->fingers, &next->top->root, next->key);
        TRY(nearby_put(edit, next->top, found, &(put_request){next->key, next->value, true, 0}));
    }
    return 0;
}
