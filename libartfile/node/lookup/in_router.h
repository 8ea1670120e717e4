/* One step down: from a router to the reference of the child that takes the key. */
#ifndef ARTFILE_NODE_LOOKUP_IN_ROUTER_H
#define ARTFILE_NODE_LOOKUP_IN_ROUTER_H

#include "node/hot.h"
#include "node/lookup/probe.h"

/* ---- ART routers, which node/router.h draws ---- */

STEP reference art_first_child(const uint8_t *node, unsigned kind)
{
    static const uint16_t references[] = {NODE4_REFERENCES, NODE16_REFERENCES, NODE48_REFERENCES,
                                          NODE256_REFERENCES};
    return load64(node + references[kind % 4]);
}

STEP reference art_child_reference(const uint8_t *node, reference ref, const probe *key)
{
    if (UNLIKELY(ref_position(ref) >= key->size))
        return art_first_child(node, ref_kind(ref));
    size_t byte = key->bytes[ref_position(ref)];
    size_t is_larger = ref & 1; /* Node16 of the listing kinds, Node256 of the indexed */
    if (ref & (KIND_NODE48 - KIND_NODE4))
        return is_larger ? load64(node + NODE256_REFERENCES + 8 + 8 * byte)
                         : load64(node + NODE48_REFERENCES + 8 * (size_t)node[ROUTER_BODY + byte]);
    /* Node4 and Node16 differ by 8 bytes of bounds, so they share a path and no branch. */
    __builtin_prefetch(node + CACHE_LINE);
    size_t passed = simd_bounds_passed(node + ROUTER_BODY, node[ROUTER_CHILD_COUNT], (uint8_t)byte);
    return load64(node + NODE4_REFERENCES - 8 + 8 * (is_larger + passed));
}

/* ---- HOT routers, which node/hot.h draws ---- */

/* Bytes past the key's end may read as anything. The way to a stored key tests a byte's presence
 * before its bits, and where an absent key ends up does not matter. */

/* Lanes rise in position, so those that are present come first. */
STEP uint32_t hot_presence_bits(const uint8_t *node, size_t groups, size_t size)
{
    size_t position = load16(node + HOT_FIRST_POSITION);
    uint32_t present = groups ? simd_lanes_present(node + HOT_MASKS + 8 * groups, size)
                              : (1u << smaller(larger(size, position) - position, 8)) - 1;
    int ones = __builtin_popcount(present & load32(node + HOT_PRESENCE_MASK));
    return (uint32_t)((UINT64_C(1) << ones) - 1);
}

STEP uint32_t hot_append_lanes(uint32_t bits, const uint8_t *node, size_t groups, const probe *key)
{
    if (groups == 0)
        return simd_append_bits(bits, probe_window(key, node + HOT_FIRST_POSITION),
                                load64(node + HOT_MASKS));
    const uint8_t *positions = node + HOT_MASKS + 8 * groups;
    while (groups-- > 0)
        bits = simd_append_bits(bits, probe_lanes(key, positions + 16 * groups),
                                load64(node + HOT_MASKS + 8 * groups));
    return bits;
}

/* In most trees few routers test a byte's presence, so the others get code without it. */
STEP uint32_t hot_tested_bits(const uint8_t *node, unsigned kind, const probe *key)
{
    size_t groups = hot_mask_groups(kind);
    if (groups <= 1 && LIKELY(load32(node + HOT_PRESENCE_MASK) == 0))
        return hot_append_lanes(0, node, groups, key);
    return hot_append_lanes(hot_presence_bits(node, groups, key->size), node, groups, key);
}

typedef struct {
    size_t index;
    const uint8_t *references;
} hot_choice;

STEP hot_choice hot_choose_in_kind(const uint8_t *node, unsigned kind, const probe *key)
{
    size_t count = node[ROUTER_CHILD_COUNT];
    size_t index =
        simd_last_within(node + hot_partial_keys_offset(kind), hot_partial_key_bytes(kind), count,
                         hot_tested_bits(node, kind, key));
    return (hot_choice){index, node + hot_references_offset(kind, count)};
}

/* With the kind a constant, a step takes few instructions. The reference gives the kind before the
 * router arrives, so a wrong guess here costs little. A kind that cannot be leads to no child. */
STEP hot_choice hot_choose(const uint8_t *node, reference ref, const probe *key)
{
    static const uint8_t no_child[sizeof(reference)];
#define CASE(n)                                                                                    \
    case n:                                                                                        \
        return hot_choose_in_kind(node, KIND_HOT + (n), key)
    switch (ref % KIND_HOT) {
        CASE(0);
        CASE(1);
        CASE(4);
        CASE(5);
        CASE(6);
        CASE(8);
        CASE(9);
        CASE(10);
        CASE(11);
    default:
        return (hot_choice){0, no_child};
    }
#undef CASE
}

STEP reference hot_child_reference(const uint8_t *node, reference ref, const probe *key)
{
    hot_choice chosen = hot_choose(node, ref, key);
    return load64(chosen.references + 8 * chosen.index);
}

static SIMD_TARGET size_t hot_find_child(const uint8_t *node, unsigned kind, artfile_bytes key)
{
    probe any = probe_of(key.data, key.size, ANY_SIZE);
    return hot_choose(node, kind, &any).index;
}

#endif
