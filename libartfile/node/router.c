#include "node/router.h"

#include "base/hooks.h"
#include "node/hot.h"
#include "node/leaf.h"
#include "node/lookup/lookup.h"
#include "node/router_cache.h"

/* Offsets from the start of a stored router. */
typedef struct {
    size_t references, checksums, counts, bounds, size;
} router_offsets;

static size_t most_children(unsigned kind)
{
    static const size_t most[] = {4, 16, 48, MAX_CHILDREN};
    return kind >= KIND_HOT ? HOT_MAX_CHILDREN : most[(kind - KIND_NODE4) % 4];
}

ALWAYS_INLINE router_offsets offsets_of(unsigned kind, size_t count, size_t count_width,
                                        bool is_bytewise)
{
    static const size_t references[] = {NODE4_REFERENCES, NODE16_REFERENCES, NODE48_REFERENCES,
                                        NODE256_REFERENCES};
    router_offsets offsets = {.references = kind >= KIND_HOT ? hot_references_offset(kind, count)
                                                             : references[kind - KIND_NODE4],
                              .bounds = ROUTER_BODY};
    offsets.checksums = offsets.references + 8 * (kind == KIND_NODE256 ? SYMBOL_COUNT : count);
    offsets.counts = offsets.checksums + 4 * count;
    size_t end = offsets.counts + count_width * count;
    if (kind >= KIND_NODE48 && !is_bytewise) {
        offsets.bounds = end;
        end += count * router_bound_bytes(kind >= KIND_HOT);
    }
    offsets.size = round_up(end, NODE_ALIGNMENT);
    return offsets;
}

/* Takes the header's word for everything, and reads nothing else. */
ALWAYS_INLINE void parse(const uint8_t *node, reference ref, router *parsed)
{
    unsigned kind = ref_kind(ref);
    size_t count = load16(node + ROUTER_CHILD_COUNT);
    bool is_bytewise = count == 256 && node[ROUTER_COUNT_WIDTH] >= ROUTER_IS_BYTEWISE;
    uint8_t width = (uint8_t)(node[ROUTER_COUNT_WIDTH] - (is_bytewise ? ROUTER_IS_BYTEWISE : 0));
    router_offsets offsets = offsets_of(kind, count, width, is_bytewise);
    *parsed = (router){.bounds = is_bytewise ? every_byte : node + offsets.bounds,
                       .count = count,
                       .position = ref_position(ref),
                       .is_hot = kind >= KIND_HOT,
                       .references = node + offsets.references,
                       .checksums = node + offsets.checksums,
                       .counts = node + offsets.counts,
                       .size = (uint32_t)offsets.size,
                       .kind = (uint8_t)kind,
                       .count_width = width};
}

ALWAYS_INLINE int open_in_file(const view *bytes, const edge *from, router *opened)
{
    uint64_t offset = ref_offset(from->ref);
    unsigned kind = ref_kind(from->ref);
    bool is_known = kind <= KIND_NODE256 || (kind >= KIND_HOT && kind <= KIND_LAST_HOT);
    if (!is_known || !view_holds(bytes, offset, ROUTER_BODY))
        return fail_damaged(bytes->path, offset,
                            "expected a router before offset %" PRIu64 ", found kind %u",
                            bytes->limit, kind);
    const uint8_t *node = bytes->base + offset;
    parse(node, from->ref, opened);
    unsigned width = opened->count_width;
    if (opened->count < 2 || opened->count > most_children(kind) ||
        (width != 2 && width != 4 && width != 8 && (width != 1 || kind != KIND_NODE256)))
        return fail_damaged(bytes->path, offset,
                            "expected a router of 2 to %zu children, found %zu with %u-byte counts",
                            most_children(kind), opened->count, width);
    if (bytes->verify || kind != KIND_NODE256) /* of which a search reads only a small part */
        prefetch_bytes(node, opened->size);
    return view_verify_node(bytes, from->ref, opened->size, from->checksum, "router");
}

NEVER_INLINE int open_through_cache(const view *bytes, const edge *from, router *opened)
{
    const uint8_t *copy = router_cache_find(bytes->verified, from);
    if (copy) {
        parse(copy, from->ref, opened);
        return 0;
    }
    TRY(open_in_file(bytes, from, opened));
    router_cache_offer(bytes->verified, from, bytes->base + ref_offset(from->ref), opened->size);
    return 0;
}

