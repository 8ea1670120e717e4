#include "node/hot.h"

#include "base/bit.h"

enum { LANES = 8 };

/* The distinct bits that a router tests, in order. */
typedef struct {
    bit_position bits[HOT_MAX_CHILDREN];
    size_t count;
    unsigned kind;
    uint8_t ranks[HOT_MAX_CHILDREN]; /* for each child but the first, its bit's index in `bits` */
} tested_bits;

/* A draft copied from a damaged router may hold anything. */
static bit_position bit_at(const uint8_t *bits, size_t index)
{
    bit_position bit = load32(bits + 4 * index) % first_bit_of(UINT16_MAX + 1);
    return bit_within_byte(bit) > 8 ? first_bit_of(byte_of_bit(bit)) : bit;
}

static unsigned smallest_kind(const tested_bits *tested)
{
    size_t bytes = 1;
    for (size_t i = 1; i < tested->count; i++)
        bytes += byte_of_bit(tested->bits[i]) != byte_of_bit(tested->bits[i - 1]);
    size_t span = byte_of_bit(tested->bits[tested->count - 1]) - byte_of_bit(tested->bits[0]);
    unsigned masks = span < LANES ? 0 : 1u + (bytes > 8) + (bytes > 16);
    unsigned width = 0u + (tested->count > 8) + (tested->count > 16);
    return KIND_HOT + (width << HOT_WIDTH_SHIFT) + masks;
}

/* Sorts by counting, for all children at once, since no branch of a sort could be predicted. */
static void count_earlier_bits(const bit_position *bits, size_t count, uint8_t *earlier)
{
    typedef int32_t lanes __attribute__((vector_size(16)));
    enum { AT_ONCE = sizeof(lanes) / sizeof(int32_t) };
    for (size_t first = 0; first < count; first += 2 * AT_ONCE) {
        lanes own[2], counts[2] = {{0}};
        memcpy(own, bits + first, sizeof own);
        for (size_t i = 1; i < count; i++) {
            counts[0] -= own[0] > (int32_t)bits[i];
            counts[1] -= own[1] > (int32_t)bits[i];
        }
        for (size_t i = 0; i < (size_t)2 * AT_ONCE; i++)
            earlier[first + i] = (uint8_t)counts[i / AT_ONCE][i % AT_ONCE];
    }
}

static void gather(const uint8_t *stored, size_t count, tested_bits *tested)
{
    bit_position bits[HOT_MAX_CHILDREN] = {0};
    uint8_t earlier[HOT_MAX_CHILDREN] = {0}, rank_by_earlier[HOT_MAX_CHILDREN] = {0};
    *tested = (tested_bits){0};
    for (size_t i = 1; i < count; i++)
        bits[i] = bit_at(stored, i);
    count_earlier_bits(bits, count, earlier);
    uint32_t distinct = 0;
    for (size_t i = 1; i < count; i++)
        distinct |= UINT32_C(1) << earlier[i];
    for (; distinct; distinct &= distinct - 1)
        rank_by_earlier[__builtin_ctz(distinct)] = (uint8_t)tested->count++;
    for (size_t i = 1; i < count; i++) {
        tested->ranks[i] = rank_by_earlier[earlier[i]];
        tested->bits[tested->ranks[i]] = bits[i];
    }
    tested->count = larger(tested->count, 1);
    tested->kind = smallest_kind(tested);
}

unsigned hot_kind_for(const uint8_t *bits, size_t count)
{
    tested_bits tested;
    gather(bits, count, &tested);
    return tested.kind;
}

/* A lane is one of the key's bytes as the router reads it. */
static void encode_masks(const tested_bits *tested, uint8_t *node, uint8_t *lanes)
{
    bool is_single = hot_mask_groups(tested->kind) == 0;
    size_t previous = byte_of_bit(tested->bits[0]);
    uint32_t presence = 0;
    store16(node + HOT_FIRST_POSITION, previous);
    for (size_t i = 0, lane = 0; i < tested->count; i++) {
        size_t position = byte_of_bit(tested->bits[i]);
        unsigned within = bit_within_byte(tested->bits[i]);
        lane += is_single ? position - previous : position != previous;
        previous = position;
        lanes[i] = (uint8_t)lane;
        presence |= (uint32_t)(within == 0) << lane;
        node[HOT_MASKS + lane] |= (uint8_t)(0x100 >> within);
        if (!is_single)
            store16(node + hot_positions_offset(tested->kind) + 2 * lane, position);
    }
    store32(node + HOT_PRESENCE_MASK, presence);
}

/* Where PEXT puts each tested bit: lane by lane, lowest bit first, and presence bits after all. */
static void assign_flags(const tested_bits *tested, const uint8_t *lanes, uint32_t *flags)
{
    uint32_t next = 1;
    for (size_t start = 0, end = 0; start < tested->count; start = end) {
        while (end < tested->count && lanes[end] == lanes[start])
            end++;
        for (size_t i = end; i-- > start && bit_within_byte(tested->bits[i]) != 0; next *= 2)
            flags[i] = next;
    }
    for (size_t i = 0; i < tested->count; i++) {
        if (bit_within_byte(tested->bits[i]) == 0) {
            flags[i] = next;
            next *= 2;
        }
    }
}

unsigned hot_encode_search(const uint8_t *bits, size_t count, uint8_t *node)
{
    tested_bits tested;
    gather(bits, count, &tested);
    memset(node + ROUTER_BODY, 0, hot_references_offset(tested.kind, count) - ROUTER_BODY);
    uint8_t lanes[HOT_MAX_CHILDREN] = {0};
    uint32_t flags[HOT_MAX_CHILDREN] = {0};
    uint32_t earlier_flags[HOT_MAX_CHILDREN] = {0};
    encode_masks(&tested, node, lanes);
    assign_flags(&tested, lanes, flags);
    for (size_t i = 1; i < tested.count; i++)
        earlier_flags[i] = earlier_flags[i - 1] | flags[i - 1];
    /* A child's way is its neighbour's down to the bit between them. It turns right there, and
     * left ever after. */
    size_t width = hot_partial_key_bytes(tested.kind);
    uint8_t partial_keys[4 * HOT_MAX_CHILDREN] = {0};
    uint32_t partial_key = 0;
    for (size_t i = 1; i < count; i++) {
        size_t rank = tested.ranks[i];
        partial_key = (partial_key & earlier_flags[rank]) | flags[rank];
        store32(partial_keys + i * width, partial_key);
    }
    memcpy(node + hot_partial_keys_offset(tested.kind), partial_keys, count * width);
    return tested.kind;
}

bool hot_is_consistent(const uint8_t *bits, size_t count, const uint8_t *node)
{
    unsigned kind = hot_kind_for(bits, count);
    bool consistent = load32(bits) == 0 && kind == node[NODE_KIND];
    for (size_t i = 1; i < count; i++)
        consistent &= bit_at(bits, i) == load32(bits + 4 * i);
    uint8_t expected[HOT_MOST_SEARCH_BYTES];
    hot_encode_search(bits, count, expected);
    return consistent && memcmp(expected + ROUTER_BODY, node + ROUTER_BODY,
                                hot_references_offset(kind, count) - ROUTER_BODY) == 0;
}
