#include "node/router_cache.h"

#include "base/memory.h"

enum {
    SLOT_BITS = 12, /* so the copies take about 20 MiB at most */
    SLOTS = 1 << SLOT_BITS,
    SMALLEST_COPY = 384,
    FIRST_OFFERS = 256, /* are declined, since a snapshot that is hardly used would only lose */
    OVERREAD = 4 * HOT_MAX_CHILDREN /* a search loads vectors for a full router */
};

struct router_copy {
    reference ref;
    uint32_t checksum;
    uint8_t bytes[];
};

/* A router may take this slot or the one beside it. Those near the root tend to come first. */
static size_t slot_of(reference ref)
{
    return ref * UINT64_C(0x9E3779B97F4A7C15) >> (64 - SLOT_BITS);
}

const uint8_t *router_cache_find(router_cache *self, const edge *from)
{
    router_copy *_Atomic *slots = self->slots;
    for (size_t choice = 0; slots && choice < 2; choice++) {
        const router_copy *copy = slots[slot_of(from->ref) ^ choice];
        if (copy && copy->ref == from->ref && copy->checksum == from->checksum)
            return copy->bytes;
    }
    return NULL;
}

static router_copy *_Atomic *slots_if_busy(router_cache *self)
{
    router_copy *_Atomic *slots = self->slots;
    if (slots || self->offers++ < FIRST_OFFERS)
        return slots;
    router_copy *_Atomic *made = memory_zeroed(SLOTS, sizeof *made);
    if (atomic_compare_exchange_strong(&self->slots, &slots, made))
        return made;
    free((void *)made);
    return slots;
}

static void copy_into(router_copy *_Atomic *slot, const edge *from, const uint8_t *node,
                      size_t size)
{
    router_copy *copy = memory_zeroed(1, sizeof *copy + size + OVERREAD), *none = NULL;
    if (!copy)
        return;
    copy->ref = from->ref;
    copy->checksum = from->checksum;
    memcpy(copy->bytes, node, size);
    if (!atomic_compare_exchange_strong(slot, &none, copy))
        free(copy);
}

void router_cache_offer(router_cache *self, const edge *from, const uint8_t *node, size_t size)
{
    router_copy *_Atomic *slots = size < SMALLEST_COPY ? NULL : slots_if_busy(self);
    if (!slots)
        return;
    size_t slot = slot_of(from->ref);
    slot ^= slots[slot] != NULL;
    if (!slots[slot])
        copy_into(&slots[slot], from, node, size);
}

void router_cache_free(router_cache *self)
{
    router_copy *_Atomic *slots = self->slots;
    for (size_t slot = 0; slots && slot < SLOTS; slot++)
        free(slots[slot]);
    free((void *)slots);
}
