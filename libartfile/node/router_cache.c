#include "node/router_cache.h"

#include "base/memory.h"

enum {
    SLOT_BITS = 12, /* so the copies take about 20 MiB at most */
    SLOTS = 1 << SLOT_BITS,
    SMALLEST_COPY = 384,
    FIRST_OFFERS = 256, /* are declined, since a snapshot that is hardly used would only lose */
    OVERREAD = 4 * HOT_MAX_CHILDREN /* a search loads vectors for a full router */
};

typedef struct {
    uint32_t checksum;
    _Alignas(8) uint8_t bytes[];
} router_copy;

/* `ref` is set after `copy`. It spares a search the cache miss on another router's copy. */
struct router_place {
    router_copy *_Atomic copy;
    _Atomic reference ref;
};

/* A router may take this slot or the one beside it. Those near the root tend to come first. */
static size_t slot_of(reference ref)
{
    return ref * UINT64_C(0x9E3779B97F4A7C15) >> (64 - SLOT_BITS);
}

static const router_copy *copy_of(router_cache *self, reference ref)
{
    router_place *slots = self->slots;
    for (size_t choice = 0; slots && choice < 2; choice++)
        if (slots[slot_of(ref) ^ choice].ref == ref)
            return slots[slot_of(ref) ^ choice].copy;
    return NULL;
}

const uint8_t *router_cache_find(router_cache *self, const edge *from)
{
    const router_copy *copy = copy_of(self, from->ref);
    return copy && copy->checksum == from->checksum ? copy->bytes : NULL;
}

const uint8_t *router_cache_locate(router_cache *self, reference ref)
{
    return (const uint8_t *)copy_of(self, ref);
}

static router_place *slots_if_busy(router_cache *self)
{
    router_place *slots = self->slots;
    if (slots || self->offers++ < FIRST_OFFERS)
        return slots;
    router_place *made = memory_zeroed(SLOTS, sizeof *made);
    if (atomic_compare_exchange_strong(&self->slots, &slots, made))
        return made;
    free(made);
    return slots;
}

static void copy_into(router_place *slot, const edge *from, const uint8_t *node, size_t size)
{
    router_copy *copy = memory_zeroed(1, sizeof *copy + size + OVERREAD), *none = NULL;
    if (!copy)
        return;
    copy->checksum = from->checksum;
    memcpy(copy->bytes, node, size);
    if (atomic_compare_exchange_strong(&slot->copy, &none, copy))
        slot->ref = from->ref;
    else
        free(copy);
}

void router_cache_offer(router_cache *self, const edge *from, const uint8_t *node, size_t size)
{
    router_place *slots = size < SMALLEST_COPY ? NULL : slots_if_busy(self);
    if (!slots)
        return;
    size_t slot = slot_of(from->ref);
    slot ^= slots[slot].copy != NULL;
    if (!slots[slot].copy)
        copy_into(&slots[slot], from, node, size);
}

void router_cache_free(router_cache *self)
{
    router_place *slots = self->slots;
    for (size_t slot = 0; slots && slot < SLOTS; slot++)
        free(slots[slot].copy);
    free(slots);
}
