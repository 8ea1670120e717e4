/* From a fuzzer's input to a file, and the changes that suit such an input. */
#include "input.h"

#include "base/checksum.h"
#include "node/leaf.h"
#include "node/router.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);

enum { MOST_NODE_BYTES = 64 * KIB, MOST_REPAIRS = 250 };

static uint8_t image[SEGMENTS_START + MOST_NODE_BYTES + GUARD_BYTES];

/* Gives nodes their right checksums, as far as the library can follow the structure. */
typedef struct {
    view bytes;
    size_t count; /* of nodes so far, since references may form cycles */
    size_t spared;
} repair;

static uint32_t repair_node(repair *self, reference ref, bool in_catalog);

static void store_checksum(const void *place, uint32_t checksum)
{
    store32(image + ((const uint8_t *)place - image), checksum);
}

// NOLINTBEGIN(misc-no-recursion): MOST_REPAIRS bounds the depth

/* These three repair what a node refers to, and give its size. */
static size_t repair_router(repair *self, reference ref, bool in_catalog)
{
    router node;
    if (router_open(&self->bytes, &(edge){.ref = ref}, 0, &node) != 0)
        return 0;
    for (size_t i = 0; i < node.count && self->count < MOST_REPAIRS; i++)
        store_checksum(node.checksums + 4 * i,
                       repair_node(self, router_child(&node, i).ref, in_catalog));
    return node.size;
}

static size_t repair_page(repair *self, reference ref)
{
    if (!view_holds(&self->bytes, ref_offset(ref), ref_size(ref)))
        return 0;
    const uint8_t *page = image + ref_offset(ref);
    for (size_t i = 0; page[PAGE_LEVEL] > 0 && i < PAGE_FANOUT; i++) {
        const uint8_t *link = page + PAGE_BODY + i * PAGE_LINK_BYTES;
        if (load64(link))
            store_checksum(link + PAGE_LINK_CHECKSUM, repair_node(self, load64(link), false));
    }
    return ref_size(ref);
}

static size_t repair_leaf(repair *self, reference ref, bool in_catalog)
{
    if (!view_holds(&self->bytes, ref_offset(ref), ref_size(ref)))
        return 0;
    leaf node;
    edge from = {.ref = ref, .count = image[ref_offset(ref) + LEAF_LAST_INDEX] + 1u};
    if ((!in_catalog && !ref_has_large_values(ref)) || leaf_open(&self->bytes, &from, &node) != 0)
        return ref_size(ref);
    /* All are listed first, since a repair may land on this very leaf. */
    entry items[MAX_TAGGED_ENTRIES];
    size_t count = smaller(node.count, COUNT_OF(items));
    for (size_t i = 0; i < count; i++)
        items[i] = leaf_entry(&node, i);
    for (const entry *item = items; item < items + count; item++) {
        artfile_bytes value;
        if (entry_value(&self->bytes, item, &value) != 0)
            continue;
        const uint8_t *first = node.prefix.size ? node.prefix.data : item->key;
        const uint8_t *record = value.data;
        if (in_catalog && *first == CATALOG_TREE && value.size >= TREE_RECORD_BYTES)
            store_checksum(record + TREE_ROOT_CHECKSUM,
                           repair_node(self, load64(record + TREE_ROOT_REFERENCE), false));
        if (item->is_large)
            store_checksum(item->value + LARGE_CHECKSUM,
                           checksum_of(record, value.size, (uint64_t)(record - image)));
    }
    return ref_size(ref);
}

static uint32_t repair_node(repair *self, reference ref, bool in_catalog)
{
    if (ref == 0 || self->count == MOST_REPAIRS)
        return 0;
    bool spared = ++self->count == self->spared;
    size_t size = ref_is_router(ref) && ref_kind(ref) != KIND_TABLE_PAGE
                      ? repair_router(self, ref, in_catalog)
                  : ref_kind(ref) == KIND_TABLE_PAGE ? repair_page(self, ref)
                                                     : repair_leaf(self, ref, in_catalog);
    if (size < NODE_ALIGNMENT)
        return 0;
    uint8_t *node = image + ref_offset(ref);
    uint32_t checksum = checksum_of_node(node, size, ref);
    store32(node, checksum + spared);
    return checksum;
}

// NOLINTEND(misc-no-recursion)