int router_open_stored(const view *bytes, const edge *from, router *opened)
{
    if (bytes->verified && ref_kind(from->ref) >= KIND_NODE48)
        return open_through_cache(bytes, from, opened);
    return open_in_file(bytes, from, opened);
}

/* One pass in key order. Past a bit that the key lacks lies a subtree that it does not enter, whose
 * bits are all later ones. It selects by masks, since no branch here could be predicted. */
static size_t find_in_list(const router *node, artfile_bytes key)
{
    size_t found = 0;
    bit_position closed_from = UINT32_MAX;
    for (size_t i = 1; i < node->count; i++) {
        bit_position bit = router_bit(node, i);
        uint32_t turns_right = -(uint32_t)((bit < closed_from) & key_bit(key, bit));
        found ^= (found ^ i) & turns_right;
        closed_from = (bit_position)smaller(closed_from, bit) | turns_right;
    }
    return found;
}

/* A draft's bits never change. So a thawed one keeps the stored router's search part. A new one
 * gets its own once it is searched often, since encoding costs about as much as that many passes.
 */
enum { SEARCHES_WORTH_ENCODING = 12 };

static uint8_t *room_for_search_part(const draft_router *draft)
{
    return draft->bounds + draft->room * sizeof(bit_position);
}

static const uint8_t *kept_search_part(const draft_router *draft)
{
    return draft->searches == SEARCHES_WORTH_ENCODING ? room_for_search_part(draft) : NULL;
}

void router_keep_search_part(const router *stored, draft_router *draft)
{
    if (draft->count < LEAST_ENCODED_CHILDREN)
        return;
    uint8_t *part = room_for_search_part(draft);
    size_t size = hot_references_offset(stored->kind, stored->count);
    memset(part, 0, HOT_MOST_SEARCH_BYTES);
    memcpy(part, stored->references - size, size);
    part[NODE_KIND] = stored->kind;
    draft->searches = SEARCHES_WORTH_ENCODING;
}

/* NULL until it has one. */
static const uint8_t *search_part_of(draft_router *draft)
{
    if (draft->count < LEAST_ENCODED_CHILDREN || kept_search_part(draft) ||
        ++draft->searches < SEARCHES_WORTH_ENCODING)
        return kept_search_part(draft);
    uint8_t *part = room_for_search_part(draft);
    memset(part, 0, HOT_MOST_SEARCH_BYTES);
    part[NODE_KIND] = (uint8_t)hot_encode_search(draft->bounds, draft->count, part);
    store16(part + ROUTER_CHILD_COUNT, draft->count);
    return part;
}

size_t router_find_by_bits(const router *node, artfile_bytes key)
{
    const uint8_t *bytes = node->draft
                               ? search_part_of((draft_router *)node->draft)
                               : node->references - hot_references_offset(node->kind, node->count);
    if (!bytes || key.size == 0)
        return find_in_list(node, key);
    unsigned kind = node->draft ? bytes[NODE_KIND] : node->kind;
    return smaller(lookup_choose(true)->find_child(bytes, kind, key), node->count - 1);
}

bit_position router_bit_above(const router *node, child_span span)
{
    if (!node->is_hot)
        return first_bit_of(node->position);
    return (bit_position)larger(span.first > 0 ? router_bit(node, span.first) : 0,
                                span.last + 1 < node->count ? router_bit(node, span.last + 1) : 0);
}

child_span router_span_from(const router *node, size_t index, bit_position bit)
{
    if (!node->is_hot)
        return (child_span){0, node->count - 1};
    child_span span = {index, index};
    while (span.first > 0 && router_bit(node, span.first) >= bit)
        span.first--;
    while (span.last + 1 < node->count && router_bit(node, span.last + 1) >= bit)
        span.last++;
    return span;
}

symbol_range router_range_of(const router *node, size_t index, bit_position bit, unsigned symbol)
{
    if (!node->is_hot)
        return (symbol_range){node->position, index > 0 ? node->bounds[index] + 1u : END_SYMBOL,
                              index + 1 < node->count ? node->bounds[index + 1] : SYMBOL_COUNT - 1};
    if (symbol == END_SYMBOL)
        return (symbol_range){byte_of_bit(bit), END_SYMBOL, END_SYMBOL};
    unsigned later_bits = 0xFFu >> bit_within_byte(bit);
    return (symbol_range){byte_of_bit(bit), ((symbol - 1) & ~later_bits) + 1,
                          ((symbol - 1) | later_bits) + 1};
}

