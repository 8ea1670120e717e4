#include "tree/verify.h"

#include "base/memory.h"
#include "node/pairs.h"
#include "tree/walk.h"

typedef struct {
    view bytes;
    const tree_observer *observer;
    uint32_t tree_id;
    bool has_pairs;
    uint8_t *buffers[2]; /* for the last key and the one before, alternately */
    artfile_bytes previous;
    bool adjoins_previous; /* false at the start, and after a skipped subtree */
} verifier;

static bool skips(void *context, const edge *subtree)
{
    verifier *self = context;
    const tree_observer *observer = self->observer;
    if (!observer->skips || !observer->skips(observer->context, ref_offset(subtree->ref)))
        return false;
    self->adjoins_previous = false;
    return true;
}

static int verify_router(void *context, const trail *at)
{
    verifier *self = context;
    const frame *last = &at->frames[at->depth - 1];
    uint64_t offset = ref_offset(last->from.ref);
    if (!router_is_consistent(&last->node))
        return fail_damaged(self->bytes.path, offset, "a router that contradicts its own bounds");
    /* A span that starts after the parent's last bit takes in every child. */
    if (at->depth > 1 && last->node.is_hot &&
        router_span_from(&last->node, 0, trail_bit(at, at->depth - 2) + 1).last + 1 <
            last->node.count)
        return fail_damaged(self->bytes.path, offset, "a router that tests a bit above itself");
    uint64_t count = 0;
    for (size_t i = 0; i < last->node.count; i++)
        count += router_child_count(&last->node, i);
    if (count != last->from.count)
        return fail_damaged(self->bytes.path, offset,
                            "expected a router over %" PRIu64 " entries, found %" PRIu64,
                            last->from.count, count);
    return self->observer->account(self->observer->context, offset, last->node.size, false);
}

/* Neighbouring leaves must part exactly where the router between them says. With each leaf
 * covering its way, that makes every key reachable. */
static bool is_routed(const verifier *self, const trail *at, artfile_bytes first_key)
{
    size_t depth = at->depth;
    while (depth > 0 && at->frames[depth - 1].index == 0)
        depth--;
    if (depth == 0 || !self->previous.data || !self->adjoins_previous)
        return true;
    const frame *fork = &at->frames[depth - 1];
    return router_parts(&fork->node, fork->index, self->previous, first_key);
}

/* Whether the leaf's keys, of which the last is given, agree on all that was tested above it. */
static bool covers_its_way(const trail *at, const leaf *node, artfile_bytes last_key)
{
    if (at->depth == 0)
        return true;
    bit_position above = trail_bit(at, at->depth - 1);
    return at->frames->node.is_hot ? leaf_parting(node, 0, last_key) > above
                                   : node->prefix.size >= byte_of_bit(above);
}

static int verify_value(const verifier *self, artfile_bytes key, const entry *item)
{
    const tree_observer *observer = self->observer;
    if (item->is_large && observer->skips &&
        observer->skips(observer->context, load64(item->value)) && !observer->each_entry)
        return 0;
    artfile_bytes value;
    TRY(entry_value(&self->bytes, item, &value));
    if (self->has_pairs)
        value = key_tail(key, pair_stem_size(key));
    if (item->is_large)
        TRY(observer->account(observer->context, load64(item->value + LARGE_OFFSET), value.size,
                              true));
    return observer->each_entry ? observer->each_entry(observer->context, key, value) : 0;
}

/* Once the keys are known to be sound. The last of them stays in its buffer. */
static int verify_values(const verifier *self, const edge *from, const leaf *node)
{
    const tree_observer *observer = self->observer;
    uint8_t *buffer = self->buffers[self->previous.data == self->buffers[0]];
    for (size_t i = 0; i < node->count; i++) {
        artfile_bytes key = leaf_copy_key(node, i, buffer);
        entry item = leaf_entry(node, i);
        int result = verify_value(self, key, &item);
        if (result == ARTFILE_DAMAGED && observer->damaged)
            result = observer->damaged(observer->context, from, &key,
                                       item.is_large ? load32(item.value + LARGE_SIZE) : 0);
        TRY(result);
    }
    return 0;
}

