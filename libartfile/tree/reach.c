#include "tree/reach.h"

#include "node/router_cache.h"

/* What most routers fit in. A wider one is either in the snapshot's cache or seldom met. */
enum { ART_ROUTER_BYTES = 4 * CACHE_LINE, HOT_ROUTER_BYTES = 10 * CACHE_LINE };

static void prefetch_node(const view *bytes, const edge *at)
{
    const uint8_t *start = at->draft;
    if (bytes->verified && ref_is_router(at->ref))
        start = router_cache_locate(bytes->verified, at->ref);
    size_t size = ref_is_hot(at->ref) ? HOT_ROUTER_BYTES : ART_ROUTER_BYTES;
    prefetch_bytes(start ? start : bytes->base + ref_offset(at->ref),
                   ref_is_router(at->ref) ? size : 1);
}

void reach_prefetch_leaf(const view *bytes, const edge *at)
{
    prefetch_bytes(at->draft ? at->draft : bytes->base + ref_offset(at->ref), ref_size(at->ref));
}

void reach_all_past_drafts(size_t count, const artfile_bytes *keys, edge *at)
{
    for (bool moved = true; moved;) {
        moved = false;
        for (size_t i = 0; i < count; i++) {
            if (!at[i].draft || !ref_is_router(at[i].ref))
                continue;
            router node;
            router_open_draft(&at[i], &node);
            at[i] = router_draft_child(node.draft, router_find(&node, keys[i]));
            if (at[i].draft)
                prefetch_bytes(at[i].draft, ART_ROUTER_BYTES);
            moved = true;
        }
    }
}

/* Routers lie together, so those around one will soon be wanted too. */
static void request_node(const view *bytes, const edge *at)
{
    enum { NEIGHBOURHOOD = 32 * KIB };
    uint64_t offset = ref_offset(at->ref);
    if (at->draft)
        return;
    if (!ref_is_router(at->ref)) {
        view_request(bytes, offset, ref_size(at->ref));
        return;
    }
    uint64_t start = larger(offset - offset % NEIGHBOURHOOD, SEGMENTS_START);
    view_request(bytes, start, smaller(round_up(offset + 1, NEIGHBOURHOOD), bytes->limit) - start);
}

int reach_leaf(const view *bytes, artfile_bytes key, bool is_cold, edge *at)
{
    for (size_t least_position = 0; ref_is_router(at->ref);) {
        router node;
        TRY(router_open(bytes, at, least_position, &node));
        least_position = node.position + 1;
        *at = router_child(&node, router_find(&node, key));
        if (is_cold)
            request_node(bytes, at);
    }
    return 0;
}

/* Keys that descend together share their upper routers, and each of those is verified just once. */
enum { SHARED_BITS = 6 };

typedef struct {
    uint64_t filled; /* a bit for each */
    struct shared_router {
        reference ref;
        uint32_t checksum;
        router node;
    } routers[1 << SHARED_BITS];
} shared_routers;

static int open_shared(shared_routers *self, const view *bytes, const edge *from,
                       size_t least_position, const router **opened)
{
    size_t index = from->ref * UINT64_C(0x9E3779B97F4A7C15) >> (64 - SHARED_BITS);
    struct shared_router *kept = &self->routers[index];
    *opened = &kept->node;
    if ((self->filled >> index & 1) && kept->ref == from->ref && kept->checksum == from->checksum &&
        !from->draft && !kept->node.draft && kept->node.position >= least_position)
        return 0;
    self->filled |= UINT64_C(1) << index;
    kept->ref = from->ref;
    kept->checksum = from->checksum;
    return router_open(bytes, from, least_position, &kept->node);
}

int reach_leaves(const view *bytes, size_t count, const artfile_bytes *keys, bool is_cold, edge *at)
{
    uint32_t least_positions[MOST_REACHED] = {0};
    shared_routers shared;
    shared.filled = 0;
    for (bool moved = true; moved;) {
        moved = false;
        for (size_t i = 0; i < count; i++) {
            if (!ref_is_router(at[i].ref))
                continue;
            const router *node;
            TRY(open_shared(&shared, bytes, &at[i], least_positions[i], &node));
            least_positions[i] = (uint32_t)node->position + 1;
            at[i] = router_child(node, router_find(node, keys[i]));
            if (is_cold)
                request_node(bytes, &at[i]);
            else
                prefetch_node(bytes, &at[i]);
            moved = true;
        }
    }
    return 0;
}
