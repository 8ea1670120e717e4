/* Copies of the large routers that a snapshot has verified. Summing one again would cost more than
 * the rest of a lookup, and to remember only that it was sound would miss damage that came later.
 * Threads share the cache without a lock: it only grows, until it is full or the snapshot ends. */
#ifndef ARTFILE_NODE_ROUTER_CACHE_H
#define ARTFILE_NODE_ROUTER_CACHE_H

#include <stdatomic.h>

#include "node/router.h"

typedef struct router_place router_place;

/* Starts zeroed. */
struct router_cache {
    router_place *_Atomic slots;
    atomic_size_t offers;
};

/* The bytes of the router that the edge names, or NULL. */
const uint8_t *router_cache_find(router_cache *self, const edge *from);

/* Where the cache's copy of a router is, or NULL, without reading it. Only for prefetching. */
const uint8_t *router_cache_locate(router_cache *self, reference ref);

/* For a router that has just been verified. The cache may decline it. */
void router_cache_offer(router_cache *self, const edge *from, const uint8_t *node, size_t size);

void router_cache_free(router_cache *self);

#endif
