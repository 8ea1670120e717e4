/*
 * Routers of both layouts behind one interface. hot.h draws a HOT router.
 *
 * An ART router divides the symbols at one position of the key among its children. Child 0 takes
 * the end of the key and every byte below bounds[1]; child i takes the bytes from bounds[i] up to
 * the next bound. No symbol is left out, so a descent always reaches a leaf.
 *
 *             what a lookup reads                          what it does not
 *   Node4     | header | bounds[8]  | references[n]   | checksums | counts |
 *   Node16    | header | bounds[16] | references[n]   | checksums | counts |
 *   Node48    | header | index[256] | references[n]   | checksums | counts | bounds |
 *   Node256   | header | references[257], by symbol   | checksums | counts | bounds |
 *
 * A Node256 with a child for each byte is "bytewise", and stores no bounds.
 *
 * A stored router never changes, so it has no spare room. A draft is a list, and gets the
 * kind that suits its fan-out when it is stored.
 */
#ifndef ARTFILE_NODE_ROUTER_H
#define ARTFILE_NODE_ROUTER_H

#include "base/bit.h"
#include "base/view.h"
#include "node/hot.h"
#include "node/node.h"

typedef struct draft_router draft_router;

/* Edges are copied 16 bytes at a time, and such a load must wait for narrower stores to reach the
 * cache. So the busiest are made 16 bytes at a time too. */
ALWAYS_INLINE edge edge_of_words(reference ref, uint64_t count, uint64_t draft, uint64_t rest)
{
    typedef uint64_t half __attribute__((vector_size(16)));
    _Static_assert(offsetof(edge, count) == 8 && offsetof(edge, draft) == 16 &&
                       offsetof(edge, checksum) == 24 && offsetof(edge, capacity) == 28,
                   "the order of the words");
    union {
        half halves[2];
        edge whole;
    } made = {{{ref, count}, {draft, rest}}};
    return made.whole;
}

ALWAYS_INLINE edge edge_to_stored(reference ref, uint64_t count, uint32_t checksum)
{
    return edge_of_words(ref, count, 0, checksum);
}

ALWAYS_INLINE edge edge_to_draft(reference ref, uint64_t count, void *draft, uint32_t capacity)
{
    return edge_of_words(ref, count, (uintptr_t)draft, (uint64_t)capacity << 32);
}

/* A stored router or a draft, taken apart. */
typedef struct {
    const draft_router *draft; /* NULL if it is stored */
    const uint8_t *bounds;     /* each child's lowest byte, or under HOT its bit */
    size_t count;              /* of children */
    size_t position;           /* as in its reference: under ART, the byte that it tests */
    bool is_hot;
    /* The rest is for a stored one. The three arrays make up its children's edges. */
    const uint8_t *references;
    const uint8_t *checksums;
    const uint8_t *counts;
    uint32_t size; /* in bytes */
    uint8_t kind;
    uint8_t count_width; /* the bytes of each of `counts` */
} router;

/* A copy of a stored Node256, of which only a few children have changed. Listing all its children,
 * and encoding them again, would take most of a small commit's time. */
typedef struct {
    router stored;                  /* over `bytes` */
    uint8_t patch_of[MAX_CHILDREN]; /* for each child, 1 + its index in the draft's list, or 0 */
    uint8_t patch_count;            /* the length of that list */
    uint8_t bytes[];                /* the stored router, unchanged */
} router_image;

enum { MOST_PATCHES = 16, BOUNDS_AT_ONCE = 16, LEAST_ENCODED_CHILDREN = 8 };

/* A router on the heap. One block holds this, its children, and then its bounds or its image. */
struct draft_router {
    uint32_t count; /* of children, whether listed or still in the image */
    uint16_t room;  /* for so many in `children` */
    bool is_hot;
    uint8_t searches;    /* under HOT, until there have been enough to encode its search part */
    uint8_t *bounds;     /* as in `router` */
    router_image *image; /* or NULL */
    edge children[]; /* all of them in key order or, with an image, just those that have changed */
};

ALWAYS_INLINE size_t router_bound_bytes(bool is_hot)
{
    return is_hot ? sizeof(bit_position) : 1;
}

/* What a draft needs after its bounds: slack for a vector load or, for a HOT one, which never grows
 * past that room, its search part. */
ALWAYS_INLINE size_t router_draft_tail(bool is_hot, size_t room)
{
    if (!is_hot)
        return BOUNDS_AT_ONCE;
    return room >= LEAST_ENCODED_CHILDREN ? HOT_MOST_SEARCH_BYTES : 0;
}

/* NULL if the child is still only in the image. */
ALWAYS_INLINE const edge *router_listed_child(const draft_router *draft, size_t index)
{
    if (!draft->image)
        return &draft->children[index];
    size_t patch = draft->image->patch_of[index];
    return patch ? &draft->children[patch - 1] : NULL;
}

int router_open_stored(const view *bytes, const edge *from, router *opened);

ALWAYS_INLINE void router_open_draft(const edge *from, router *opened)
{
    const draft_router *draft = from->draft;
    opened->draft = draft;
    opened->bounds = draft->bounds;
    opened->count = draft->count;
    opened->position = ref_position(from->ref);
    opened->is_hot = draft->is_hot;
}

/* Positions rise down a path, which is what makes every descent end (N5). */
ALWAYS_INLINE int router_open(const view *bytes, const edge *from, size_t least_position,
                              router *opened)
{
    if (UNLIKELY(ref_position(from->ref) < least_position))
        return fail_damaged(bytes->path, ref_offset(from->ref),
                            "expected a router at position %zu or later, found %zu", least_position,
                            ref_position(from->ref));
    if (!from->draft)
        return router_open_stored(bytes, from, opened);
    router_open_draft(from, opened);
    return 0;
}