static int verify_key(verifier *self, const trail *at, const leaf *node, size_t index)
{
    uint8_t *buffer = self->buffers[self->previous.data == self->buffers[0]];
    artfile_bytes key = leaf_copy_key(node, index, buffer);
    const char *fault = NULL;
    if (self->previous.data && key_compare(self->previous, key) >= 0)
        fault = "is out of order";
    else if (index == 0 && !is_routed(self, at, key))
        fault = "is not where the routers send it";
    else if (!leaf_tag_is_right(node, index, key))
        fault = "has the wrong hash byte";
    else if (self->has_pairs && pair_stem_size(key) == 0)
        fault = "has no value";
    if (fault)
        return fail_damaged(self->bytes.path, ref_offset(at->end.ref), "the leaf's key %zu %s",
                            index, fault);
    self->previous = key;
    self->adjoins_previous = true;
    return 0;
}

static int verify_leaf(void *context, const trail *at)
{
    verifier *self = context;
    uint64_t offset = ref_offset(at->end.ref);
    size_t size = ref_size(at->end.ref);
    leaf node;
    TRY(leaf_open(&self->bytes, &at->end, &node));
    if (leaf_recorded_tree(node.bytes) != self->tree_id)
        return fail_damaged(self->bytes.path, offset, "expected a leaf of tree %u, found %u",
                            self->tree_id, leaf_recorded_tree(node.bytes));
    if (leaf_recorded_size(node.bytes) != size)
        return fail_damaged(self->bytes.path, offset, "expected a leaf of %zu bytes", size);
    if (leaf_has_pairs(&node) != self->has_pairs)
        return fail_leaf_sort(&self->bytes, at->end.ref);
    if (self->has_pairs && !leaf_heads_are_right(&node))
        return fail_damaged(self->bytes.path, offset, "a leaf whose values contradict its prefix");
    for (size_t i = 0; i < node.count; i++)
        TRY(verify_key(self, at, &node, i));
    if (!covers_its_way(at, &node, self->previous))
        return fail_damaged(self->bytes.path, offset, "a prefix that ends before its router");
    TRY(self->observer->account(self->observer->context, offset, size, false));
    bool has_more = self->observer->each_entry || leaf_has_large_values(&node);
    return has_more ? verify_values(self, &at->end, &node) : 0;
}

static int pass_over(void *context, const edge *subtree)
{
    verifier *self = context;
    if (!self->observer->damaged)
        return ARTFILE_DAMAGED;
    self->adjoins_previous = false;
    return self->observer->damaged(self->observer->context, subtree, NULL,
                                   ref_is_router(subtree->ref) ? 0 : ref_size(subtree->ref));
}

int tree_verify_top(const view *bytes, const tree_top *top, uint32_t tree_id,
                    const tree_observer *observer)
{
    static const visitor visit = {skips, verify_router, verify_leaf};
    uint8_t *one = memory_allocate(ARTFILE_MAX_KEY_SIZE);
    uint8_t *other = one ? memory_allocate(ARTFILE_MAX_KEY_SIZE) : NULL;
    verifier self = {.bytes = view_verifying(*bytes),
                     .observer = observer,
                     .tree_id = tree_id,
                     .has_pairs = top->has_pairs,
                     .buffers = {one, other}};
    int result = other ? tree_walk_past_damage(&self.bytes, &top->root, &visit, pass_over, &self)
                       : fail_no_memory();
    free(one);
    free(other);
    return result;
}

int tree_verify(const view *bytes, const edge *root, uint32_t tree_id,
                const tree_observer *observer)
{
    return tree_verify_top(bytes, &(tree_top){.root = *root}, tree_id, observer);
}
