/* From a fuzzer's input to a file, and the changes that suit such an input. */
#include "input.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/checksum.h"
#include "base/reference.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);

enum { MOST_NODE_BYTES = 64 * KIB };

static uint8_t image[SEGMENTS_START + MOST_NODE_BYTES + GUARD_BYTES];
static size_t image_size;

/* Gives a subtree its right checksums, as far as its structure can be followed. Otherwise no change
 * to the catalog, the segment table or a verified tree would get past them. */
typedef struct {
    size_t budget; /* of nodes, since references may form cycles */
    bool trees_too;
} repair;

static uint8_t *node_at(reference ref, size_t size)
{
    return size >= NODE_ALIGNMENT && ref_offset(ref) >= SEGMENTS_START &&
                   ref_offset(ref) + size <= image_size - GUARD_BYTES
               ? image + ref_offset(ref)
               : NULL;
}

static uint32_t repair_node(repair *self, reference ref, bool is_catalog);

/* Gives the router's size, or 0. */
// NOLINTNEXTLINE(misc-no-recursion)
static size_t repair_children(repair *self, reference ref, bool is_catalog)
{
    static const size_t firsts[] = {NODE4_REFERENCES, NODE16_REFERENCES, NODE48_REFERENCES,
                                    NODE256_REFERENCES};
    uint8_t *node = node_at(ref, ROUTER_BODY);
    if (!node)
        return 0;
    unsigned kind = ref_kind(ref);
    size_t count = load16(node + ROUTER_CHILD_COUNT);
    size_t first = firsts[kind - KIND_NODE4];
    size_t checksums = first + 8 * (kind == KIND_NODE256 ? MAX_CHILDREN : count);
    size_t bounds = checksums + (4 + (size_t)node[ROUTER_COUNT_WIDTH]) * count;
    size_t size = round_up(bounds + (kind >= KIND_NODE48 ? count : 0), NODE_ALIGNMENT);
    for (size_t i = 0; i < count && node_at(ref, size); i++) {
        size_t cell = kind == KIND_NODE256 && i > 0 ? node[bounds + i] + (size_t)1 : i;
        store32(node + checksums + 4 * i,
                repair_node(self, load64(node + first + 8 * cell), is_catalog));
    }
    return size;
}

/* The seeds' catalogs have one entry, whose value ends the leaf. */
// NOLINTNEXTLINE(misc-no-recursion)
static void repair_tree_record(repair *self, uint8_t *leaf, size_t size)
{
    size_t start = LEAF_PREFIX + (size_t)load16(leaf + LEAF_PREFIX_SIZE) + 1;
    if (start + TREE_RECORD_BYTES <= size)
        store32(leaf + start + TREE_ROOT_CHECKSUM,
                repair_node(self, load64(leaf + start + TREE_ROOT_REFERENCE), false));
}

// NOLINTNEXTLINE(misc-no-recursion)
static uint32_t repair_node(repair *self, reference ref, bool is_catalog)
{
    if (self->budget == 0)
        return 0;
    self->budget--;
    bool is_router = ref_is_router(ref) && ref_kind(ref) <= KIND_NODE256;
    size_t size = is_router ? repair_children(self, ref, is_catalog) : ref_size(ref);
    uint8_t *node = node_at(ref, size);
    if (!node)
        return 0;
    if (is_catalog && !is_router && self->trees_too)
        repair_tree_record(self, node, size);
    store32(node, checksum_of_node(node, size, ref));
    return load32(node);
}

static void place_slot(const uint8_t *input, size_t index, bool trees_too)
{
    uint8_t record[SLOT_BYTES];
    memcpy(record, input, sizeof record);
    repair state = {.budget = 300, .trees_too = trees_too};
    store32(record + SLOT_CATALOG_CHECKSUM,
            repair_node(&state, load64(record + SLOT_CATALOG_REFERENCE), true));
    store32(record + SLOT_TABLE_CHECKSUM,
            repair_node(&state, load64(record + SLOT_TABLE_REFERENCE), false));
    for (size_t copy = 0; copy < SLOT_COPIES; copy++) {
        size_t offset = (1 + index) * BLOCK_BYTES + copy * SLOT_COPY_DISTANCE;
        store32(record, checksum_of_node(record, sizeof record, offset));
        memcpy(image + offset, record, sizeof record);
    }
}

static void spread_out(const uint8_t *data, size_t size)
{
    size_t node_bytes = smaller(size - INPUT_NODES, MOST_NODE_BYTES);
    image_size = SEGMENTS_START + round_up(node_bytes, BLOCK_BYTES) + GUARD_BYTES;
    memset(image, 0, image_size);
    memcpy(image, data, HEADER_BYTES);
    store32(image + HEADER_CHECKSUM, checksum_of(image, HEADER_CHECKSUM, 0));
    memcpy(image + SEGMENTS_START, data + INPUT_NODES, node_bytes);
    /* The header's own checksum is free to say whether the trees keep theirs. */
    for (size_t index = 0; index < SLOT_COUNT; index++)
        place_slot(data + INPUT_SLOTS + index * SLOT_BYTES, index, data[HEADER_CHECKSUM + 1] != 0);
}

/* The mapping is longer than the file, so a read past its end raises SIGBUS. */
const char *input_to_file(const uint8_t *data, size_t size)
{
    static int descriptor = -1;
    static char path[32];
    if (descriptor < 0) {
        descriptor = memfd_create("index", 0);
        snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    }
    spread_out(data, size);
    require(ftruncate(descriptor, (off_t)image_size) == 0);
    require(pwrite(descriptor, image, image_size, 0) == (ssize_t)image_size);
    return path;
}

/* Offsets are absolute, so a change that moves bytes is nearly always wasted. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    enum { WINDOW = 24 };
    if (size < INPUT_NODES + WINDOW || seed % 16 == 0)
        return LLVMFuzzerMutate(data, size, room);
    size_t first = seed % 16 < 3 ? 0 : INPUT_NODES;
    LLVMFuzzerMutate(data + first + seed / 16 % (size - first - WINDOW + 1), WINDOW, WINDOW);
    return size;
}