/* Compares all the bounds of a Node4, a Node16 or as small a draft at once, reading past them. */
ALWAYS_INLINE size_t router_count_bounds_below(const router *node, unsigned symbol)
{
    typedef uint8_t lanes __attribute__((vector_size(BOUNDS_AT_ONCE)));
    const lanes before = {UINT8_MAX, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14};
    lanes bounds;
    memcpy(&bounds, node->bounds, sizeof bounds);
    uint8_t others = symbol ? (uint8_t)(node->count - 1) : 0;
    lanes below = (lanes)((bounds <= (uint8_t)(symbol - 1)) & (before < others)) & 1;
    uint64_t halves[2];
    memcpy(halves, &below, sizeof halves);
    return (halves[0] + halves[1]) * UINT64_C(0x0101010101010101) >> 56;
}

/* The index of an ART router's child that takes a symbol. */
ALWAYS_INLINE size_t router_find_symbol(const router *node, unsigned symbol)
{
    if (node->draft ? node->count <= BOUNDS_AT_ONCE : node->kind <= KIND_NODE16)
        return router_count_bounds_below(node, symbol);
    /* Bounds rise strictly, so the fuller the router, the nearer an index is to its bytes. */
    size_t span = smaller(node->count, MAX_CHILDREN + 1 - node->count);
    size_t low =
        smaller(larger(symbol + node->count, MAX_CHILDREN) - MAX_CHILDREN, node->count - span);
    for (; span > 1; span -= span / 2)
        low += (node->bounds[low + span / 2] < symbol) * (span / 2);
    return low;
}

/* Of a HOT router: where a child parts from the one before. */
ALWAYS_INLINE bit_position router_bit(const router *node, size_t index)
{
    return load32(node->bounds + 4 * index);
}

size_t router_find_by_bits(const router *node, artfile_bytes key);

/* The index of the child to which a key is sent. */
ALWAYS_INLINE size_t router_find(const router *node, artfile_bytes key)
{
    return node->is_hot ? router_find_by_bits(node, key)
                        : router_find_symbol(node, key_symbol(key, node->position));
}

typedef struct {
    size_t first, last;
} child_span;

/* The last bit that the router tests on the way to some children, which are not all of them. */
bit_position router_bit_above(const router *node, child_span span);

/* The child and those around it whose keys agree with its keys in every bit before `bit`. For an
 * ART router, that bit is at or before its position. */
child_span router_span_from(const router *node, size_t index, bit_position bit);

/* The symbols from `first` to `last`, at one position of a key. */
typedef struct {
    size_t position;
    unsigned first, last;
} symbol_range;

/* The symbols that are sent to a child. `bit` is from router_bit_above, and `symbol` is what one of
 * the child's keys has there. */
symbol_range router_range_of(const router *node, size_t index, bit_position bit, unsigned symbol);

/* Whether the router parts two neighbouring keys, and between child `index` and the one before. */
bool router_parts(const router *node, size_t index, artfile_bytes before, artfile_bytes after);

ALWAYS_INLINE edge router_stored_child(const router *node, size_t index)
{
    size_t cell = node->kind == KIND_NODE256 && index > 0 ? node->bounds[index] + 1u : index;
    /* The guard covers the bytes loaded past the last count. */
    uint64_t mask = UINT64_MAX >> (64 - 8 * node->count_width);
    return edge_to_stored(load64(node->references + 8 * cell),
                          load64(node->counts + index * node->count_width) & mask,
                          load32(node->checksums + 4 * index));
}

ALWAYS_INLINE edge router_draft_child(const draft_router *draft, size_t index)
{
    if (draft->image && !draft->image->patch_of[index])
        return router_stored_child(&draft->image->stored, index);
    return draft->children[draft->image ? draft->image->patch_of[index] - 1u : index];
}

ALWAYS_INLINE edge router_child(const router *node, size_t index)
{
    ASSERT_INVARIANT(N1, index < node->count);
    return node->draft ? router_draft_child(node->draft, index) : router_stored_child(node, index);
}

ALWAYS_INLINE uint64_t router_child_count(const router *node, size_t index)
{
    return router_child(node, index).count;
}

/* The first child from `index` on that is itself a draft, or the number of children. */
size_t router_next_draft_child(const draft_router *draft, size_t index);

/* For the draft that replaces a stored router. */
ALWAYS_INLINE reference router_draft_reference(const router *stored)
{
    return ref_of_router(stored->is_hot ? KIND_HOT : KIND_NODE4, stored->position);
}

/* Whether its draft should begin as an image rather than a list. */
ALWAYS_INLINE bool router_suits_image(const router *stored)
{
    return stored->kind == KIND_NODE256;
}

/* For a draft that has just been given a stored HOT router's children. */
void router_keep_search_part(const router *stored, draft_router *draft);

/* Fills an image, which has room for the stored router's bytes. */
void router_copy_image(const router *stored, router_image *image);

/* Whether the changed children's counts still fit the image's width. */
bool router_image_holds_counts(const draft_router *draft);

typedef struct {
    unsigned kind;
    size_t count_width;
    size_t size;
    bool is_bytewise;
} router_plan;

/* The draft's children must all be stored. Encoding fills everything but the checksum. */
router_plan router_plan_draft(const draft_router *draft);
void router_encode(const router_plan *plan, const draft_router *draft, uint8_t *bytes);

/* Whether a stored router's bounds or bits are sound, and the part that lookups read agrees. */
bool router_is_consistent(const router *node);

#endif