static void place_slots(const uint8_t *input, repair *state)
{
    uint8_t records[SLOT_COUNT][SLOT_BYTES];
    memcpy(records, input, sizeof records);
    for (size_t index = 0; index < SLOT_COUNT; index++) {
        uint8_t *record = records[index];
        store32(record + SLOT_CATALOG_CHECKSUM,
                repair_node(state, load64(record + SLOT_CATALOG_REFERENCE), true));
        store32(record + SLOT_TABLE_CHECKSUM,
                repair_node(state, load64(record + SLOT_TABLE_REFERENCE), false));
        for (size_t base = 0; index >= DURABLE_SLOTS && base < DURABLE_SLOTS; base++)
            if (load64(records[base] + SLOT_TXN) == load64(record + SLOT_BASE_TXN))
                store32(record + SLOT_BASE_CHECKSUM,
                        checksum_of_node(records[base], SLOT_BYTES, 0));
        for (size_t copy = 0; copy < SLOT_COPIES; copy++) {
            size_t offset = (1 + index) * BLOCK_BYTES + copy * SLOT_COPY_DISTANCE;
            store32(record, checksum_of_node(record, SLOT_BYTES, offset));
            memcpy(image + offset, record, SLOT_BYTES);
        }
    }
}

static artfile_bytes spread_out(const uint8_t *data, size_t size)
{
    size_t node_bytes = smaller(size - INPUT_NODES, MOST_NODE_BYTES);
    size_t limit = SEGMENTS_START + round_up(node_bytes, BLOCK_BYTES);
    memset(image, 0, limit + GUARD_BYTES);
    memcpy(image, data, HEADER_BYTES);
    store32(image + HEADER_CHECKSUM, checksum_of(image, HEADER_CHECKSUM, 0));
    memcpy(image + SEGMENTS_START, data + INPUT_NODES, node_bytes);
    place_slots(data + INPUT_SLOTS,
                &(repair){.bytes = {.base = image, .limit = limit, .path = "repair"},
                          .spared = data[INPUT_SPARED]});
    for (size_t block = 0; block <= SLOT_COUNT; block++)
        if (data[INPUT_WIPED] >> block & 1)
            memset(image + block * BLOCK_BYTES, 0, BLOCK_BYTES);
    size_t length = limit + GUARD_BYTES;
    return (artfile_bytes){image, length - smaller((size_t)data[INPUT_CUT] * CUT_BYTES, length)};
}

const char *input_to_file(const uint8_t *data, size_t size)
{
    static char *path;
    if (!path)
        path = scratch_path("index");
    write_whole_file(path, spread_out(data, size));
    return path;
}

/* Copies one reference over another, which makes cycles and subtrees that are reached twice. */
static void copy_reference(uint8_t *nodes, size_t size, unsigned seed)
{
    size_t places[256], count = 0;
    for (size_t at = 0; at + 8 <= size && count < COUNT_OF(places); at++) {
        reference ref = load64(nodes + at);
        uint64_t offset = ref_offset(ref) - SEGMENTS_START;
        if (offset < size - 8 && ref_kind(ref) && nodes[offset + NODE_KIND] == ref_kind(ref))
            places[count++] = at;
    }
    if (count)
        memmove(nodes + places[seed % count], nodes + places[seed / 256 % count], 8);
}

/* Offsets are absolute, so a change that moves bytes is nearly always wasted. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    enum { WINDOW = 24, KINDS = 32 };
    unsigned kind = seed % KINDS;
    seed /= KINDS;
    if (size < INPUT_NODES + WINDOW || kind == 0)
        return LLVMFuzzerMutate(data, size, room);
    if (kind == 1)
        data[INPUT_OPEN_FLAGS + seed % 4] = (uint8_t)(seed / 4 % 256 >> seed / 1024 % 9);
    else if (kind == 2)
        copy_reference(data + INPUT_NODES, size - INPUT_NODES, seed);
    else if (kind < 8)
        LLVMFuzzerMutate(data + INPUT_SCRIPT, SCRIPT_BYTES, SCRIPT_BYTES);
    else if (kind < 12)
        LLVMFuzzerMutate(data + seed % (INPUT_SCRIPT - WINDOW), WINDOW, WINDOW);
    else
        LLVMFuzzerMutate(data + INPUT_NODES + seed % (size - INPUT_NODES - WINDOW + 1), WINDOW,
                         WINDOW);
    return size;
}