bool router_parts(const router *node, size_t index, artfile_bytes before, artfile_bytes after)
{
    if (node->is_hot)
        return key_parting(before, after) == router_bit(node, index);
    return key_shared_size(before, after) == node->position &&
           key_symbol(before, node->position) <= node->bounds[index] &&
           key_symbol(after, node->position) > node->bounds[index];
}

size_t router_next_draft_child(const draft_router *draft, size_t index)
{
    const router_image *image = draft->image;
    for (; index < draft->count; index++) {
        while (image && index + 8 < draft->count && load64(image->patch_of + index) == 0)
            index += 8;
        const edge *child = router_listed_child(draft, index);
        if (child && child->draft)
            break;
    }
    return index;
}

void router_copy_image(const router *stored, router_image *image)
{
    const uint8_t *node = stored->references - NODE256_REFERENCES;
    memcpy(image->bytes, node, stored->size);
    memset(image->patch_of, 0, sizeof image->patch_of);
    image->patch_count = 0;
    image->stored = *stored;
    if (stored->bounds != every_byte)
        image->stored.bounds = image->bytes + (stored->bounds - node);
    image->stored.references = image->bytes + NODE256_REFERENCES;
    image->stored.checksums = image->bytes + (stored->checksums - node);
    image->stored.counts = image->bytes + (stored->counts - node);
}

bool router_image_holds_counts(const draft_router *draft)
{
    uint64_t count_bits = 0;
    for (size_t i = 0; i < draft->image->patch_count; i++)
        count_bits |= draft->children[i].count;
    return count_bits <= UINT64_MAX >> (64 - 8 * draft->image->stored.count_width);
}

static unsigned hot_kind_of(const draft_router *draft)
{
    const uint8_t *part = kept_search_part(draft);
    return part ? part[NODE_KIND] : hot_kind_for(draft->bounds, draft->count);
}

router_plan router_plan_draft(const draft_router *draft)
{
    if (draft->image)
        return (router_plan){KIND_NODE256, draft->image->stored.count_width,
                             draft->image->stored.size, draft->image->stored.bounds == every_byte};
    router_plan plan = {.kind = draft->is_hot ? hot_kind_of(draft) : KIND_NODE4, .count_width = 2};
    while (draft->count > most_children(plan.kind))
        plan.kind++;
    uint64_t count_bits = hooks.count_bits;
    for (size_t i = 0; i < draft->count; i++)
        count_bits |= draft->children[i].count;
    if (count_bits > UINT16_MAX)
        plan.count_width = count_bits > UINT32_MAX ? 8 : 4;
    /* These are most of what a small commit writes. */
    if (plan.kind == KIND_NODE256 && count_bits <= UINT8_MAX)
        plan.count_width = 1;
    plan.is_bytewise = draft->count == 256 && memcmp(draft->bounds + 1, every_byte + 1, 255) == 0;
    plan.size = offsets_of(plan.kind, draft->count, plan.count_width, plan.is_bytewise).size;
    return plan;
}

/* The child for each byte: a running count of the bounds passed, which needs no branches. */
static void spread_children(const draft_router *draft, uint16_t children[256])
{
    uint8_t starts[256] = {0};
    for (size_t i = 1; i < draft->count; i++)
        starts[draft->bounds[i]] = 1;
    unsigned child = 0;
    for (size_t byte = 0; byte < 256; byte++) {
        child += starts[byte];
        children[byte] = (uint16_t)child;
    }
}

static void encode_references(unsigned kind, const draft_router *draft, uint8_t *bytes,
                              uint8_t *references)
{
    uint16_t children[256];
    if (kind >= KIND_HOT && kept_search_part(draft))
        memcpy(bytes + ROUTER_BODY, kept_search_part(draft) + ROUTER_BODY,
               (size_t)(references - bytes) - ROUTER_BODY);
    else if (kind >= KIND_HOT)
        hot_encode_search(draft->bounds, draft->count, bytes);
    if (kind == KIND_NODE48 || kind == KIND_NODE256)
        spread_children(draft, children);
    if (kind == KIND_NODE256) {
        store64(references, draft->children[0].ref);
        for (size_t byte = 0; byte < 256; byte++)
            store64(references + 8 * (byte + 1), draft->children[children[byte]].ref);
        return;
    }
    for (size_t byte = 0; kind == KIND_NODE48 && byte < 256; byte++)
        bytes[ROUTER_BODY + byte] = (uint8_t)children[byte];
    for (size_t i = 0; i < draft->count; i++)
        store64(references + 8 * i, draft->children[i].ref);
}

