/* A put spends most of its time waiting for one leaf. Puts that need no answer wait here until
 * there are several, whose nodes are then fetched side by side. */
#ifndef ARTFILE_TREE_PUT_QUEUE_H
#define ARTFILE_TREE_PUT_QUEUE_H

#include "tree/editor.h"

enum { QUEUED_PUTS = 16, QUEUED_BYTES = 8 * KIB };

typedef struct {
    tree_top *top;
    artfile_bytes key, value;
} queued_put;

typedef struct {
    size_t count, used;
    queued_put puts[QUEUED_PUTS];
    uint8_t bytes[QUEUED_BYTES];
} put_queue;

/* A queue that is not full has room for any entry that it takes at all. */
static inline bool put_queue_takes(size_t key_size, size_t value_size)
{
    return value_size <= MAX_INLINE_VALUE && key_size + value_size <= QUEUED_BYTES / 4;
}

static inline bool put_queue_is_full(const put_queue *queue)
{
    return queue->count == QUEUED_PUTS || queue->used > QUEUED_BYTES - QUEUED_BYTES / 4;
}

/* Copies the key and the value. */
void put_queue_add(put_queue *queue, tree_top *top, artfile_bytes key, artfile_bytes value);

/* Carries out the puts, in order. */
int put_queue_drain(put_queue *queue, editor *edit);

#endif
