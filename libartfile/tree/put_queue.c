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

ALWAYS_INLINE const uint8_t *start_of(const view *bytes, const edge *node)
{
    return node->draft ? node->draft : bytes->base + ref_offset(node->ref);
}

/* The first lines of a router. One line of a leaf is enough to find its page. */
ALWAYS_INLINE void prefetch_start(const view *bytes, const edge *node)
{
    prefetch_bytes(start_of(bytes, node), ref_is_router(node->ref) ? (size_t)4 * CACHE_LINE : 1);
}

/* Only a hint, so nothing is verified, and whatever looks wrong is left for the put to report. */
static void prefetch_trails(const put_queue *queue, const view *verifying, edge *reached)
{
    enum { MOST_LEVELS = 32 };
    view bytes = *verifying;
    bytes.verify = false;
    for (size_t i = 0; i < queue->count; i++)
        reached[i] = queue->puts[i].top->root;
    for (size_t level = 0, moved = 1; moved > 0 && level < MOST_LEVELS; level++) {
        moved = 0;
        for (size_t i = 0; i < queue->count; i++) {
            router node;
            if (!ref_is_router(reached[i].ref) || router_open(&bytes, &reached[i], 0, &node) != 0)
                continue;
            reached[i] = router_child(&node, router_find(&node, queue->puts[i].key));
            prefetch_start(&bytes, &reached[i]);
            moved++;
        }
    }
}

/* A processor can wait for only about one leaf's lines at a time. So each leaf is fetched during
 * the put before its own. That put may free it, which does a prefetch no harm. */
int put_queue_drain(put_queue *queue, editor *edit)
{
    edge leaves[QUEUED_PUTS];
    size_t count = queue->count;
    if (count > 1)
        prefetch_trails(queue, &edit->bytes, leaves);
    queue->count = queue->used = 0;
    for (size_t i = 0; i < count; i++) {
        const queued_put *next = &queue->puts[i];
        if (i + 1 < count && !ref_is_router(leaves[i + 1].ref))
            prefetch_bytes(start_of(&edit->bytes, &leaves[i + 1]), ref_size(leaves[i + 1].ref));
        touch found = fingers_find(&edit->fingers, &next->top->root, next->key);
        put_request put = {next->key, next->value, !next->top->has_pairs, 0};
        int result = nearby_put(edit, next->top, found, &put);
        if (UNLIKELY(result) && result != ARTFILE_EXISTS) /* a pair that is there */
            return result;
    }
    return 0;
}