ALWAYS_INLINE void encode_counts(const draft_router *draft, size_t width, uint8_t *counts)
{
    for (size_t i = 0, count = draft->count; i < count; i++)
        memcpy(counts + width * i, &draft->children[i].count, width);
}

static void encode_image(const router_offsets *offsets, const draft_router *draft, uint8_t *bytes)
{
    const router_image *image = draft->image;
    size_t width = image->stored.count_width;
    memcpy(bytes, image->bytes, offsets->size);
    for (size_t patch = 0; patch < image->patch_count; patch++) {
        const edge *child = &draft->children[patch];
        const uint8_t *mark = memchr(image->patch_of, (int)patch + 1, draft->count);
        size_t index = (size_t)(mark - image->patch_of);
        size_t end = index + 1 < draft->count ? draft->bounds[index + 1] + 1u : SYMBOL_COUNT;
        for (size_t cell = index ? draft->bounds[index] + 1u : 0; cell < end; cell++)
            store64(bytes + offsets->references + 8 * cell, child->ref);
        store32(bytes + offsets->checksums + 4 * index, child->checksum);
        memcpy(bytes + offsets->counts + width * index, &child->count, width);
    }
}

void router_encode(const router_plan *plan, const draft_router *draft, uint8_t *bytes)
{
    size_t count = draft->count;
    router_offsets offsets = offsets_of(plan->kind, count, plan->count_width, plan->is_bytewise);
    ASSERT_INVARIANT(N3, offsets.size == plan->size);
    if (draft->image) {
        encode_image(&offsets, draft, bytes);
        return;
    }
    memset(bytes, 0, NODE16_REFERENCES);
    store64(bytes + offsets.size - 8, 0);
    bytes[NODE_KIND] = (uint8_t)plan->kind;
    bytes[ROUTER_COUNT_WIDTH] =
        (uint8_t)(plan->count_width + (plan->is_bytewise ? ROUTER_IS_BYTEWISE : 0));
    store16(bytes + ROUTER_CHILD_COUNT, count);
    encode_references(plan->kind, draft, bytes, bytes + offsets.references);
    for (size_t i = 0; i < count; i++)
        store32(bytes + offsets.checksums + 4 * i, draft->children[i].checksum);
    if (plan->count_width == 1)
        encode_counts(draft, 1, bytes + offsets.counts);
    else if (plan->count_width == 2)
        encode_counts(draft, 2, bytes + offsets.counts);
    else if (plan->count_width == 4)
        encode_counts(draft, 4, bytes + offsets.counts);
    else
        encode_counts(draft, 8, bytes + offsets.counts);
    if (plan->is_bytewise)
        return;
    memcpy(bytes + offsets.bounds, draft->bounds, count * router_bound_bytes(draft->is_hot));
    bytes[offsets.bounds] = 0;
}

static bool hot_router_is_consistent(const router *node)
{
    size_t tallest = 0;
    for (size_t i = 0; i < node->count; i++)
        tallest = larger(tallest, ref_height(router_child(node, i).ref));
    const uint8_t *bytes = node->references - hot_references_offset(node->kind, node->count);
    return HOT_MAX_HEIGHT - node->position == tallest + 1 &&
           hot_is_consistent(node->bounds, node->count, bytes);
}

bool router_is_consistent(const router *node)
{
    if (node->is_hot)
        return hot_router_is_consistent(node);
    bool consistent = node->bounds[0] == 0;
    for (size_t i = 2; i < node->count; i++)
        consistent &= node->bounds[i - 1] < node->bounds[i];
    for (size_t byte = 0; node->kind >= KIND_NODE48 && byte < 256; byte++) {
        size_t child = router_find_symbol(node, (unsigned)byte + 1);
        if (node->kind == KIND_NODE48)
            consistent &= (node->references - 256)[byte] == child;
        else
            consistent &=
                load64(node->references + 8 * (byte + 1)) == router_child(node, child).ref;
    }
    return consistent;
}
